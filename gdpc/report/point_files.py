"""Reading a point: from a result file in any format, or from a table of names and values."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any

from gdpc.ir.source import GdpcError, Span
from gdpc.language.files import Unreadable, decoded, read_bytes
from gdpc.language.tables.cells import Cell, Grid, Row, Wanted
from gdpc.language.tables.grids import read_grid
from gdpc.language.tables.numbers import Ambiguous, NumberReader, readings
from gdpc.report.result_files import FORMAT_VERSION
from gdpc.study.points import Entry


def read_entries(path: str) -> list[Entry]:
    try:
        content = read_bytes(Path(path), allow_pipe=True)
        text = "" if content.startswith(b"PK\x03\x04") else decoded(content, Path(path).name).text
        if text.lstrip().startswith(("{", "[")):
            entries = entries_of(_json_object(text, path))
        else:
            grid = read_grid(Path(path), Wanted(params={"value"}, sets=set()), poll=lambda: None)
            entries = list(_table_entries(grid, path))
    except Unreadable as error:
        raise GdpcError(f"cannot read {path}: {error.reason}", hint=error.hint) from None
    if not entries:
        raise GdpcError(f"{path} holds no values", hint="give a saved result, or a table with rows of name,value")
    return entries


def entries_of(record: Mapping[str, Any]) -> list[Entry]:
    """The values in a result's JSON. Any other mapping is taken for the values themselves."""
    if isinstance(record.get("variables"), Mapping):
        _check_version(record.get("format_version", FORMAT_VERSION))
        booleans = record.get("booleans", {})
        if not isinstance(booleans, Mapping):
            raise GdpcError('the point\'s "booleans" must map names to true or false')
        if "status" in record and not record["variables"] and not booleans and record.get("objective") is None:
            raise GdpcError(f"this result holds no point: its status is {record['status']}")
        record = {**record["variables"], **booleans}
    return [Entry(str(name), value) for name, value in record.items()]


def _check_version(version: Any) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise GdpcError(f"this gdpc cannot read results of format version {version}", hint="upgrade gdpc")


def _json_object(text: str, path: str) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for name, value in pairs:
            if name in record:
                raise Unreadable(f"it has two values for {name}")
            record[name] = value
        return record

    try:
        record = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        line = text.split("\n")[error.lineno - 1]
        raise GdpcError(f"this is not JSON: {error.msg}", Span(path, error.lineno, error.colno), "", line) from None
    except (RecursionError, ValueError):
        raise Unreadable("it is nested too deeply, or has a number that is too long") from None
    if not isinstance(record, dict):
        raise Unreadable("it is a list, not an object of names and values")
    return record


def _table_entries(grid: Grid, path: str) -> Iterator[Entry]:
    rows = [Row(number, _rejoined(cells)) for number, cells in grid.rows]
    preamble = list(takewhile(lambda row: not any(map(_is_value, row.cells[1:])), rows))
    header = _header(preamble)
    titles = [str(cell).lower() for cell in header.cells] if header else ["name", "value"]
    name_column = titles.index("name") if "name" in titles else 0
    value_column = titles.index("value") if "value" in titles else name_column + 1
    body = [row for row in rows if row.number > header.number] if header else rows[len(preamble) :]
    column = [row.cells[value_column] for row in body if len(row.cells) > value_column]
    reader = NumberReader(column, column, grid.separator)
    for number, cells in body:
        span = Span(path, number, 1)
        if len(cells) > len(titles):
            hint = "put quotes around a number with a decimal comma, or give each column a header"
            raise GdpcError(f"this row has more cells than the {len(titles)} columns", span, hint)
        cells += [""] * (max(len(titles), value_column + 1) - len(cells))
        name, value = str(cells[name_column]), cells[value_column]
        if not name:
            raise GdpcError("this row has no name", span)
        kind = cells[titles.index("kind")] if "kind" in titles else ""
        if kind == "result" and name == "format_version":
            _check_version(reader.number(value))
        elif kind not in ("result", "selected", "let", "dual", "reduced_cost"):
            yield Entry(name, _number(value, reader, span), span)


def _header(preamble: list[Row]) -> Row | None:
    """Titles may stand above it."""
    wide = [row for row in preamble if len(row.cells) > 1]
    named = [row for row in wide if any(str(cell).lower() == "value" for cell in row.cells)]
    return next(iter(named or wide), None)


def _rejoined(cells: list[Cell]) -> list[Cell]:
    """Puts together a name like `e[1,2]` that was written without quotes."""
    name, *rest = cells
    while rest and isinstance(name, str) and re.search(r"\[[^\]]*$", name) and any("]" in str(c) for c in rest):
        name += f",{rest.pop(0)}"
    return [name, *rest]


def _is_value(cell: Cell) -> bool:
    return bool(readings(cell)) or str(cell).lower() in ("true", "false")


def _number(cell: Cell, reader: NumberReader, span: Span) -> Cell:
    """The cell itself if it is not a number."""
    try:
        number = reader.number(cell)
    except Ambiguous as error:
        low, high = error.readings
        raise GdpcError(f"{cell} could be {low:g} or {high:g}", span, "write it in one of those forms") from None
    return cell if number is None else number
