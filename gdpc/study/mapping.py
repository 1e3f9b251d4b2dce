"""Many independent pieces of work under one time limit, in this process and on whatever workers there are."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

from gdpc.backend.outcome import Settings
from gdpc.study.budget import INTERRUPTED, Budget

if TYPE_CHECKING:
    from gdpc.backend.parallel.workers import Task, Workers

_MOST_SHARES = 10  # cut finer than this, the time would let no solve finish
_GRACE = 0.5  # seconds to wait for a worker whose time ran out when ours did


class Answer(Protocol):
    @property
    def status(self) -> str: ...


Item = TypeVar("Item")
Ready = TypeVar("Ready")
AnswerT = TypeVar("AnswerT", bound=Answer)


def in_turn(work: Callable[[Item, Budget], AnswerT], items: Sequence[Item], budget: Budget) -> list[AnswerT]:
    """Gives each item a share of the time. Those that ran out of it try again with what the others left."""
    return _InTurn(lambda item: item, work, items, budget).answers()


def spread(
    prepare: Callable[[Item], Ready],
    work: Callable[[Ready, Budget], AnswerT],
    items: Sequence[Item],
    budget: Budget,
    on_answer: Callable[[AnswerT], None] = lambda answer: None,
) -> list[AnswerT]:
    """The same, with the budget's workers.

    `prepare` and `on_answer` run here; `work` and what it takes and gives must pickle.
    """
    workers = budget.settings.workers
    if workers is None:
        return _InTurn(prepare, work, items, budget).answers(on_answer)
    with workers:
        return _Spread(prepare, work, items, budget, workers).answers(on_answer)


class _InTurn(Generic[AnswerT]):
    def __init__(
        self,
        prepare: Callable[[Any], Any],
        work: Callable[[Any, Budget], AnswerT],
        items: Sequence[Any],
        budget: Budget,
    ) -> None:
        self.prepare = prepare
        self.work = work
        self.items = items
        self.budget = budget
        self.waiting = deque(range(len(items)))
        self.found: dict[int, AnswerT] = {}
        self.too_short: dict[int, float] = {}  # the shares that ran out

    def answers(self, on_answer: Callable[[AnswerT], None] = lambda answer: None) -> list[AnswerT]:
        self.on_answer = on_answer
        self.work_off()
        self.waiting.extend(sorted(self.too_short))
        self.work_off()
        return [self.found[index] for index in range(len(self.items))]

    def work_off(self) -> None:
        while turn := self.next_turn():
            index, share = turn
            part = Budget(self.settings(share), within=self.budget)
            self.record(index, share, self.work(self.prepare(self.items[index]), part), not part.time_left())

    def settings(self, share: float) -> Settings:
        return replace(self.budget.settings, time_limit=share)

    def next_turn(self, processes: int = 1) -> tuple[int, float] | None:
        while self.waiting:
            share = self.budget.time_left() / max(1.0, min(len(self.waiting) / processes, _MOST_SHARES))
            index = self.waiting.popleft()
            if index not in self.found or not (share < 2 * self.too_short[index] or self.budget.is_spent()):
                return index, share
        return None

    def record(self, index: int, share: float, answer: AnswerT, ran_out: bool) -> None:
        self.on_answer(answer)
        if index not in self.found or answer.status != "limit":
            self.found[index] = answer
        if answer.status == "limit" and ran_out:
            self.too_short[index] = share


class _Spread(_InTurn[AnswerT]):
    """This process works too, and sees to the workers whenever its own solve asks if it should stop."""

    def __init__(
        self,
        prepare: Callable[[Any], Any],
        work: Callable[[Any, Budget], AnswerT],
        items: Sequence[Any],
        budget: Budget,
        workers: "Workers",
    ) -> None:
        super().__init__(prepare, work, items, budget)
        self.workers = workers
        self.out: dict[int, Task] = {}
        self.lost: set[int] = set()  # never sent again
        self._began = time.process_time()
        self._next_look = 0.0

    def work_off(self) -> None:
        while self.waiting or self.out:
            super().work_off()
            if self.out:
                self._race(max(self.out))

    def next_turn(self, processes: int = 1) -> tuple[int, float] | None:
        return super().next_turn(self.workers.size + 1)

    def settings(self, share: float) -> Settings:
        return replace(super().settings(share), should_stop=self._attend)

    def _attend(self) -> bool:
        if time.monotonic() >= self._next_look:
            workers = self.workers
            workers.start_unless_easy(self._began)
            workers.collect()
            while workers.has_room(len(self.waiting)) and self._has_one_to_send() and (turn := self.next_turn()):
                self._send(*turn)
            self._next_look = time.monotonic() + 0.005
        return self.budget.why_spent() == INTERRUPTED

    def _has_one_to_send(self) -> bool:
        return bool(self.waiting) and self.waiting[0] not in self.lost and not self.budget.is_spent()

    def _send(self, index: int, share: float) -> None:
        def answered(answer: tuple[AnswerT, bool, int]) -> None:
            del self.out[index]
            self.record(index, share, *answer[:2])
            self.budget.count(answer[2])

        def lost() -> None:
            if self.out.pop(index, None):
                self.lost.add(index)
                self.waiting.appendleft(index)

        args = self.work, self.prepare(self.items[index]), self.settings(share).portable()
        self.out[index] = self.workers.submit(_work_remotely, args, answered, lost)

    def _race(self, index: int) -> None:
        """With nothing else to do, does what a worker is doing, which may have hung. The first proof counts."""
        task = self.out[index]
        share = self.budget.time_left()
        settings = replace(self.settings(share), should_stop=lambda: self._attend() or self.out.get(index) is not task)
        part = Budget(replace(settings, on_progress=self.budget.relay()))  # apart, since losing the race interrupts it
        answer = self.work(self.prepare(self.items[index]), part)
        self.budget.count(part.nodes, interrupted=part.was_interrupted and self.out.get(index) is task)
        ends = time.monotonic() + _GRACE * (answer.status == "limit" and self.budget.why_spent() != INTERRUPTED)
        while self.out.get(index) is task and time.monotonic() < ends:
            self.workers.wait(0.05)
            self.workers.collect()
        if self.out.get(index) is task:
            del self.out[index]
            self.workers.withdraw(task, kill=True)
            self.record(index, share, answer, ran_out=False)


def _work_remotely(work: Callable[[Any, Budget], AnswerT], ready: Any, settings: Settings) -> tuple[AnswerT, bool, int]:
    from gdpc.backend.parallel.cluster import is_cancelled

    budget = Budget(replace(settings, should_stop=is_cancelled))
    return work(ready, budget), not budget.time_left(), budget.nodes
