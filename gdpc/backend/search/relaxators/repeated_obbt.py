"""Iterated OBBT (Caprara and Locatelli, 2010): further passes over the root's box, in turns with the tree.

Each narrower box gives a tighter relaxation, and so a narrower box again. What a pass gains sets the next one's share.
"""

import math
from dataclasses import dataclass

from gdpc.backend.search.bounder import Bounded, Empty, Verdict
from gdpc.backend.search.plugins import Findings, Region, Relaxator
from gdpc.backend.search.tighteners.obbt import RangeFinder, shrinkage
from gdpc.backend.search.tools import Tools


@dataclass(frozen=True)
class Parameters:
    after: float = 0.2  # work in the tree before the first turn
    turn: float = 0.05  # work, after which the relaxation is renewed on the narrower box
    # Work for each unit of the tree's: at first, and then by the shares of the gap and of the ranges that a pass took.
    first_share: float = 0.3
    share_per_gain: float = 20.0
    share_per_shrinkage: float = 5.0
    least_share: float = 0.05  # below this it rests, until a better point has closed `waking_gain` of the gap
    most_share: float = 3.0  # where the tree has no better bound than the root
    waking_gain: float = 0.1


class RepeatedObbt(Relaxator):
    parameters = Parameters()

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        self._share = self.parameters.first_share
        self._last_turn = tools.root_work + self.parameters.after, 0.0  # when it ended, and its work
        self._root: Bounded | None = None
        self._before_pass: Bounded | None = None
        self._position, self._count = 0, 8  # of the next turn's columns
        self._target = tools.target()  # at the start of the pass

    def is_due(self, region: Region) -> bool:
        p, tools, (ended, work) = self.parameters, self.tools, self._last_turn
        if self._share < p.least_share:
            gap = tools.target() - (self._root or tools.root).bound
            if not self._target - tools.target() > p.waking_gain * gap:
                return False
            self._share, self._target = p.first_share, tools.target()
        return tools.clock.work >= ended + work / self._share and len(tools.nonconvex_arguments) > 0

    def run(self, region: Region, findings: Findings) -> None:
        clock = self.tools.clock
        started, verdict = clock.work, self._turn()
        self._last_turn = clock.work, clock.work - started
        self._count = max(2, min(4 * self._count, round(self._count * self.parameters.turn / self._last_turn[1])))
        if isinstance(verdict, Empty):
            findings.prove(math.inf)
        elif isinstance(verdict, Bounded):
            findings.narrow(verdict.box)
            findings.prove(verdict.bound)
            if self._position >= len(self.tools.nonconvex_arguments):
                self._end_pass(verdict, region.bound)
        else:
            self._share, self._target = 0.0, self.tools.target()

    def _turn(self) -> Verdict:
        tools, bounder, columns = self.tools, self.tools.bounder, self.tools.nonconvex_arguments
        tools.relaxation.is_projected = True
        warm = (self._root or tools.root).warm
        first = bounder.bound(tools.root.box, warm, rounds=1)
        if not isinstance(first, Bounded) or first.bound >= tools.target():
            return first
        self._before_pass = self._before_pass or first
        self._count = min(self._count, len(columns))
        chosen = columns[self._position :][: self._count]
        self._position += self._count
        warm = tools.relaxation.keep(first.solved.point, patience=2)
        box = RangeFinder(bounder).tighten(first.box, chosen, 10 * self.parameters.turn, in_terms=True)
        if audit := tools.clock.audit:
            audit.box(f"the relaxator {self.name}", tools.layout, first.box, box)
        verdict = Empty() if box is None else bounder.bound(box, warm, rounds=5)
        if isinstance(verdict, Bounded):
            self._root = verdict._replace(warm=tools.relaxation.keep(verdict.solved.point, patience=2))
        return verdict

    def _end_pass(self, after: Bounded, tree_bound: float) -> None:
        p, tools, before = self.parameters, self.tools, self._before_pass
        assert before is not None
        gap = min(tools.target() - before.bound, abs(before.bound) + abs(after.bound)) + 1e-300
        gain = (after.bound - before.bound) / gap if before.bound > -math.inf else 0.0
        narrowing = shrinkage(before.box, after.box, tools.nonconvex_arguments)
        is_behind = after.bound < tree_bound < tools.target() < math.inf
        lead = (tools.target() - tree_bound) / (tools.target() - after.bound) if is_behind else 1.0
        most = max(p.first_share, lead * p.most_share)
        self._share = min(most, p.share_per_gain * gain + p.share_per_shrinkage * narrowing)
        self._before_pass, self._position, self._target = None, 0, tools.target()
