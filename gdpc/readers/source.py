"""The file that is being read: its content, the place that the reader has reached, and the limits on its size."""

import gzip
import io
import logging
import math
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gdpc.ir.source import ModelError, Span
from gdpc.language.faults import Fault, shortened
from gdpc.language.files import TOO_LARGE, Unreadable, decoded, read_bytes
from gdpc.language.limits import MAX_FILE_BYTES, MAX_STEPS, Meter
from gdpc.language.syntax import Node
from gdpc.readers import unzipped_name
from gdpc.threads import deep_stack, paused_collector

_log = logging.getLogger(__name__)

_GZIP = b"\x1f\x8b"
_NOWHERE = Node(0, 0)
_INFINITE = 1e20  # LP and MPS files have any larger bound for none

CUT_SHORT = "it may have been cut short; write or copy it again"


class Refusal(Exception):
    """A fault at the place that the reader has reached."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint


def unsupported(what: str, hint: str = "") -> Refusal:
    return Refusal(f"gdpc cannot handle {what}", hint)


def quoted(text: str) -> str:
    return f"`{shortened(text)}`" if text.strip() else "nothing"


def number(text: str) -> float:
    """It may be infinite, and may have Fortran's `D` before its exponent."""
    try:
        value = float(text.replace("D", "e").replace("d", "e"))
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise Refusal(f"expected a number, but found {quoted(text)}")
    return value


def finite(text: str) -> float:
    if math.isinf(value := number(text)):
        raise Refusal(f"expected a finite number, but found {quoted(text)}")
    return value


def limit(text: str) -> float:
    """A bound or a right-hand side in an LP or MPS file."""
    return value if abs(value := number(text)) < _INFINITE else math.copysign(math.inf, value)


class Source:
    def __init__(
        self, path: str, should_stop: Callable[[], bool] | None, on_read: Callable[[Path], None] = lambda path: None
    ) -> None:
        self.path = path
        self.name = unzipped_name(path).stem
        self.lines: list[str] = []
        self.line = 1  # readers keep this at the line that they work on
        self.byte: int | None = None  # and this at the offset, in binary data
        self._on_read = on_read
        self._meter = Meter(should_stop)
        self._warnings: set[str] = set()
        self.content = self.bytes_of(path)

    def bytes_of(self, path: str) -> bytes:
        with _opening(path):
            content = read_bytes(Path(path), allow_pipe=path == self.path)
            self._on_read(Path(path))
            return _unzipped(content) if content.startswith(_GZIP) else content

    def text(self) -> str:
        """Also fills `lines`, and lets go of `content`."""
        text, self.content = text_of(self.content, self.path), b""
        self.lines = text.split("\n")
        return text

    def span(self) -> Span:
        return tuple.__new__(Span, (self.path, self.line, 1, 1))

    def charge(self, steps: int) -> None:
        """Pays for work that is about to be done, in the steps of `language.limits`."""
        self._meter.charge(steps, _NOWHERE)

    def foresee(self, steps: int) -> None:
        self._meter.foresee(steps, _NOWHERE)

    def warn(self, message: str) -> None:
        """Once for each message."""
        if message not in self._warnings:
            self._warnings.add(message)
            _log.warning("%s:%d: warning: %s", self.path, self.line, message)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Gives each `Refusal` its place."""
        try:
            with deep_stack, paused_collector:
                yield
        except Refusal as refusal:
            raise self._located(refusal) from None
        except Fault:
            raise self._located(
                Refusal(f"the model is too large: it passes the limit of {MAX_STEPS:,} steps")
            ) from None

    def _located(self, refusal: Refusal) -> ModelError:
        if self.byte is not None:
            return ModelError(f"{self.path}, at byte {self.byte}: {refusal.message}", hint=refusal.hint)
        line = self.lines[self.line - 1][:200].rstrip() if self.line <= len(self.lines) else ""
        shown = "".join(character if character.isprintable() else " " for character in line)
        indent = len(shown) - len(shown.lstrip())
        span = Span(self.path, self.line, indent + 1, max(1, len(shown) - indent))
        return ModelError(refusal.message, span, refusal.hint, shown)


def text_of(content: bytes, path: str) -> str:
    with _opening(path):
        return decoded(content, path).text


@contextmanager
def _opening(path: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        raise ModelError(f"cannot read {path}: {error.reason}", hint=error.hint) from None


def _unzipped(content: bytes) -> bytes:
    try:
        unzipped = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise Unreadable(f"its gzip data are damaged: {str(error).lower()}", CUT_SHORT) from None
    if len(unzipped) > MAX_FILE_BYTES:
        raise Unreadable(f"unpacked, {TOO_LARGE}")
    return unzipped
