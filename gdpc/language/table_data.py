"""Takes sets and params out of tables."""

import csv
import io
from collections.abc import Collection

from gdpc.language.faults import Fault
from gdpc.language.files import Unreadable, as_text, beside, read_bytes
from gdpc.language.limits import Meter
from gdpc.language.sources import Sources
from gdpc.language.syntax import Head, Node
from gdpc.language.values import Key, OrderedSet, Value, joined, parts_of


class TableReader:
    def __init__(self, sources: Sources, meter: Meter) -> None:
        self._sources = sources

    def _rows(self, path: Value, node: Node) -> list[list[str]]:
        try:
            text = as_text(read_bytes(beside(self._sources.of(node).directory, path)))
        except Unreadable as error:
            raise Fault(f"cannot read the table {path}: {error.reason}", node, error.hint) from None
        return [row for row in csv.reader(io.StringIO(text)) if row]

    def members(self, path: Value, node: Node) -> OrderedSet:
        return OrderedSet([_member(row[0]) for row in self._rows(path, node)[1:]], 1)

    def column(self, path: Value, node: Node, head: Head, domain: Collection[Key]) -> dict[Key, Value]:
        header, *rows = self._rows(path, node)
        if head.name not in header:
            raise Fault(f"{path} has no column {head.name}", head)
        width, column = len(parts_of(next(iter(domain), ()))), header.index(head.name)
        try:
            return {joined(map(_member, row[:width])): float(row[column]) for row in rows}
        except ValueError as error:
            raise Fault(f"{path}: {error}", head) from None


def _member(cell: str) -> Key:
    return float(cell) if cell.isdecimal() else cell
