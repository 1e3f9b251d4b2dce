"""Where the time went: by stage of the solver, and by plugin."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(slots=True)
class Tally:
    calls: int = 0
    seconds: float = 0.0
    successes: int = 0


class Statistics:
    def __init__(self) -> None:
        self.stages: dict[str, Tally] = defaultdict(Tally)  # each without the stages inside it
        self.inner_seconds = 0.0  # of the stages inside the present one
        self.plugins: dict[str, Tally] = defaultdict(Tally)  # each with all that it calls
        self.structures: dict[str, str] = {}  # what a plugin found in the model, or why it found nothing
        self.running = ""  # the outermost plugin at work

    @contextmanager
    def whole_stage(self, name: str) -> Iterator[None]:
        """Books the time to an outermost stage, which takes in the stages inside it."""
        started, stages = time.perf_counter(), self.stages
        self.stages = defaultdict(Tally)
        try:
            yield
        finally:
            self.stages = stages
            stages[name] = Tally(1, time.perf_counter() - started)

    def call_of(self, plugin: str) -> "Call":
        return Call(self, plugin)

    def note(self, plugin: str, finding: str) -> None:
        """Keeps what a plugin says of the model. Nested searches see other models, so they are not heard."""
        if self.running in ("", plugin):
            self.structures[plugin] = finding


class Call:
    """Books one call of a plugin, unless it is within the nested search of another."""

    __slots__ = ("_is_outermost", "_name", "_started", "_statistics", "has_succeeded")

    def __init__(self, statistics: Statistics, name: str) -> None:
        self._statistics, self._name = statistics, name
        self._is_outermost = not statistics.running
        self.has_succeeded = False

    def __enter__(self) -> "Call":
        if self._is_outermost:
            self._statistics.running, self._started = self._name, time.perf_counter()
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_outermost:
            tally, self._statistics.running = self._statistics.plugins[self._name], ""
            tally.calls += 1
            tally.seconds += time.perf_counter() - self._started
            tally.successes += bool(self.has_succeeded)
