"""Standard output, standard error and the exit code."""

import io
import json
import os
import sys
from collections.abc import Callable, Iterable
from typing import Any, TextIO

from gdpc.ir.source import GdpcError
from gdpc.report import text
from gdpc.report.document import Section

BAD_INPUT = 2
INTERRUPTED = 130  # as shells report Ctrl-C
EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unbounded": 3, "cutoff": 3, "limit": 4}

_MOST_ROWS_ON_A_TERMINAL = 200


def prepare() -> None:
    """Characters that the terminal's encoding lacks are spelt out."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def write(content: str) -> None:
    """Writes a result. A reader that has gone, like `head`, is no error."""
    error = _write(sys.stdout, content)
    if error and not isinstance(error, BrokenPipeError):
        raise GdpcError(f"cannot write to standard output: {error.strerror}")


def note(line: str) -> None:
    _write(sys.stderr, line + "\n")


def _write(stream: TextIO | None, content: str) -> OSError | None:
    if stream is not None:
        try:
            stream.write(content)
            stream.flush()
        except OSError as error:
            # What is still buffered would fail again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            return error
    return None


def show(sections: Iterable[Section], in_full: bool = False) -> None:
    shortened = is_terminal(sys.stdout) and not in_full
    write(text.render(sections, _MOST_ROWS_ON_A_TERMINAL if shortened else None) + "\n")


def show_json(record: dict[str, Any]) -> None:
    write(json.dumps(record, allow_nan=False) + "\n")


def show_error(error: GdpcError) -> None:
    # One character for one, so that the caret stays under its place.
    note("".join(c if c.isprintable() or c == "\n" else " " if c.isspace() else "?" for c in str(error)))


def save_all(files: Iterable[tuple[str | None, Callable[[str], None]]]) -> bool:
    """Tries each writer that has a path, and tells if all succeeded. One that fails costs no other output."""
    saved = True
    for path, save in files:
        try:
            if path is not None:
                save(path)
        except GdpcError as error:
            show_error(error)
            saved = False
    return saved
