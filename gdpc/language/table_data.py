"""Takes sets and params out of tables."""

import re
import unicodedata
from collections.abc import Callable, Collection
from pathlib import Path

from gdpc.language.faults import Fault, closest, counted, listing, shortened, suggestion
from gdpc.language.files import Unreadable, beside
from gdpc.language.limits import ENTRY_STEPS, Meter
from gdpc.language.sources import Sources
from gdpc.language.symbols import Symbol
from gdpc.language.syntax import Node
from gdpc.language.table_files import Cell, Row, read_grid
from gdpc.language.table_layout import Table, cell_text, find_table, folded, is_total, without_unit
from gdpc.language.table_numbers import Ambiguous, NumberReader, readings
from gdpc.language.values import Key, OrderedSet, Value, entry_name, key_text, mismatch, parts_of

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}").fullmatch
_WHOLE = re.compile(r"([-+−]?[0-9]{1,15})(?:[.,]0{1,2})?").fullmatch
_STARTS_WITH_NUMBER = re.compile(r"\W*\d").match
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+").match


class TableReader:
    def __init__(self, sources: Sources, meter: Meter, names: Collection[str]) -> None:
        self._sources = sources
        self._meter = meter
        self._names = {folded(name) for name in names} - {""}
        self._tables: dict[Path, Table] = {}

    def members(self, path: Value, node: Node) -> OrderedSet:
        table = self._table(path, node)
        if is_total(table):
            row = table.rows[-1]
            message = f"{_place(path, table, row, 0)}: `{cell_text(row.cells[0])}` adds up the rows above it"
            raise Fault(message, node, "delete the row, or rename it if it is a member")
        texts = [_key_cell(path, table, row, 0, node) for row in self._meter.paced(table.rows, ENTRY_STEPS, node)]
        if any("." in text or "," in text for text in texts) and all(map(_WHOLE, texts)):
            texts = [_plain_integer(text) for text in texts]
        return OrderedSet([float(text) if _INTEGER(text) else text for text in texts], 1)

    def column(self, path: Value, node: Node, symbol: Symbol, has_default: bool) -> dict[Key, Value]:
        """The entries of a param. Rows outside its domain are passed over, unless a default would hide a slip."""
        table, name = self._table(path, node), symbol.head.name
        column = _column_named(name, path, table, symbol.head)
        width = len(parts_of(next(iter(symbol.domain), ())))
        if symbol.domain and column < width - 1 + (len(table.headings) <= width):
            message = f"{name} needs {counted(width, 'column')} of keys before its own, but {path} has {column}"
            raise Fault(message, symbol.head, "start each row with its keys, one column for each index")
        rows, strays = self._rows_by_key(path, table, symbol, width, node)
        if strays and has_default and symbol.domain:
            text, row = next(iter(strays.items()))
            hint = suggestion(text, map(key_text, symbol.domain), "remove the row, or add the member to the set")
            raise Fault(f"{_place(path, table, row, 0)}: {name}[{shortened(text)}] is outside the domain", node, hint)
        symbol.why_missing = _why_missing(path, table, column, rows, strays)
        read = _cell_reader(path, table, column, node)
        filled = [(key, row) for key, row in rows.items() if row.cells[column] != ""]
        return {key: read(row) for key, row in self._meter.paced(filled, ENTRY_STEPS, node)}

    def _rows_by_key(
        self, path: str, table: Table, symbol: Symbol, width: int, node: Node
    ) -> tuple[dict[Key, Row], dict[str, Row]]:
        """The rows whose keys are in the domain, and the others by their text."""
        by_text = {key_text(key): key for key in self._meter.paced(symbol.domain, ENTRY_STEPS, node)}
        rows: dict[Key, Row] = {}
        strays: dict[str, Row] = {}
        for row in self._meter.paced(table.rows, ENTRY_STEPS, node):
            cells = [_key_cell(path, table, row, column, node) for column in range(width)]
            text = ",".join(cells)
            key = by_text.get(text) if text in by_text else by_text.get(",".join(map(_plain_integer, cells)))
            if key is None:
                strays.setdefault(text, row)
            elif rows.setdefault(key, row) is not row:
                message = (
                    f"{path}: rows {rows[key].number} and {row.number} both give {entry_name(symbol.head.name, key)}"
                )
                hint = "keep one of them; the keys are the leading columns" if width else "give the param an index"
                raise Fault(message, node, hint)
        return rows, strays

    def _table(self, written: Value, node: Node) -> Table:
        if type(written) is not str:
            raise mismatch(written, node, "a file's name", 'write it in quotes, as in `from "streams.csv"`')
        path = beside(self._sources.of(node).directory, written)
        if path not in self._tables:
            try:
                grid = read_grid(path, lambda heading: folded(without_unit(heading)) in self._names, self._meter.poll)
                self._tables[path] = find_table(grid, self._names)
            except Unreadable as error:
                raise Fault(f"cannot read the table {written}: {error.reason}", node, error.hint) from None
        self._meter.charge(ENTRY_STEPS * len(self._tables[path].rows), node)
        return self._tables[path]


