"""Neighbourhoods in the graph of a model, in which variables that share a row are adjacent."""

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.formulation.layout import indices
from gdpc.backend.lp.rows import totals
from gdpc.backend.search.tools import Tools
from gdpc.ir.model import blocks
from gdpc.passes.program import scopes

_DISTANCE = 6  # steps of diffusion
_LEAST_WEIGHT = 0.05  # of a variable on which the incumbent and the relaxation agree, as a seed


class VariableGraph:
    def __init__(self, tools: Tools) -> None:
        self.tools = tools
        program, self.count = tools.incumbent.exact.program, tools.layout.variables
        quantities, groups = program.quantities, []
        for scope in scopes(program.root):
            for row in tools.clock.polled(scope.rows):
                supports = (quantities.support(q) for q in row.args if q not in quantities.wide)
                groups.append([v for v in sorted(scope.indicators.union(*supports)) if v < self.count])
        self._length = indices(map(len, groups))
        self._row = np.repeat(np.arange(len(groups)), self._length)
        self._column = indices(v for group in groups for v in group)
        self._degree = np.maximum(1, np.bincount(self._column, minlength=self.count))
        self._family = np.arange(self.count)  # the Booleans of one disjunction share one
        for disjunction in program.model.body.disjunctions:
            booleans = [b for term in disjunction.terms for b, _ in blocks(term.body, term.indicator) if b is not None]
            self._family[booleans] = booleans[:1]
        tools.clock.work += 2e-6 * len(self._row)

    def nearness(self, seeds: Indices) -> Array:
        """How much of the heat that is put on the seeds reaches each variable."""
        heat = np.zeros(self.count)
        heat[seeds] = 1.0
        reached = heat.copy()
        for _ in range(_DISTANCE):
            spread = totals(self._row, (heat / self._degree)[self._column], len(self._length))
            heat = totals(self._column, (spread / np.maximum(1, self._length))[self._row], self.count)
            reached += heat
        self.tools.clock.work += 1e-4 + 1e-7 * len(self._row)
        return reached

    def neighbourhood(self, centre: Array, relaxed: Array, size: float) -> Mask:
        """So many discrete variables around two seeds, which are likelier where the relaxation differs."""
        discrete, random = self.tools.local.discrete, self.tools.local.random
        weight = np.abs(centre - relaxed)[discrete].clip(0, 1) + _LEAST_WEIGHT * (1 + 3 * (centre[discrete] != 0))
        nearness = self.nearness(random.choice(discrete, 2, p=weight / weight.sum()))[discrete]
        score = (nearness + 1e-12) * np.exp(random.normal(size=len(discrete))) * (weight + 0.2)
        free = np.zeros(self.count, bool)
        free[discrete[np.argsort(-score)[: int(size)]]] = True
        # A Boolean cannot change unless the others of its disjunction can.
        return np.isin(self._family, self._family[free])
