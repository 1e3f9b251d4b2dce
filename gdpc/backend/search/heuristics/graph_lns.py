"""Graph-induced neighbourhood search (Gamrath et al., 2017): frees the variables near a few in the model's graph."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.formulation.layout import indices
from gdpc.backend.lp.rows import totals
from gdpc.backend.search.heuristics.neighbourhood import NeighbourhoodSearch
from gdpc.backend.search.tools import Found, Tools
from gdpc.ir.model import blocks
from gdpc.passes.program import scopes


@dataclass(frozen=True)
class Parameters:
    first_size: float = 12.0  # free discrete variables
    least_size: float = 4.0
    largest_share: float = 0.7  # of the discrete variables
    growth: float = 1.3  # of the size, after a neighbourhood that was searched to its end
    shrinkage: float = 0.8  # after any other
    distance: int = 6  # steps of diffusion through the graph


class GraphLns(NeighbourhoodSearch):
    parameters = Parameters()

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        self.size = self.parameters.first_size
        self._graph = _variable_graph(tools)

    def fixed(self, centre: Array, relaxed: Array) -> Mask | None:
        """The free variables lie around two seeds, which are likelier where the relaxation differs."""
        count = int(self.is_discrete.sum())
        if self.tools.incumbent.point is None or count < self.parameters.least_size:
            return None
        weight = (np.abs(centre - relaxed).clip(0, 1) + 0.05) * self.is_discrete
        nearness = self._diffused(self.random.choice(len(centre), 2, p=weight / weight.sum()))
        score = (nearness + 1e-12) * np.exp(self.random.normal(size=len(centre))) * (weight + 0.2)
        size = int(min(self.size, self.parameters.largest_share * count))
        free = np.zeros(len(centre), bool)
        free[np.argsort(-np.where(self.is_discrete, score, -1.0))[:size]] = True
        return self.is_discrete & ~self._with_siblings(free)

    def _diffused(self, seeds: Indices) -> Array:
        (row, column, rows), count = self._graph, len(self.is_open)
        heat = np.zeros(count)
        heat[seeds] = 1.0
        reached = heat.copy()
        length, degree = np.bincount(row, minlength=rows), np.maximum(1, np.bincount(column, minlength=count))
        for _ in range(self.parameters.distance):
            spread = np.bincount(row, (heat / degree)[column], rows) / np.maximum(1, length)
            heat = totals(column, spread[row], count)
            reached += heat
        return reached

    def _with_siblings(self, free: Mask) -> Mask:
        """A Boolean cannot change unless the others of its disjunction can."""
        for disjunction in self.tools.problem.model.body.disjunctions:
            booleans = [b for term in disjunction.terms for b, _ in blocks(term.body, term.indicator) if b is not None]
            free[booleans] = free[booleans].any()
        return free

    def points_from(self, found: Found) -> Iterator[Array]:
        yield from super().points_from(found)
        is_exhausted = found.bound >= self.tools.target() - 1e-3 * abs(self.tools.incumbent.value)
        factor = self.parameters.growth if is_exhausted else self.parameters.shrinkage
        self.size = max(self.parameters.least_size, self.size * factor)


def _variable_graph(tools: Tools) -> tuple[Indices, Indices, int]:
    """Which of the model's variables stand together in a row, with its term's Boolean."""
    program, count = tools.incumbent.exact.program, tools.layout.variables
    quantities, groups = program.quantities, []
    for scope in scopes(program.root):
        for row in tools.clock.polled(scope.rows):
            supports = (quantities.support(q) for q in row.args if q not in quantities.wide)
            groups.append([v for v in sorted(scope.holds.union(*supports)) if v < count])
    rows = np.repeat(np.arange(len(groups)), indices(map(len, groups)))
    return rows, indices(v for group in groups for v in group), len(groups)