def _place(path: str, table: Table, row: Row, column: int) -> str:
    heading = f" ({shortened(table.headings[column])})" if table.headings[column] else ""
    return f"{path}, row {row.number}, column {column + 1}{heading}"


def _key_cell(path: str, table: Table, row: Row, column: int, node: Node) -> str:
    text = cell_text(row.cells[column])
    if not text:
        raise Fault(f"{_place(path, table, row, column)}: the key is missing", node, "fill it in, or delete the row")
    if not text.isprintable():
        text = " ".join(text.split())
        if re.search(r"[\x00-\x1f\x7f-\x9f]", text):
            raise Fault(f"{_place(path, table, row, column)}: the key holds a control character", node, "retype it")
    return text


def _plain_integer(text: str) -> str:
    """`07` and `7.0` as `7`."""
    whole = _WHOLE(text)
    return str(int(whole[1].replace("−", "-"))) if whole else text


def _column_named(name: str, path: str, table: Table, node: Node) -> int:
    likenesses: list[Callable[[str], str]] = [str, str.casefold, folded, lambda heading: folded(without_unit(heading))]
    for likeness in likenesses:
        columns = [column for column, heading in enumerate(table.headings) if likeness(heading) == likeness(name)]
        if len(columns) > 1:
            message = f"{path}: columns {columns[0] + 1} and {columns[1] + 1} are both headed {name}"
            raise Fault(message, node, "rename one of them")
        if columns:
            return columns[0]
    hint = suggestion(name, table.headings, f"its columns are {listing(table.headings)}; a param reads its namesake")
    if path.lower().endswith(".xlsx"):
        hint += f'; to choose a sheet write "{path}#Sheet2"'
    raise Fault(f"{path} has no column {name}", node, hint)


def _cell_reader(path: str, table: Table, column: int, node: Node) -> Callable[[Row], Value]:
    cells = [row.cells[column] for row in table.rows if row.cells[column] != ""]
    if _holds_text(cells):
        return _text_reader(path, table, column, node)
    numbers = NumberReader(cells, (cell for row in table.rows for cell in row.cells[1:]), table.separator)

    def read(row: Row) -> float:
        cell = row.cells[column]
        try:
            number = numbers.number(cell)
        except Ambiguous as error:
            small, large = map(cell_text, error.readings)
            message = f"{_place(path, table, row, column)}: `{cell}` could be {small} or {large}"
            raise Fault(message, node, f"write {large}, or one more decimal: {cell}0") from None
        if number is None:
            message = f"{_place(path, table, row, column)}: `{shortened(cell_text(cell))}` is not a number"
            raise Fault(message, node, "keep only the number in the cell, as in -45.5, or leave the cell empty")
        return number

    return read


def _text_reader(path: str, table: Table, column: int, node: Node) -> Callable[[Row], Value]:
    """Strings compare exactly, so a `Hot` among `hot`s would drop out of a filter unnoticed."""
    first_rows: dict[str, Row] = {}

    def read(row: Row) -> str:
        text = cell_text(row.cells[column])
        first = first_rows.setdefault(unicodedata.normalize("NFKC", text).casefold().rstrip("."), row)
        other = cell_text(first.cells[column])
        if text != other and max(len(text), len(other)) > 2:  # CO is not Co
            message = f"`{shortened(text)}` is spelt `{shortened(other)}` in row {first.number}"
            raise Fault(f"{_place(path, table, row, column)}: {message}", node, "spell both alike, or rename one")
        return text

    return read


def _holds_text(cells: list[Cell]) -> bool:
    """A column of `45kW` and `30kW` is one of numbers, spelt wrongly."""
    if any(map(readings, cells)):
        return False
    return 2 * sum(bool(_STARTS_WITH_NUMBER(text) and not _DATE(text)) for text in map(str, cells)) <= len(cells)


def _why_missing(
    path: str, table: Table, column: int, rows: dict[Key, Row], strays: dict[str, Row]
) -> Callable[[Key], str]:
    def explain(key: Key) -> str:
        if key in rows:
            return f"{_place(path, table, rows[key], column)} is empty; fill it in, or declare a `default`"
        if near := closest(key_text(key), strays):
            return f"{_place(path, table, strays[near], 0)} has `{shortened(near)}`; spell it as the set does"
        return f"no row of {path} starts with its key; add one, or declare a `default`"

    return explain
