"""Traces a front: its ends first, then evenly between them, then wherever its gaps have left points to spare."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

from gdpc.backend.outcome import Status
from gdpc.ir.model import Model
from gdpc.study.budget import OUT_OF_TIME, Budget
from gdpc.study.mapping import spread
from gdpc.study.pareto.frontier import Frontier
from gdpc.study.pareto.goals import Goal
from gdpc.study.pareto.points import Point, merged, ranges, steps
from gdpc.study.pareto.probe import Finding, Probe, Task, run_probe

_LEAST_SHARE_OF_THE_ENDS = 0.25  # of the time
_MOST_SIZE = 10.0  # in ranges: a larger objective gets the absolute gap that one of this size would
_PROBES_PER_POINT = 6  # and per objective after the first


class Front(NamedTuple):
    status: Status
    reason: str
    points: list[Point]  # by the first objective, best first
    exhausted: bool = False  # proved: the front has no other point


def trace_front(
    model: Model, goals: tuple[Goal, ...], count: int, budget: Budget, on_point: Callable[[Point], None]
) -> Front:
    """`on_point` hears of each new point at once, though a later one may yet dominate it."""
    with budget.settings.workers or nullcontext():
        return _Tracer(model, goals, count, budget, on_point).trace()


class _Tracer:
    def __init__(
        self, model: Model, goals: tuple[Goal, ...], count: int, budget: Budget, on_point: Callable[[Point], None]
    ) -> None:
        self.model = model
        self.goals = goals
        self.count = count
        self.budget = budget
        self.on_point = on_point
        self.gaps = (budget.settings.gap,) * len(goals)
        self.findings: dict[Probe, Finding] = {}
        self.points: list[Point] = []
        self.frontier: Frontier | None = None

    def trace(self) -> Front:
        self._find_ends()
        if len(self.points) > 1:
            self._fill()
        self._try_again()
        if endless := self._with_status("unbounded"):
            return Front("unbounded", f"{endless.reason}, so the front has no end", [])
        if not self.points and self._with_status("infeasible"):
            return Front("infeasible", "", [])
        unproved = self._with_status("limit")
        reason = unproved.reason if unproved else ""
        if unproved or (self.frontier and len(self.points) < self.count):
            reason = self.budget.why_spent() or reason
        exhausted = not (reason or self.frontier) and len(self.points) <= self.count
        return Front("limit" if reason else "optimal", reason, self._chosen(), exhausted)

    def _find_ends(self) -> None:
        ends = [Probe(lead, (math.inf,) * len(self.goals)) for lead in range(len(self.goals))]
        share = max(len(ends) / self.count, _LEAST_SHARE_OF_THE_ENDS)
        self._run(ends, share)
        if len(self.points) < 2:
            self._try_again(share=0.5)
        if len(self.points) < 2:
            return
        # A gap that is relative to a large fixed part could hide the whole trade-off.
        sizes = [max(map(abs, scores)) for scores in zip(*(point.scores for point in self.points), strict=True)]
        factors = [
            min(1.0, _MOST_SIZE * width / size) if width > step else 1.0
            for width, size, step in zip(ranges(self.points), sizes, steps(self.points), strict=True)
        ]
        self.gaps = tuple(gap * factor for gap, factor in zip(self.gaps, factors, strict=True))
        if min(factors) < 1 / _MOST_SIZE and not self._is_over():
            self._run(ends, share)

    def _fill(self) -> None:
        self.frontier = Frontier(self.points)
        for finding in self.findings.values():
            self._settle(finding, is_new=True)
        probes_left = _PROBES_PER_POINT * self.count * (len(self.goals) - 1)
        while self.frontier and probes_left > 0 and len(self.points) < self.count and not self._is_over():
            probes = [Probe(0, (math.inf, *each)) for each in self.frontier.next_limits(self.count - len(self.points))]
            probes_left -= len(probes)
            self._run(probes)

    def _try_again(self, share: float = 1.0) -> None:
        """Probes that ran out of their time get what the others have left."""
        if not self._is_over():
            self._run([probe for probe, found in self.findings.items() if found.reason.startswith(OUT_OF_TIME)], share)

    def _run(self, probes: Sequence[Probe], share: float = 1.0) -> None:
        settings = replace(self.budget.settings, time_limit=share * self.budget.time_left())
        spread(self._task, run_probe, probes, Budget(settings, within=self.budget), self._record)

    def _task(self, probe: Probe) -> Task | Finding:
        """The finding itself, if one under looser limits holds for these too."""
        for other, status, _, point in self.findings.values():
            is_looser = other != probe and all(a >= b for a, b in zip(other.limits, probe.limits, strict=True))
            if is_looser and status == "infeasible":
                return Finding(probe, status)
            if is_looser and status == "optimal" and other.lead == probe.lead and point and point.meets(probe.limits):
                return Finding(probe, status, "", point)
        allowed = [point for point in self.points if point.meets(probe.limits)]
        known = min(allowed, key=lambda point: point.scores[probe.lead], default=None)
        return Task(self.model, self.goals, self.gaps, probe, known)

    def _record(self, finding: Finding) -> None:
        self.findings[finding.probe] = finding
        is_new = False
        if finding.point is not None:
            self.points, is_new = merged(self.points, finding.point)
        self._settle(finding, is_new)
        if is_new:
            self.on_point(self.points[-1])

    def _settle(self, finding: Finding, is_new: bool) -> None:
        """An unproved finding settles its limits too, since another probe there would fare no better."""
        if self.frontier is not None:
            probe, _, _, point = finding
            scores = (-math.inf,) * len(self.goals) if point is None else point.scores
            self.frontier.settle(scores[1:], (probe.limits if probe.lead == 0 else scores)[1:], is_new)

    def _with_status(self, status: Status) -> Finding | None:
        return next((finding for finding in self.findings.values() if finding.status == status), None)

    def _is_over(self) -> bool:
        return self.budget.is_spent() or self._with_status("unbounded") is not None

    def _chosen(self) -> list[Point]:
        """A second try can leave a point too many. The ends stay, and then those that are proved."""
        best = [min(scores) for scores in zip(*(point.scores for point in self.points), strict=True)]

        def priority(point: Point) -> tuple[bool, bool]:
            return all(score > least for score, least in zip(point.scores, best, strict=True)), bool(point.reason)

        return sorted(sorted(self.points, key=priority)[: self.count], key=lambda point: point.scores)
