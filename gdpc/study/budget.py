"""One time limit, shared by all the solves behind an answer."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gdpc.backend.outcome import Outcome, Progress, Settings
from gdpc.interrupts import is_interrupted
from gdpc.ir.model import Model

INTERRUPTED = "interrupted"
OUT_OF_TIME = "time limit"
# Of the time that is left. A search that has a point ends there, if other searches are still to come.
SHARE_FOR_A_PROOF = 0.6


def not_solved(reason: str) -> Outcome:
    return Outcome("limit", objective=None, bound=None, point=None, nodes=0, seconds=0.0, reason=reason)


class Budget:
    """The time limit is for all solves together; the other settings hold for each one."""

    def __init__(self, settings: Settings, within: "Budget | None" = None) -> None:
        self.settings = settings
        self.nodes = 0
        self.solves = 0  # that have ended
        self._whole: Budget = within._whole if within else self
        self._started = time.monotonic()
        self.was_interrupted = False

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def time_left(self) -> float:
        return max(0.0, self.settings.time_limit - self.elapsed())

    def why_spent(self) -> str:
        """Empty while work may go on."""
        if (
            self._whole.was_interrupted
            or is_interrupted()
            or (self.settings.should_stop and self.settings.should_stop())
        ):
            return INTERRUPTED
        return "" if self.time_left() else OUT_OF_TIME

    def is_spent(self) -> bool:
        return bool(self.why_spent())

    def solve(self, model: Model, **changes: Any) -> Outcome:
        """`changes` override the settings for this solve."""
        if reason := self.why_spent():
            return not_solved(reason)
        try:
            from gdpc.backend.solve import solve

            settings = replace(self.settings, time_limit=self.time_left(), on_progress=self.relay())
            outcome = solve(model, replace(settings, **changes))
        except KeyboardInterrupt:
            outcome = not_solved(INTERRUPTED)
        if is_interrupted() and not outcome.reason.startswith(INTERRUPTED):  # so that a late Ctrl-C shows as well
            outcome = replace(outcome, status="limit", reason=INTERRUPTED, ray=None)
        self.count(outcome.nodes, interrupted=outcome.reason.startswith(INTERRUPTED))
        return outcome

    def count(self, nodes: int, interrupted: bool = False) -> None:
        """Ctrl-C is meant for the solves that follow as well."""
        self._whole.nodes += nodes
        self._whole.solves += 1
        self._whole.was_interrupted |= interrupted

    def relay(self) -> Callable[[Progress], None] | None:
        listener, earlier = self.settings.on_progress, self._whole.elapsed()
        if listener is None:
            return None
        return lambda progress: listener(replace(progress, seconds=earlier + progress.seconds))
