"""All that is built once for a formulation, and the work that it does on one node."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.guide import Guide
from gdpc.backend.layout import Box, Layout
from gdpc.backend.outcome import Settings
from gdpc.backend.search.bounder import Bounded, Bounder, Empty, Verdict
from gdpc.backend.search.branch import Brancher
from gdpc.backend.search.heuristics import Heuristics
from gdpc.backend.search.tighten import Tightener
from gdpc.backend.search.tree import Node
from gdpc.backend.tape import Tape

_TIGHTENED = 4  # arguments per node
_TIGHTEN_SHARE = 0.25  # of all work, at the most; less as it closes less of the nodes' gaps
_CUT_ROUNDS = 1


class _Yield:
    """Running means of the share of a node's gap that a stage closes, and of the work that it takes."""

    def __init__(self, closed: float) -> None:
        self.closed, self.work = closed, 0.0

    def note(self, closed: float, work: float) -> None:
        self.closed += 0.05 * (closed - self.closed)
        self.work += 0.05 * (work - self.work) if self.work else work

    @property
    def rate(self) -> float:
        """Work counts by its root, since what a stage gains at a node also serves the nodes below it."""
        return (self.closed + 1e-9) / math.sqrt(self.work or 1e-3)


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
        self._built_at = self.clock.work
        self._tighten_work = 0.0
        self._tightening, self._branching = _Yield(0.2), _Yield(0.1)

    @cached_property
    def brancher(self) -> Brancher:
        return Brancher(self.bounder)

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
        started, inherited = self.clock.work, node.bound
        verdict = self.note(node, self.bounder.bound(node.box, node.warm, rounds=_CUT_ROUNDS))
        if node.decision is not None:
            self._branching.note(self._closed(inherited, node, verdict), self.clock.work - started + 6e-4)
        self.brancher.learn(node.decision, math.inf if isinstance(verdict, Empty) else verdict.bound)
        if isinstance(verdict, Bounded) and node.bound < self.target() and self._wants_cuts(verdict):
            verdict = self.note(node, self.bounder.resolve(verdict.box, rounds=20, stall=0.1))
        if isinstance(verdict, Bounded) and node.bound < self.target():
            verdict = self.improve(node, verdict, self.heuristics.is_due(verdict.point, verdict.is_whole))
        if isinstance(verdict, Bounded) and node.bound < self.target():
            verdict = self._tighten(node, verdict)
        return verdict

    def _wants_cuts(self, verdict: Bounded) -> bool:
        return verdict.is_whole and self.brancher.violations.more_cuts_would_help(verdict.box, verdict.solved)

    def improve(self, node: Node, verdict: Bounded, locally: bool) -> Verdict:
        """Tries for an incumbent, and takes tangents at it."""
        found = verdict.is_whole and self.incumbent.offer(verdict.point)
        if locally and node.bound < self.target():
            found |= self.heuristics.complete(verdict.point)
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

    def _tighten(self, node: Node, verdict: Bounded) -> Verdict:
        share = _TIGHTEN_SHARE * min(1.0, 0.05 + (2 * self._tightening.rate / self._branching.rate) ** 2)
        if self._tighten_work >= share * (self.clock.work - self._built_at) or not len(self.tightener.arguments):
            return verdict
        columns = self.brancher.violations.culprits(verdict.box, verdict.solved)[:_TIGHTENED]
        if not len(columns):
            return verdict
        started, before = self.clock.work, node.bound
        warm = self.relaxation.keep(verdict.solved.point, patience=2)
        box = self.tightener.tighten(verdict.box, columns, effort=0.05)
        tightened = Empty() if box is None else self.note(node, self.bounder.bound(box, warm, rounds=_CUT_ROUNDS))
        self._tighten_work += self.clock.work - started
        self._tightening.note(self._closed(before, node, tightened), self.clock.work - started)
        return tightened

    def _closed(self, before: float, node: Node, verdict: Verdict) -> float:
        """The share of the node's gap."""
        gap = min(self.target() - before, 1 + abs(before))
        if isinstance(verdict, Empty):
            return 1.0
        return min(1.0, (node.bound - before) / gap) if 0 < gap < math.inf else 0.0
