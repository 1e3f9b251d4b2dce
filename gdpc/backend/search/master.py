"""Outer approximation: the relaxation with its integers, in HiGHS's MIP solver, cut at each answer."""

import math

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.mip import Mip
from gdpc.backend.search.engine import Engine
from gdpc.backend.search.tree import Node

_FEW_NODES = 100
_TANGENTS = 300  # shared by the convex atoms
_LADDER = 6
_POINTS = 8


class Master:
    def __init__(self, engine: Engine, root: Node) -> None:
        self.engine = engine
        self.root = root
        self.bound = -math.inf  # on the whole model
        self.mip = Mip(engine.relaxation)
        self.is_exact = not len(engine.tightener.arguments)  # but for tangents

    def run(self, for_proof: bool) -> None:
        """Goes on for as long as it can hope for a proof, if one is wanted. Otherwise it is there for its points."""
        engine, incumbent = self.engine, self.engine.incumbent
        box = engine.bounder.propagate(self.root.box)
        if box is None:
            self.bound = incumbent.value
            return
        engine.relaxation.load(box, self.root.warm)
        may_prove = for_proof and self.is_exact and self.mip.counts()
        if may_prove and engine.relaxation.curved_instances:
            self._spread_tangents()
        while True:
            value = incumbent.value
            cutoff = min((value + engine.target()) / 2, incumbent.cutoff + 0.5 if incumbent.is_whole else value)
            answer = self.mip.solve(cutoff, engine.gap, self._observe, None if may_prove else _FEW_NODES)
            self._observe(answer.bound, None)
            is_cut = self._learn(answer.points)
            engine.clock.poll()
            if self.bound >= engine.target() or not may_prove or not (is_cut or incumbent.value < value):
                return

    def _spread_tangents(self) -> None:
        """Each solve starts from nothing, so tangents are cheaper than further solves. Most go near the incumbent."""
        engine, relaxation = self.engine, self.engine.relaxation
        count = min(_LADDER, _TANGENTS // relaxation.curved_instances)
        relaxation.seed(2 + count)
        if engine.incumbent.point is not None:
            values, weight = engine.lifted(engine.incumbent.point)
            width = np.minimum(relaxation.live[1] - relaxation.live[0], 10 * (1 + np.abs(values)))
            for step in [0.0, *(sign * 0.2 / 2**k for k in range(count) for sign in (-1, 1))]:
                relaxation.add_tangents(values + step * width, weight)

    def _observe(self, bound: float, point: Array | None) -> None:
        self.bound = max(self.bound, self.engine.incumbent.rounded_warily(bound))
        if point is not None:
            self.engine.incumbent.offer(self.engine.bounder.hull.variables(point))

    def _learn(self, points: list[Array]) -> bool:
        """Whether the best of the points is cut off."""
        engine, is_cut = self.engine, []
        for point in points[:_POINTS]:
            variables = engine.bounder.hull.variables(point)
            if self.bound < engine.target() and not engine.incumbent.offer(variables):
                engine.heuristics.complete(variables)
                engine.add_tangents_at(engine.heuristics.last_found)
            is_cut.append(engine.relaxation.separate(point, 1e-6))
        return any(is_cut[:1])
