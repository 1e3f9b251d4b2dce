"""Outer approximation: the relaxation with its integers, in HiGHS's MIP solver, cut at each answer."""

import math

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.mip import Mip
from gdpc.backend.search.engine import Engine
from gdpc.backend.search.tree import Node

_WARM_UP_NODES = 100  # a short solve finds the tangents that a long one would lack
_TANGENTS = 1500  # spread over the convex atoms before the first solve
_POINTS = 4


class Master:
    def __init__(self, engine: Engine, root: Node) -> None:
        self.engine = engine
        self.root = root
        self.bound = -math.inf  # on the whole model
        self.mip = Mip(engine.relaxation)
        self.is_exact = not len(engine.tightener.arguments)  # but for tangents

    def run(self, for_proof: bool) -> None:
        """Goes on for as long as it can hope for a proof, if one is wanted. Otherwise it is there for its points."""
        engine, relaxation = self.engine, self.engine.relaxation
        box = engine.bounder.propagate(self.root.box)
        if box is None:
            self.bound = engine.incumbent.value
            return
        relaxation.load(box, self.root.warm)
        has_tangents = relaxation.curved_instances > 0
        if self.is_exact and has_tangents:
            relaxation.seed(min(12, 2 + _TANGENTS // relaxation.curved_instances))
        engine.add_tangents_at(engine.incumbent.point)
        may_prove = for_proof and self.is_exact
        short_solves = 0 if may_prove and not has_tangents else 3 if for_proof else 1
        while True:
            before, value = self.bound, engine.incumbent.value
            target = engine.target()
            slack = 0.5 * (value - target) if value < math.inf else 0.0
            cutoff = min(value - slack, engine.incumbent.cutoff + 0.5)
            answer = self.mip.solve(cutoff, engine.gap, self._observe, _WARM_UP_NODES if short_solves else None)
            self._observe(answer.bound, None)
            is_cut = self._learn(answer.points)
            engine.clock.poll()
            improved = engine.incumbent.value < value
            if self.bound >= engine.target() or (answer.is_complete and not (is_cut or improved)):
                return
            if not short_solves and not (self.bound > before or improved):
                return
            short_solves = max(0, short_solves - 1) if is_cut and (improved or may_prove) else 0
            if not short_solves and not (may_prove and answer.counts):
                return

    def _observe(self, bound: float, point: Array | None) -> None:
        self.bound = max(self.bound, self.engine.incumbent.rounded_up(bound))
        if point is not None:
            self.engine.incumbent.offer(self._variables(point))

    def _variables(self, point: Array) -> Array:
        return self.engine.bounder.hull.weighted(point)[0][: self.engine.layout.variables]

    def _learn(self, points: list[Array]) -> bool:
        """Whether the best of the points is cut off."""
        engine, cuts = self.engine, []
        for point in points[:_POINTS]:
            if self.bound < engine.target() and not engine.incumbent.offer(self._variables(point)):
                engine.heuristics.complete(self._variables(point))
                engine.add_tangents_at(engine.heuristics.last_found)
            cuts.append(engine.relaxation.separate(point, 1e-6))
        return bool(np.any(cuts[:1]))
