"""The time limit, requests to stop, and where the time went."""

import functools
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Concatenate, ParamSpec, Protocol, TypeVar

# Every solve starts here. Threads that began with different modules of this package would deadlock in its import.
import gdpc.atoms  # noqa: F401
from gdpc.interrupts import is_interrupted
from gdpc.kernels.toolchain.linking import find_all

_Item = TypeVar("_Item")


class StoppedError(Exception):
    """A limit was reached. The message says which."""


class Clock:
    def __init__(self, limit: float = math.inf, should_stop: Callable[[], bool] | None = None) -> None:
        find_all()
        self.started = time.perf_counter()
        self.limit = limit
        self.should_stop = should_stop
        self._was_interrupted = False
        self.on_poll: Callable[[], None] = lambda: None
        self.work = 0.0  # estimated seconds, counted from sizes and iterations: schedules that use it are repeatable
        self.work_elsewhere = 0.0  # what workers have done for this solve
        self.timings: dict[str, list[float]] = defaultdict([0, 0.0].copy)
        self.inner_seconds = 0.0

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

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Books the time to an outermost stage, which takes in the stages inside it."""
        started, timings = time.perf_counter(), self.timings
        self.timings = defaultdict(lambda: [0, 0.0])
        try:
            yield
        finally:
            self.timings = timings
            timings[name] = [1, time.perf_counter() - started]

    def polled(self, items: Iterable[_Item]) -> Iterator[_Item]:
        for item in items:
            self.poll()
            yield item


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
            clock = self.clock
            outer, clock.inner_seconds = clock.inner_seconds, 0.0
            started = time.perf_counter()
            try:
                return method(self, *args, **kwargs)
            finally:
                seconds = time.perf_counter() - started
                entry = clock.timings[stage]
                entry[0] += 1
                entry[1] += seconds - clock.inner_seconds
                clock.inner_seconds = outer + seconds

        return run

    return decorate
