"""The texts of a model's files, laid end to end, so that one offset names a file and a place in it."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from gdpc.ir.source import ModelError, Span
from gdpc.language.faults import Fault, listing, shortened
from gdpc.language.syntax import Node


class Source(NamedTuple):
    name: str
    text: str
    directory: Path  # where its tables and includes are looked for
    base: int
    line_starts: list[int]  # with one more for the end
    measures: list[Node]  # the units of measure that the parser has met in it


class Sources:
    def __init__(self, on_read: Callable[[Path], None]) -> None:
        self.on_read = on_read  # to be told of each included file and table
        self._sources: list[Source] = []
        self._bases: list[int] = []
        self.size = 0

    def add(self, name: str, text: str, directory: Path) -> Source:
        line_starts = list(accumulate((len(line) + 1 for line in text.split("\n")), initial=self.size))
        self._sources.append(Source(name, text, directory, self.size, line_starts, []))
        self._bases.append(self.size)
        self.size = line_starts[-1]
        return self._sources[-1]

    @property
    def have_units(self) -> bool:
        return any(source.measures for source in self._sources)

    def of(self, node: Node) -> Source:
        return self._sources[bisect_right(self._bases, node.start) - 1]

    def span(self, node: Node) -> Span:
        """The part of the node on its first line."""
        start = node.start
        name, _, _, _, line_starts, _ = self.of(node)
        line = bisect_right(line_starts, start)
        return Span(name, line, start - line_starts[line - 1] + 1, min(node.end, line_starts[line] - 1) - start or 1)

    def text(self, node: Node) -> str:
        """The node as written, shortened for a message."""
        source = self.of(node)
        return shortened(source.text[node.start - source.base : node.end - source.base])

    def place(self, node: Node, seen_from: Node) -> str:
        span = self.span(node)
        return f"line {span.line}" + ("" if self.of(node) is self.of(seen_from) else f" of {span.file}")

    def locate(self, fault: Fault) -> ModelError:
        source, span = self.of(fault.node), self.span(fault.node)
        message = f"`{self.text(fault.node)}` {fault.message}" if fault.quotes_node else fault.message
        if fault.bindings:
            message += f" (where {listing(fault.bindings)})"
        first, following = source.line_starts[span.line - 1 : span.line + 1]
        line = source.text[first - source.base : following - source.base - 1]
        return ModelError(message, span, fault.hint, line.translate(_CONTROLS))


# A model's text must not drive the terminal that shows an error.
_CONTROLS = dict.fromkeys([*range(9), *range(10, 32), *range(127, 160)], " ")
