"""One time limit, shared by all the solves behind an answer."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

from gdpc.backend.outcome import Outcome, Progress, Settings
from gdpc.ir.model import Model

INTERRUPTED = "interrupted"
OUT_OF_TIME = "time limit"

# Cut finer than this, the time would let no solve finish.
_MOST_SHARES = 10


class Answer(Protocol):
    @property
    def status(self) -> str: ...


Item = TypeVar("Item")
AnswerT = TypeVar("AnswerT", bound=Answer)


def not_solved(reason: str) -> Outcome:
    return Outcome("limit", objective=None, bound=None, point=None, nodes=0, seconds=0.0, reason=reason)


class Budget:
    """The time limit is for all solves together; the other settings hold for each one."""

    def __init__(self, settings: Settings, within: "Budget | None" = None) -> None:
        self.settings = settings
        self.nodes = 0
        self._whole: Budget = within._whole if within else self
        self._started = time.monotonic()
        self._interrupted = False

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def time_left(self) -> float:
        return max(0.0, self.settings.time_limit - self.elapsed())

    def why_spent(self) -> str:
        """Empty while work may go on."""
        if self._whole._interrupted or (self.settings.should_stop and self.settings.should_stop()):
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

            settings = replace(self.settings, time_limit=self.time_left(), on_progress=self._relay())
            outcome = solve(model, replace(settings, **changes))
        except KeyboardInterrupt:
            outcome = not_solved(INTERRUPTED)
        self._whole.nodes += outcome.nodes
        # Ctrl-C is meant for the solves that follow as well.
        self._whole._interrupted |= outcome.reason.startswith(INTERRUPTED)
        return outcome

    def _relay(self) -> Callable[[Progress], None] | None:
        listener, earlier = self.settings.on_progress, self._whole.elapsed()
        if listener is None:
            return None
        return lambda progress: listener(replace(progress, seconds=earlier + progress.seconds))

    def map(self, work: Callable[[Item, "Budget"], AnswerT], items: Sequence[Item]) -> list[AnswerT]:
        """Gives each item a share of the time. Those that ran out of it try again with what the others left."""
        answers: dict[int, AnswerT] = {}
        granted = dict.fromkeys(range(len(items)), -math.inf)
        for _ in range(2):
            waiting, granted = granted, {}
            for done, (index, earlier_share) in enumerate(waiting.items()):
                share = self.time_left() / min(len(waiting) - done, _MOST_SHARES)
                if index in answers and (share < 2 * earlier_share or self.is_spent()):
                    continue
                part = Budget(replace(self.settings, time_limit=share), within=self)
                answer = work(items[index], part)
                if index not in answers or answer.status != "limit":
                    answers[index] = answer
                if answer.status == "limit" and not part.time_left():
                    granted[index] = share
        return list(answers.values())
