"""The records of an .nl file, which are the same in its text and its binary form.

A `layout` has a letter for each field: `i` for a whole number, `d` for any number, and `s` for a name.
"""

import math
import re
import struct
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from gdpc.readers.nl.header import LINES, Header, read_header
from gdpc.readers.source import CUT_SHORT, Refusal, Source, finite, number, quoted, unsupported

_BINARY_HEADER = re.compile(rb"b(?:[^\n]*\n){%d}" % LINES)
_NODES: dict[str, Callable[[str], Any]] = {"o": int, "v": int, "n": float, "s": float, "l": float}
_BINARY_NODES = {"o": "i", "v": "i", "n": "d", "s": "h", "l": "i"}


class Records(Protocol):
    def is_at_end(self) -> bool: ...

    def key(self) -> str:
        """The character that starts the next record."""

    def rest(self, layout: str) -> Sequence[Any]:
        """The fields that follow the key."""

    def record(self, layout: str) -> Sequence[Any]:
        """The fields of the next record, which has no key."""

    def node(self) -> tuple[str, Any]:
        """The key of an expression's next node, and its number if it has just one."""

    def pairs(self, count: int, layout: str = "id") -> tuple[Sequence[int], Sequence[float]]:
        """Records of an index and a finite value."""

    def skip_integers(self, count: int) -> None: ...


def open_records(source: Source) -> tuple[Header, Records]:
    if re.match(rb"[zh][0-9]", source.content):
        raise unsupported("this variant of binary .nl files", "write it as text, with `option nl_comments 1;` in AMPL")
    if start := _BINARY_HEADER.match(source.content):
        source.lines = start[0].decode("latin-1").split("\n")
        header = read_header(source)
        return header, _Binary(source, start.end(), ">" if header.is_big_endian else "<")
    text = source.text()
    return read_header(source), _Text(source, text)


def _ended() -> Refusal:
    return Refusal("the file ends in the middle of a segment", CUT_SHORT)


def _whole(text: str) -> int:
    if not re.fullmatch(r"[-+]?[0-9]{1,18}", text):
        raise Refusal(f"expected a whole number, but found {quoted(text)}")
    return int(text)


class _Text:
    def __init__(self, source: Source, text: str) -> None:
        self._source = source
        has_comments = any("#" in line for line in source.lines[LINES:])
        self._lines = re.sub("#.*", "", text).split("\n") if has_comments else source.lines
        self._end = len(self._lines)
        while self._end > LINES and not self._lines[self._end - 1].strip():
            self._end -= 1
        if self._end == len(self._lines):
            source.line = self._end
            source.warn("the last line has no line end, so the file may have been cut short")
        source.line = LINES
        self._rest = ""

    def is_at_end(self) -> bool:
        return self._source.line >= self._end

    def _next(self) -> str:
        source = self._source
        if source.line >= self._end:
            raise _ended()
        source.line += 1
        return self._lines[source.line - 1].lstrip()

    def key(self) -> str:
        line = self._next()
        self._rest = line[1:]
        return line[:1]

    def rest(self, layout: str) -> Sequence[Any]:
        fields = self._rest.split()
        if len(fields) < len(layout):
            raise Refusal(f"this line needs {len(layout)} values, but has {len(fields)}")
        return [_FIELDS[kind](field) for kind, field in zip(layout, fields, strict=False)]

    def record(self, layout: str) -> Sequence[Any]:
        self._rest = self._next()
        return self.rest(layout)

    def node(self) -> tuple[str, Any]:
        key = self.key()
        try:
            return key, _NODES[key](self._rest)
        except KeyError:
            return key, None
        except ValueError:
            return key, self.rest("i" if key in "ov" else "d")[0]

    def pairs(self, count: int, layout: str = "id") -> tuple[Sequence[int], Sequence[float]]:
        first = self._source.line
        fields = " ".join(self._lines[first : first + count]).split()
        try:
            indices, values = list(map(int, fields[::2])), list(map(float, fields[1::2]))
            if len(fields) == 2 * count and math.isfinite(sum(values)):
                self._source.line += count
                return indices, values
        except ValueError:
            pass
        # Line by line, to find the place of the fault.
        records = [(_whole(i), finite(value)) for i, value in (self.record("ss") for _ in range(count))]
        return [index for index, _ in records], [value for _, value in records]

    def skip_integers(self, count: int) -> None:
        for _ in range(count):
            if not (line := self._next().rstrip()).isdecimal():
                raise Refusal(f"expected a whole number, but found {quoted(line)}")


_FIELDS: dict[str, Callable[[str], Any]] = {"i": _whole, "d": number, "s": str}


class _Binary:
    """Counts its records as lines, so that a statement has the place that it would have in the text form."""

    def __init__(self, source: Source, start: int, byte_order: str) -> None:
        self._source = source
        self._content = source.content
        self._at = start
        self._order = byte_order
        source.lines, source.line = source.lines[:LINES], LINES

    def is_at_end(self) -> bool:
        return self._at >= len(self._content)

    def _take(self, size: int) -> bytes:
        self._source.byte = self._at
        if not 0 <= size <= len(self._content) - self._at:
            raise _ended()
        self._at += size
        return self._content[self._at - size : self._at]

    def key(self) -> str:
        self._source.line += 1
        return self._take(1).decode("latin-1")

    def rest(self, layout: str) -> Sequence[Any]:
        numbers = self._order + layout.replace("s", "i")  # a name is the last field, and starts with its length
        fields = struct.unpack(numbers, self._take(struct.calcsize(numbers)))
        if any(map(math.isnan, fields)):
            raise Refusal("expected a number, but found NaN")
        return (*fields[:-1], self._take(fields[-1]).decode(errors="replace")) if "s" in layout else fields

    def record(self, layout: str) -> Sequence[Any]:
        self._source.line += 1
        return self.rest(layout)

    def node(self) -> tuple[str, Any]:
        key = self.key()
        if key not in _BINARY_NODES:
            return key, None
        (value,) = self.rest(_BINARY_NODES[key])
        return key, value if key in "ov" else float(value)

    def pairs(self, count: int, layout: str = "id") -> tuple[Sequence[int], Sequence[float]]:
        self._source.line += count
        pair = struct.Struct(self._order + layout)
        records = list(pair.iter_unpack(self._take(count * pair.size)))
        values = [float(value) for _, value in records]
        if not all(map(math.isfinite, values)):
            raise Refusal("expected finite numbers")
        return [index for index, _ in records], values

    def skip_integers(self, count: int) -> None:
        self._source.line += count
        self._take(4 * count)
