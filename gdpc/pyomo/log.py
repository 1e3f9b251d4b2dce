"""The log that `tee` and `logfile` ask for."""

import math
from collections.abc import Callable, Sequence
from typing import TextIO

from gdpc.api.model import Model
from gdpc.backend.outcome import Outcome, Progress
from gdpc.ir import model as ir

_SECONDS_BETWEEN_LINES = 2.0


class Log:
    def __init__(self, streams: Sequence[TextIO]) -> None:
        self._streams = streams
        self._last = Progress(-math.inf, 0, 0, None, None)

    def begin(self, model: ir.Model) -> None:
        size = Model(model).size
        self._write(
            "gdpc: " + ", ".join(f"{size[part]} {part}" for part in ("variables", "constraints", "disjunctions"))
        )

    def watching(self, on_progress: Callable[[Progress], None] | None) -> Callable[[Progress], None] | None:
        """A callback that logs progress and passes it on to the user's."""

        def watch(progress: Progress) -> None:
            if (
                progress.objective != self._last.objective
                or progress.seconds > self._last.seconds + _SECONDS_BETWEEN_LINES
            ):
                self._last = progress
                self._write(_line(progress))
            if on_progress:
                on_progress(progress)

        return watch if self._streams else on_progress

    def end(self, outcome: Outcome) -> None:
        self._write(_line(outcome))
        self._write(f"status: {outcome.status}" + (f" ({outcome.reason})" if outcome.reason else ""))

    def _write(self, line: str) -> None:
        for stream in self._streams:
            print(line, file=stream, flush=True)


def _line(state: Progress | Outcome) -> str:
    objective, bound = ("-" if value is None else f"{value:.7g}" for value in (state.objective, state.bound))
    gap = "-" if state.gap is None else f"{state.gap:.2%}"
    return f"{state.seconds:7.1f} s  nodes {state.nodes}  objective {objective}  bound {bound}  gap {gap}"
