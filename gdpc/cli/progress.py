"""Progress on standard error: one live line on a terminal, plain lines otherwise."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gdpc.backend.outcome import Progress
from gdpc.cli import console
from gdpc.report.document import percent

_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_BETWEEN_IMPROVEMENTS = 1.0


@contextmanager
def display(quiet: bool, as_json: bool) -> Iterator[Callable[[Progress], None] | None]:
    if quiet or (as_json and not console.is_terminal(sys.stderr)):
        yield None
    elif console.is_terminal(sys.stderr):
        with _live_line() as show:
            yield show
    else:
        yield PlainLines()


def describe(progress: Progress) -> str:
    objective, bound = ("-" if value is None else f"{value:.7g}" for value in (progress.objective, progress.bound))
    nodes = f"nodes {progress.nodes} ({progress.open_nodes} open)"
    return f"{nodes}  incumbent {objective}  bound {bound}  gap {percent(progress.gap)}"


class PlainLines:
    """Few enough lines for the log of a long run."""

    def __init__(self) -> None:
        self._last = Progress(0.0, 0, 0, None, None)

    def __call__(self, progress: Progress) -> None:
        wait = _SECONDS_BETWEEN_LINES
        if progress.objective != self._last.objective:
            wait = 0.0 if self._last.objective is None else _SECONDS_BETWEEN_IMPROVEMENTS
        elif progress.bound is not None and self._last.bound is None:
            wait = 0.0
        if progress.seconds - self._last.seconds >= wait:
            self._last = progress
            console.note(f"{progress.seconds:7.1f} s  {describe(progress)}")


@contextmanager
def _live_line() -> Iterator[Callable[[Progress], None]]:
    from rich import progress as bars
    from rich.console import Console

    terminal = Console(stderr=True)
    if terminal.is_dumb_terminal:
        yield PlainLines()
        return
    spinner = bars.SpinnerColumn("line" if terminal.options.ascii_only else "dots")
    columns = (spinner, bars.TimeElapsedColumn(), bars.TextColumn("{task.description}", markup=False))
    with bars.Progress(*columns, console=terminal, transient=True, refresh_per_second=5, redirect_stdout=False) as live:
        task = live.add_task("compiling", total=None)
        yield lambda progress: live.update(task, description=describe(progress))
