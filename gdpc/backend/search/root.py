"""The root: choose a formulation, find a first incumbent, and tighten while that pays."""

from collections.abc import Callable

import numpy as np

from gdpc.atoms.base import Indices
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import Formulation, at_depth, oriented
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.outcome import Settings
from gdpc.backend.relaxation.hull_lp import Warm
from gdpc.backend.relaxation.selection import Rated, first_formulation, reconsidered
from gdpc.backend.search.bounder import Bounded, Empty, Verdict
from gdpc.backend.search.dive import dive
from gdpc.backend.search.engine import Engine
from gdpc.backend.search.tree import Node
from gdpc.backend.sizing import sized

_CUT_ROUNDS = 25
_PASSES = 2
_TIGHTENING_EFFORT = 0.05
_SHRUNK = 0.15
_WORTHWHILE = 0.02  # of the gap


# One pass over some columns of a box, for which the engine's LP is loaded. None if the box is empty.
Tighten = Callable[[Engine, Box, Warm, Indices], Box | None]


def tighten_alone(engine: Engine, box: Box, warm: Warm, columns: Indices) -> Box | None:
    return engine.tightener.tighten(box, columns, _TIGHTENING_EFFORT, in_terms=True)


class Root:
    def __init__(self, build: Callable[[Layout, Box], Engine], node: Node, tighten: Tighten, may_orient: bool) -> None:
        self.may_orient = may_orient
        self.build = build
        self.tighten = tighten
        self.node = node
        self.verdict: Verdict = Empty()
        self.engine: Engine  # set with the first formulation that is not empty

    @property
    def open(self) -> Bounded | None:
        return self.verdict if isinstance(self.verdict, Bounded) and self.node.bound < self.engine.target() else None

    def solve(self, base: Formulation, settings: Settings, clock: Clock, thorough: bool) -> Verdict:
        """A search that only looks for better points need not be `thorough`."""
        steps = settings.steps
        formulation = (
            first_formulation(base, clock) if steps == "auto" else at_depth(base, steps, clock, settings.size_limit)
        )
        self._start(formulation)
        if verdict := self.open:
            self.verdict = self.engine.improve(self.node, verdict, locally=True)
        if thorough and self.open and steps == "auto":
            self._reformulate(base, formulation, clock)
        if verdict := self.open:
            self._dive(verdict)
        for _ in range(_PASSES if thorough else 0):
            if not (verdict := self.open) or not self._tighten(verdict):
                break
        if verdict := self.open:
            self.shrink(verdict.box)
        return self.verdict

    def _reformulate(self, base: Formulation, first: Formulation, clock: Clock) -> None:
        incumbent = self.engine.incumbent
        if self.may_orient and (one_way := oriented(base, incumbent.cutoff, clock)) is not base:
            base, first = one_way, first_formulation(one_way, clock)
            self._start(first)
        if (verdict := self.open) and (with_units := sized(base, clock)) is not base:
            trial = first_formulation(with_units, clock)
            base, first = (with_units, trial) if self._gains_by(trial, verdict) else (base, first)
        if verdict := self.open:
            rated = Rated.of(first, self.engine.relaxation, verdict.bound)
            if (better := reconsidered(base, rated, incumbent.value, clock)) is not first:
                self._start(better)

    def _gains_by(self, trial: Formulation, before: Bounded) -> bool:
        """Changes to it if it closes enough of the gap."""
        engine, gap = self.engine, min(self.engine.target() - before.bound, abs(before.bound))
        self._start(trial)
        if isinstance(self.verdict, Empty) or self.node.bound > before.bound + _WORTHWHILE * gap:
            return True
        self.engine, self.verdict = engine, before
        return False

    def _start(self, formulation: Formulation) -> None:
        if formulation.box is None:
            self.verdict = Empty()
            return
        self.engine = self.build(formulation.layout, formulation.box)
        self._bound(formulation.box, None)

    def _bound(self, box: Box | None, warm: Warm | None) -> None:
        engine = self.engine
        self.verdict = Empty() if box is None else engine.note(self.node, engine.bounder.bound(box, warm, _CUT_ROUNDS))
        if warm is None and (verdict := self.open) and engine.incumbent.point is not None:
            engine.add_tangents_at(engine.incumbent.point)
            self.verdict = engine.note(self.node, engine.bounder.resolve(verdict.box, rounds=2, stall=0.1))

    def _dive(self, verdict: Bounded) -> None:
        if not verdict.is_whole:
            warm = self.engine.relaxation.keep(verdict.solved.point, patience=1)
            dive(self.engine, verdict, warm)
            self._bound(verdict.box, warm)

    def _tighten(self, verdict: Bounded) -> bool:
        """Whether another pass is likely to pay."""
        engine, before = self.engine, self.node.bound
        arguments = engine.tightener.arguments
        warm = engine.relaxation.keep(verdict.solved.point, patience=1)
        box = self.tighten(engine, verdict.box, warm, arguments)
        self._bound(box, warm)
        if not (after := self.open):
            return False
        self.verdict = engine.improve(self.node, after, engine.heuristics.is_due(after.point, after.is_whole))
        gained = self.node.bound - before > 0.1 * (engine.target() - before)
        return gained or _shrinkage(verdict.box, after.box, arguments) > _SHRUNK

    def shrink(self, box: Box) -> None:
        """Builds the relaxation anew if the box has fixed enough of it."""
        hull = self.engine.bounder.hull
        lower, upper = hull.bounds(hull.live(box))
        if np.count_nonzero(lower == upper) > 10 + 0.2 * hull.size:
            self._start(Formulation(self.engine.layout, self.engine.bounder.propagate(box)))


def _shrinkage(before: Box, after: Box, columns: Indices) -> float:
    old, new = (box[1, columns] - box[0, columns] for box in (before, after))
    return float(np.mean(np.nan_to_num(1 - np.clip(new / old, 0, 1), nan=0.0))) if len(columns) else 0.0
