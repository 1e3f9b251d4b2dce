"""What every stage of a solve is handed: its deadline, its meter of work, and its statistics."""

import functools
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

# Every solve starts here. Threads that began with different modules of this package would deadlock in its import.
import gdpc.atoms  # noqa: F401
from gdpc.backend.metering.statistics import Statistics
from gdpc.interrupts import is_interrupted
from gdpc.kernels.toolchain.linking import find_all

_Item = TypeVar("_Item")

# An `audit.checks.Audit` for the solves that start in this context.
AUDIT: ContextVar[Any] = ContextVar("audit", default=None)


class StoppedError(Exception):
    """A limit was reached. The message says which."""


class Deadline:
    """The time limit, and requests to stop. Every long loop polls it."""

    def __init__(self, limit: float = math.inf, should_stop: Callable[[], bool] | None = None) -> None:
        self.started = time.perf_counter()
        self.limit = limit
        self.should_stop = should_stop
        self._was_interrupted = False
        self.on_poll: Callable[[], None] = lambda: None

    def __getstate__(self) -> dict[str, object]:
        """A copy goes with a finished answer, so it leaves the caller's functions behind."""
        return {name: value for name, value in vars(self).items() if name not in ("should_stop", "on_poll")}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, should_stop=None, on_poll=lambda: None)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def left(self) -> float:
        return max(1e-3, self.limit - self.seconds)

    def reason_to_stop(self) -> str:
        """A request to stop is remembered, since whoever asks from inside Ipopt or HiGHS ends only that solver."""
        if self._was_interrupted or is_interrupted() or (self.should_stop is not None and self.should_stop()):
            self._was_interrupted = True
            return "interrupted"
        return "time limit" if self.seconds >= self.limit else ""

    def poll(self) -> None:
        if reason := self.reason_to_stop():
            raise StoppedError(reason)
        self.on_poll()

    def polled(self, items: Iterable[_Item]) -> Iterator[_Item]:
        for item in items:
            self.poll()
            yield item


class Clock(Deadline):
    """Schedules go by `work` and not by the time, so that a run repeats exactly."""

    def __init__(self, limit: float = math.inf, should_stop: Callable[[], bool] | None = None) -> None:
        find_all()  # a checkout whose kernels were edited compiles them here, before the time starts
        super().__init__(limit, should_stop)
        self.work = 0.0  # estimated seconds, which each stage counts from its sizes and iterations
        self.work_elsewhere = 0.0  # what workers have done for this solve
        self.statistics = Statistics()
        self.audit = AUDIT.get()


class _HasClock(Protocol):
    clock: Clock


_Self = TypeVar("_Self", bound=_HasClock)
_Args = ParamSpec("_Args")
_Result = TypeVar("_Result")
_Method = Callable[Concatenate[_Self, _Args], _Result]


def timed(stage: str) -> Callable[[_Method[_Self, _Args, _Result]], _Method[_Self, _Args, _Result]]:
    """Books a method's time to `stage`, less the time of the stages inside it."""

    def decorate(method: _Method[_Self, _Args, _Result]) -> _Method[_Self, _Args, _Result]:
        @functools.wraps(method)
        def run(self: _Self, /, *args: _Args.args, **kwargs: _Args.kwargs) -> _Result:
            statistics = self.clock.statistics
            outer, statistics.inner_seconds = statistics.inner_seconds, 0.0
            started = time.perf_counter()
            try:
                return method(self, *args, **kwargs)
            finally:
                seconds = time.perf_counter() - started
                tally = statistics.stages[stage]
                tally.calls += 1
                tally.seconds += seconds - statistics.inner_seconds
                statistics.inner_seconds = outer + seconds

        return run

    return decorate
