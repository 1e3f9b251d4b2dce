"""Solves a model: splits it into independent parts, searches each, and derives the status."""

import math
import time

import numpy as np

from gdpc.backend.clock import Clock, StoppedError
from gdpc.backend.outcome import Outcome, Progress, Settings, Status
from gdpc.backend.search.reason import obstacle
from gdpc.backend.search.search import Search
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.model import Model
from gdpc.passes.split import Part, split

_REPORT_EVERY = 0.1  # seconds
_TURN = 0.02  # of work on one part, before the part with the widest gap is chosen again


def solve(model: Model, settings: Settings) -> Outcome:
    run = _Run(model, settings)
    reason = ""
    with np.errstate(all="ignore"):
        try:
            run.search()
        except StoppedError as stop:
            reason = str(stop)
        except KeyboardInterrupt:
            reason = "interrupted"
        return run.outcome(reason)


class _Run:
    def __init__(self, model: Model, settings: Settings) -> None:
        self.model = model
        self.settings = settings
        self.sign = -1.0 if model.objective.maximize else 1.0
        self.clock = Clock(settings.time_limit, settings.should_stop)
        self.clock.on_poll = self._report
        self.parts: list[Part] = []
        self.searches: list[Search] = []
        self.constant = 0.0
        self.history: list[Progress] = []
        self._next_report = 0.0

    def search(self) -> None:
        self.parts, constant = split(self.model, self.clock.poll)
        self.constant = self.sign * constant
        for part in self.parts:
            search = Search(part.model, self.settings, self.clock)
            self.searches.append(search)
            if self.settings.start is not None:
                search.start = np.array([self.settings.start[k] for k in part.copies[0]], dtype=float)
            if not search.is_finished:
                self._step(search)
            if search.bound == math.inf:
                return
        while (search := self._widest()) is not None:
            until = self.clock.work + _TURN * len(self.searches) ** 0.5
            while self.clock.work < until and not search.is_finished:
                self._step(search)

    def _step(self, search: Search) -> None:
        self.clock.poll()
        if self.settings.node_limit is not None and self.nodes >= max(1, self.settings.node_limit) and search.nodes:
            raise StoppedError("node limit")
        search.step()

    def _widest(self) -> Search | None:
        """The part to work on next, if the whole is not settled."""
        if self.status() != "limit":
            return None
        gaps = {
            s: len(part.copies) * (s.incumbent.value - s.bound)
            for s, part in zip(self.searches, self.parts, strict=True)
        }
        if any(search.ray is not None for search in self.searches):  # then the others need only be feasible
            gaps = {search: gap for search, gap in gaps.items() if search.incumbent.point is None}
        if all(search.is_finished for search in gaps) and len(self.searches) + len(self.parts[0].copies) > 2:
            # Each is within its own gap, but their objectives cancel, or their absolute gaps add up.
            for search in gaps:
                while search.is_finished and search.gap_scale > 1e-9 and gaps[search] > 0 and not search.tree.stuck:
                    search.gap_scale /= 4
        open_parts = [search for search in gaps if not search.is_finished]
        return max(open_parts, key=lambda search: (gaps[search], -search.nodes), default=None)

    def _total(self, values: list[float], unknown: float) -> float:
        if not self.parts or len(values) < len(self.parts):
            return math.inf if math.inf in values else unknown
        if math.inf in values:
            return math.inf
        return self.constant + sum(len(part.copies) * value for part, value in zip(self.parts, values, strict=True))

    @property
    def value(self) -> float:
        return self._total([search.incumbent.value for search in self.searches], math.inf)

    @property
    def bound(self) -> float:
        return self._total([search.bound for search in self.searches], -math.inf)

    @property
    def nodes(self) -> int:
        """The roots of all parts count as one node."""
        return sum(max(0, search.nodes - 1) for search in self.searches) + bool(self.searches)

    def status(self) -> Status:
        value, bound = self.value, self.bound
        if bound == math.inf:
            return "infeasible"
        if value < math.inf and any(search.ray is not None for search in self.searches):
            return "unbounded"
        is_within = value - bound <= max(self.settings.abs_gap, self.settings.gap * abs(value))
        return "optimal" if value < math.inf and is_within else "limit"

    def _signed(self, value: float) -> float | None:
        return float(self.sign * value) + 0.0 if math.isfinite(value) else None

    def _report(self, final: bool = False) -> None:
        if not final and time.perf_counter() < self._next_report:
            return
        self._next_report = time.perf_counter() + _REPORT_EVERY
        open_nodes = sum(len(search.tree) for search in self.searches)
        progress = Progress(
            self.clock.seconds, self.nodes, open_nodes, self._signed(self.value), self._signed(self.bound)
        )
        last = self.history[-1] if self.history else None
        if final or last is None or progress.objective != last.objective or progress.seconds > 1.05 * last.seconds:
            self.history.append(progress)
        if self.settings.on_progress is not None:
            self.settings.on_progress(progress)

    def _assembled(self, vectors: list[np.ndarray]) -> tuple[float, ...]:
        whole = np.zeros(len(self.model.variables))
        for part, vector in zip(self.parts, vectors, strict=True):
            whole[np.array(part.copies, dtype=np.intp)] = vector
        return tuple(whole.tolist())

    def outcome(self, reason: str) -> Outcome:
        status = self.status()
        point = ray = objective = None
        bound = self._signed(self.bound)
        if self.value < math.inf:
            point = self._assembled([s.incumbent.point for s in self.searches if s.incumbent.point is not None])
            objective = Evaluator(point).value(self.model.objective.expression)
            bound = None if bound is None else self._signed(min(self.sign * bound, self.sign * objective))
        if status == "unbounded":
            zeros = [np.zeros(len(part.model.variables)) for part in self.parts]
            ray = self._assembled(
                [zero if s.ray is None else s.ray for s, zero in zip(self.searches, zeros, strict=True)]
            )
            objective = None
        if status == "limit":
            widest = max(self.searches, key=lambda search: search.incumbent.value - search.bound, default=None)
            reason = f"{reason or 'no proof'}: {obstacle(widest) if widest else 'the model was still being compiled'}"
        self._report(final=True)
        return Outcome(
            status,
            objective,
            bound,
            point,
            self.nodes,
            self.clock.seconds,
            root_bound=self._signed(self._total([min(s.root_bound, s.bound) for s in self.searches], -math.inf)),
            reason=reason if status == "limit" else "",
            ray=ray,
            history=tuple(self.history),
            timings={stage: (int(calls), seconds) for stage, (calls, seconds) in self.clock.timings.items()},
        )
