"""Bounds one box: propagation, then the relaxation, then what its reduced costs rule out."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.lp.checked import Infeasible, Solved
from gdpc.backend.lp.safe_bound import Proof
from gdpc.backend.relaxation.hull_lp import Relaxation, Warm
from gdpc.backend.search.incumbent import Incumbent
from gdpc.kernels.nodes.columns import find_fractional, narrow_by_reduced_costs

INTEGRALITY = 1e-6  # the distance from an integer within which a value counts as one
_WORK_WITHOUT_POINT = 1.5  # after so much, an LP takes in no more rows, so that the heuristics get their turn


class Empty(NamedTuple):
    """Proved to hold no point better than the incumbent."""


class Bounded(NamedTuple):
    """The LP is solved."""

    box: Box
    bound: float
    solved: Solved
    point: Array  # the relaxation's values of the model's variables
    fractional: Indices  # those of them that should be integers and are not
    warm: Warm | None = None  # its LP, for the plugins that may solve other boxes

    @property
    def is_integral(self) -> bool:
        return not len(self.fractional)


class Undecided(NamedTuple):
    """The LP failed. The bound is from intervals."""

    box: Box
    bound: float


Verdict = Empty | Bounded | Undecided


class Bounder:
    def __init__(
        self, layout: Layout, box: Box, incumbent: Incumbent, target: Callable[[], float], clock: Clock
    ) -> None:
        """`target` gives the bound at which a node is within the gap."""
        self.layout = layout
        self.incumbent = incumbent
        self.target = target
        self.clock = clock
        self.propagator = Propagator(layout, box, clock)
        self.relaxation = Relaxation(layout, box, clock)
        self.hull = self.relaxation.hull
        self.fixes_by_reduced_costs = True

    def propagate(self, box: Box, sweeps: int = 5) -> Box | None:
        return self.propagator.tighten_below(self.incumbent.cutoff, box, sweeps)

    def bound(self, box: Box, warm: Warm | None, rounds: int, stall: float = 0.02) -> Verdict:
        """Cutting stops when two rounds close less than the share `stall` of the gap."""
        tightened = self.propagate(box)
        if tightened is None:
            return Empty()
        self.relaxation.load(tightened, warm)
        return self.resolve(tightened, rounds, stall)

    def resolve(self, box: Box, rounds: int, stall: float) -> Verdict:
        """The relaxation is already loaded for `box`."""
        verdict = self._solve(box, rounds, stall)
        if audit := self.clock.audit:
            audit.bound("the LP", self.layout, box, math.inf if isinstance(verdict, Empty) else verdict.bound)
            if not isinstance(verdict, Empty):
                audit.box("reduced cost fixing", self.layout, box, verdict.box)
        return verdict

    def _solve(self, box: Box, rounds: int, stall: float) -> Verdict:
        target = min(self.target(), self.incumbent.highest_open_bound)
        deadline = self.clock.work + _WORK_WITHOUT_POINT if self.incumbent.value == math.inf else math.inf

        def is_enough(bound: float, gain: float) -> bool:
            has_stalled = gain < stall * min(target - bound, 0.1 * abs(bound) + 1e-3)
            return bound >= target or has_stalled or self.clock.work > deadline

        answer = self.relaxation.solve(rounds, is_enough, cutoff=target)
        floor = float(box[0, self.layout.objective])
        if isinstance(answer, Infeasible):
            return Empty()
        if not isinstance(answer, Solved):
            return Undecided(box, floor)
        bound = max(answer.proof.value, floor)
        if self.incumbent.rules_out(bound):
            return Empty()
        point = self.hull.variables(answer.point)
        if self.fixes_by_reduced_costs:
            box = self.by_reduced_costs(box, answer.proof, self.incumbent.cutoff)
        return Bounded(box, bound, answer, point, self.fractional(box, point))

    def fractional(self, box: Box, point: Array) -> Indices:
        found = np.empty(len(point), np.intp)
        return found[: find_fractional(self.layout.integer, box, point, INTEGRALITY, found)]

    def by_reduced_costs(self, box: Box, proof: Proof, limit: float) -> Box:
        """Narrows the box to where the proof lets the LP's cost stay below `limit`."""
        slack = (limit - proof.value) * (1 + 1e-9) + 1e-9 * (1 + abs(limit))
        if not 0 <= slack < math.inf:
            return box
        box = box.copy()
        narrow_by_reduced_costs(self.hull.own, self.relaxation.lp.box, proof.reduced, slack, box)
        return box
