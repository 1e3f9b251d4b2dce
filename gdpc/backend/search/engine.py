"""All that is built once for a formulation, and the work that it does on one node."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.formulation.tape import Tape
from gdpc.backend.nlp.nlp_bounder import Guide
from gdpc.backend.outcome import Settings
from gdpc.backend.search.bounder import Bounded, Bounder, Empty, Verdict
from gdpc.backend.search.branch import Brancher
from gdpc.backend.search.heuristics import Heuristics
from gdpc.backend.search.obbt import Tightener
from gdpc.backend.search.tree import Node
from gdpc.backend.search.units import Units

_CUT_ROUNDS = 1
_SIZING_ROUNDS = 2  # a unit's cut lifts the driving force, whose tangent then takes a second round


class Engine:
    def __init__(
        self, layout: Layout, box: Box, heuristics: Heuristics, target: Callable[[], float], settings: Settings
    ) -> None:
        self.layout = layout
        self.box = box  # a worker builds its own engine from these two
        self.heuristics = heuristics
        self.incumbent = heuristics.incumbent
        self.clock: Clock = heuristics.clock
        self.target = target
        self.bounder = Bounder(layout, box, self.incumbent, target, self.clock)
        self.relaxation = self.bounder.relaxation
        if settings.bounder == "nlp":
            self.relaxation.guide = Guide(self.relaxation)
        self.gap = settings.gap
        self.units = Units(self.bounder)

    @cached_property
    def brancher(self) -> Brancher:
        return Brancher(self.bounder, self.units)

    @cached_property
    def tightener(self) -> Tightener:
        return Tightener(self.bounder)

    @cached_property
    def _tape(self) -> Tape:
        return Tape(self.layout.program.quantities)

    def note(self, node: Node, verdict: Verdict) -> Verdict:
        """Raises the node's bound to what the verdict proves."""
        if not isinstance(verdict, Empty):
            node.bound = max(node.bound, self.incumbent.rounded_up(verdict.bound))
        return verdict

    def solve(self, node: Node) -> Verdict:
        self.relaxation.is_lean = True
        rounds = _SIZING_ROUNDS if self.layout.units else _CUT_ROUNDS
        verdict = self.note(node, self.bounder.bound(node.box, node.warm, rounds))
        self.brancher.learn(node.decision, math.inf if isinstance(verdict, Empty) else verdict.bound)
        if isinstance(verdict, Bounded) and node.bound < self.target() and self.layout.units:
            self._try_sizes(verdict)
            if node.bound >= self.target() or self.units.are_to_blame(verdict):
                return verdict
            self.relaxation.is_lean = False
            verdict = self.note(node, self.bounder.resolve(verdict.box, rounds, stall=0.1))
        if isinstance(verdict, Bounded) and node.bound < self.target() and self._wants_cuts(verdict):
            verdict = self.note(node, self.bounder.resolve(verdict.box, rounds=20, stall=0.1))
        if isinstance(verdict, Bounded) and node.bound < self.target():
            verdict = self.improve(node, verdict, self.heuristics.is_due(verdict.point, verdict.is_whole))
        return verdict

    def _try_sizes(self, verdict: Bounded) -> None:
        """Gives each unit the cheapest size for its load, if that looks better than the incumbent."""
        if verdict.bound + self.units.shortfall(verdict) < self.target():
            point = self.units.sized(verdict)
            if self.heuristics.is_due(point, is_whole=True):
                self.heuristics.complete(point)

    def _wants_cuts(self, verdict: Bounded) -> bool:
        return verdict.is_whole and self.brancher.violations.more_cuts_would_help(verdict.box, verdict.solved)

    def improve(self, node: Node, verdict: Bounded, locally: bool) -> Verdict:
        """Tries for an incumbent, and takes tangents at it."""
        found = verdict.is_whole and self.incumbent.offer(verdict.point)
        if locally and node.bound < self.target():
            found |= self.heuristics.complete(self.units.sized(verdict) if self.relaxation.is_lean else verdict.point)
        if not found or node.bound >= self.target():
            return verdict
        self.add_tangents_at(self.incumbent.point)
        return self.note(node, self.bounder.resolve(verdict.box, rounds=1, stall=0.1))

    def add_tangents_at(self, point: Array | None) -> None:
        if point is not None:
            self.relaxation.add_tangents(*self.lifted(point))

    def lifted(self, point: Array) -> tuple[Array, Array]:
        """The value and the weight of each column at a point of the model."""
        values = self._tape.values(point)[self.layout.quantity]
        return np.nan_to_num(values), values[self.bounder.hull.weight_of]
