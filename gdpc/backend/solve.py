"""Solves a model, and puts the answer in the model's own sense and units."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

import numpy as np

from gdpc.backend.clock import Clock, StoppedError
from gdpc.backend.defaults import method_for
from gdpc.backend.outcome import Outcome, Progress, Settings
from gdpc.backend.scaling.scaled import Scaled, scale, unscaled
from gdpc.backend.search.cutoff import Cutoff
from gdpc.backend.search.diagnosis import bounding_percent, obstacle
from gdpc.backend.search.parts import Parts
from gdpc.interrupts import deferring_interrupts, own_handlers
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.model import Model

_REPORT_EVERY = 0.1  # seconds


@deferring_interrupts()
def solve(model: Model, settings: Settings) -> Outcome:
    clock = Clock(settings.time_limit, settings.should_stop)
    scaled = _scaled(model, clock)
    if clock.audit:
        clock.audit.units(scaled.model, scaled.units)
    settings, method = scaled.settings(settings), method_for(settings)
    if settings.method == "paper":
        settings = replace(settings, bounder="nlp", steps=1 if settings.steps == "auto" else settings.steps)
    if settings.workers is None:
        return _solve(scaled, Parts(scaled.model, settings, method, clock))
    from gdpc.backend.parallel.coordinator import Coordinator

    with settings.workers, closing(Coordinator(scaled.model, settings, method, clock)) as coordinator:
        return _solve(scaled, coordinator, coordinator.attend)


def _scaled(model: Model, clock: Clock) -> Scaled:
    """If a limit stops the scaling, it stops the search at once too, which then reports what a checkpoint holds."""
    try:
        return scale(model, clock)
    except StoppedError:
        return unscaled(model)


def _solve(scaled: Scaled, parts: Parts, *chores: Callable[[], None]) -> Outcome:
    """The chores are done whenever the clock is polled."""
    settings = parts.settings
    cutoff = Cutoff(settings, parts.model.objective.maximize, scaled.objective_unit)
    reporter, checkpointer = _Reporter(parts, scaled, cutoff), None
    if (pool := settings.pool) is not None:
        parts.listener = lambda rough, polished: pool.consider(
            scaled.user_point(rough).tolist(), (scaled.user_point(point).tolist() for point in polished)
        )
    if settings.on_point is not None or settings.time_limit_with_point < settings.time_limit:
        chores += (reporter.watch_points,)
    if parts.settings.checkpoint is not None:
        from gdpc.backend.checkpoint.checkpointer import Checkpointer
        from gdpc.backend.checkpoint.file import CheckpointFile

        checkpointer = Checkpointer(CheckpointFile(parts.settings.checkpoint, scaled), parts)
        chores += (checkpointer.save_if_due,)

    def on_poll() -> None:
        for chore in (*chores, reporter.report):
            chore()

    parts.clock.on_poll = on_poll
    reason = "no proof"
    with np.errstate(all="ignore"):
        try:
            to_beat = cutoff.to_beat / scaled.objective_unit
            parts.open(
                to_beat if checkpointer is None else math.inf
            )  # a checkpoint must serve runs without a cutoff too
            parts.run(cutoff=to_beat)
        except StoppedError as stop:
            reason = str(stop)
        except KeyboardInterrupt:
            reason = "interrupted"
        if checkpointer is not None:
            checkpointer.save()
        return cutoff.applied(reporter.outcome(reason))


class _Reporter:
    def __init__(self, parts: Parts, scaled: Scaled, cutoff: Cutoff) -> None:
        self.parts = parts
        self.cutoff = cutoff
        self.scaled = scaled
        self.sign = -1.0 if parts.model.objective.maximize else 1.0
        self.history: list[Progress] = []
        self._next_report = 0.0
        self._last_seen = math.inf
        self._is_told_to_stop = False

    def _signed(self, value: float) -> float | None:
        return float(self.sign * self.scaled.objective_unit * value) + 0.0 if math.isfinite(value) else None

    def _progress(self) -> Progress:
        """A value that has no point is the cutoff."""
        parts, objective = self.parts, self._signed(self.parts.value)
        if objective is not None and parts.settings.cutoff is not None:
            objective = objective if self.cutoff.admits(objective) and parts.point is not None else None
        open_nodes = sum(len(search.tree) for search in parts.searches)
        return Progress(parts.clock.seconds, parts.nodes, open_nodes, objective, self._signed(parts.bound))

    def watch_points(self) -> None:
        self._see_new_point()
        if self._is_told_to_stop:
            raise StoppedError("interrupted")

    def _see_new_point(self) -> None:
        parts, settings = self.parts, self.parts.settings
        if not parts.value < self._last_seen or parts.point is None or self._progress().objective is None:
            return
        self._last_seen = parts.value
        parts.clock.limit = min(parts.clock.limit, settings.time_limit_with_point)
        if settings.on_point is not None:
            point = self.scaled.user_point(parts.point).tolist()
            now = replace(self._progress(), objective=Evaluator(point).value(self.scaled.original.objective.expression))
            with own_handlers():
                self._is_told_to_stop |= settings.on_point(point, now)

    def report(self, final: bool = False) -> None:
        if not final and time.perf_counter() < self._next_report:
            return
        self._next_report = time.perf_counter() + _REPORT_EVERY
        parts, now = self.parts, self._progress()
        last = self.history[-1] if self.history else None
        if final or last is None or now.objective != last.objective or now.seconds > 1.05 * last.seconds:
            self.history.append(now)
        if parts.settings.on_progress is not None:
            with own_handlers():
                parts.settings.on_progress(now)

    def outcome(self, stopped_by: str) -> Outcome:
        parts, scaled = self.parts, self.scaled
        status, point, bound, objective = parts.status, parts.point, self._signed(parts.bound), None
        point = None if point is None else scaled.user_point(point)
        if point is not None and status != "unbounded":
            objective = Evaluator(point.tolist()).value(scaled.original.objective.expression)
            bound = None if bound is None else self.sign * min(self.sign * bound, self.sign * objective)
        widest = max(parts.searches, key=lambda search: search.incumbent.value - search.bound, default=None)
        self._see_new_point()
        self.report(final=True)
        return Outcome(
            status,
            objective,
            bound,
            None if point is None else tuple(point.tolist()),
            parts.nodes,
            parts.clock.seconds,
            root_bound=self._signed(parts.total([min(s.root_bound, s.bound) for s in parts.searches], -math.inf)),
            reason=f"{stopped_by}: {obstacle(widest)}" if status == "limit" else "",
            ray=tuple((scaled.units * parts.ray).tolist()) if status == "unbounded" else None,
            bounding_percent=bounding_percent(widest) if widest and parts.settings.method == "paper" else None,
            history=tuple(self.history),
            statistics=parts.clock.statistics,
            found_by=tuple(dict.fromkeys(s.incumbent.found_by for s in parts.searches if s.incumbent.found_by)),
        )
