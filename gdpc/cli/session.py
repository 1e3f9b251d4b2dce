"""One run of a command: its model, its clock and the signals that stop it."""

import math
import signal
import sys
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import click

from gdpc.api.model import Model, Origin
from gdpc.api.options import Options
from gdpc.api.result import Result
from gdpc.backend.outcome import Settings
from gdpc.cli import console, progress
from gdpc.ir import model as ir
from gdpc.ir.source import GdpcError
from gdpc.protection import Protected
from gdpc.study.budget import INTERRUPTED, OUT_OF_TIME, Budget, not_solved
from gdpc.study.requirements import Case

if TYPE_CHECKING:
    from concurrent.futures import Executor

_GRACE_SECONDS = 0.3
_CONNECT_SECONDS = 5.0
_STANDARD_INPUT, _STANDARD_OUTPUT = 0, 1


def origin_of(path: str | None, params: Mapping[str, Any]) -> Origin:
    """With no path, or `-`, the model comes from standard input."""
    if path is not None and path != "-":
        return Origin(path, None, params)
    if sys.stdin is None:
        raise GdpcError("no model was given, and standard input is closed")
    if path is None and console.is_terminal(sys.stdin):
        end = "Ctrl-Z and Enter" if sys.platform == "win32" else "Ctrl-D"
        console.note(f"Reading the model from standard input. End it with {end}.")
    from gdpc.language.limits import MAX_FILE_BYTES

    return Origin("<stdin>", sys.stdin.buffer.read(MAX_FILE_BYTES + 1), params)


class Session:
    """While it is open, the first Ctrl-C or SIGTERM asks for a stop, and a second Ctrl-C breaks in.

    The time limit counts from the start of the process.
    """

    def __init__(
        self, time_limit: float | None, quiet: bool = True, as_json: bool = False, scheduler: str | None = None
    ) -> None:
        self._scheduler = scheduler
        self._started: float = click.get_current_context().obj
        self._time_limit = math.inf if time_limit is None else time_limit
        self._display = progress.display(quiet, as_json)
        self._signalled = False
        self.protected = Protected()
        self._cleanup, self._showing = ExitStack(), ExitStack()

    def __enter__(self) -> Self:
        for number in (signal.SIGINT, signal.SIGTERM):
            self._cleanup.callback(signal.signal, number, signal.signal(number, self._on_signal))
        self._on_progress = self._cleanup.enter_context(self._showing).enter_context(self._display)
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    def end_progress(self) -> None:
        """Clears the live line, so that results can be written while signals still do no harm."""
        self._showing.close()

    def _on_signal(self, number: int, frame: object) -> None:
        self._signalled = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def is_over(self) -> bool:
        return self._signalled or self.elapsed() >= self._time_limit

    def limits(self) -> Options:
        """The options that tie a call of the API to this session."""
        executor = self._executor  # connecting takes time
        time_left = max(0.0, self._time_limit - self.elapsed())
        return Options(
            executor=executor, time_limit=time_left, should_stop=lambda: self._signalled, on_progress=self._on_progress
        )

    @cached_property
    def _executor(self) -> "Executor | None":
        if self._scheduler is None:
            return None
        from gdpc.backend.parallel.cluster import dask_executor

        timeout = min(_CONNECT_SECONDS, max(1.0, self._time_limit - self.elapsed()))
        return self._cleanup.enter_context(dask_executor(self._scheduler, timeout))

    def afterwards(self, grace: float = _GRACE_SECONDS) -> Budget:
        """For work on a result that is already found: the time that is left, and a moment even if none is."""
        if self.is_over():
            return Budget(Settings(time_limit=grace))
        return Budget(
            Settings(time_limit=self._time_limit - self.elapsed() + grace, should_stop=lambda: self._signalled)
        )

    def reserve(self, origin: Origin, *outputs: str | None, prints: bool = True) -> None:
        """From now on, a file that turns out to be one of these outputs is refused."""
        if origin.text is not None:
            self.protected.add_model_file(_STANDARD_INPUT)
        if prints:
            self.protected.add(_STANDARD_OUTPUT, "standard output goes to it")
        self.protected.reserve(*outputs)

    def read(self, origin: Origin) -> Model | None:
        """None if the session ends first."""
        model = origin.read_unless(self.is_over, self.protected)
        self.protected.lacks_inputs = model is None
        return model

    def unread_result(self, origin: Origin) -> Result:
        """The answer when `read` gave none."""
        reason = f"{INTERRUPTED if self._signalled else OUT_OF_TIME}: the model was still being read"
        nothing = ir.Model((), ir.Objective(), ir.Block(), name=origin.name)
        return Result(Case(nothing), replace(not_solved(reason), seconds=self.elapsed()), self.protected)
