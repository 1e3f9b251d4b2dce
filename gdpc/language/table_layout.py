"""Finds the header and the data among a table's rows, past titles, notes and units."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from gdpc.language.faults import shortened
from gdpc.language.files import Unreadable
from gdpc.language.table_files import ROWS_TO_SEARCH, Cell, Grid, Row
from gdpc.language.table_numbers import readings

_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}


class Table(NamedTuple):
    headings: list[str]
    rows: list[Row]  # each as long as the headings
    separator: str


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def folded(text: str) -> str:
    """What `T in`, `t_in` and `T-In` have in common."""
    return re.sub(r"[\W_]", "", text.casefold())


def without_unit(heading: str) -> str:
    return re.sub(r"[(\[][^(\[]*[)\]]$", "", heading)


def find_table(grid: Grid, names: Collection[str]) -> Table:
    """`names`, folded, are those that the model reads from tables. They tell the header from what is above it."""
    rows = [row for row in grid.rows if len(row.cells) > 1 or not str(row.cells[0]).startswith(("# ", "```"))]
    if not rows:
        raise Unreadable("it is empty", "give it a row of headings, and a row for each member")
    header, *data = rows[_header_position(rows[:ROWS_TO_SEARCH], names) :]
    margin = 0
    while all(row.cells[margin] == "" for row in (header, *data)):
        margin += 1
    if data and data[0].cells[margin] == "" and not any(map(readings, data[0].cells)):
        del data[0]  # a row of units
    width = len(header.cells)
    for number, cells in data:
        if len(cells) > width:
            hint = "give the column a heading" + ", or quote cells that hold a comma" * (grid.separator == ",")
            extra = shortened(cell_text(cells[-1]))
            raise Unreadable(f"row {number} has `{extra}` in column {len(cells)}, which has no heading", hint)
        cells += [""] * (width - len(cells))
        del cells[:margin]
    return Table([cell_text(cell) for cell in header.cells[margin:]], data, grid.separator)


def _header_position(rows: list[Row], names: Collection[str]) -> int:
    width = max(len(row.cells) for row in rows)

    def matches(row: Row) -> int:
        words = [folded(without_unit(cell)) for cell in row.cells[width > 1 :] if isinstance(cell, str)]
        return sum(word in names or (width == 1 and f"{word}s" in names) for word in words if word)

    best = max(range(len(rows)), key=lambda position: matches(rows[position]))
    if matches(rows[best]) and (width > 1 or best == 0 or rows[best].number > rows[best - 1].number + 1):
        return best
    first = next(position for position, row in enumerate(rows) if width == 1 or _filled(row) > 1 or row is rows[-1])
    while len(rows[first].cells) < width and first + 1 < len(rows) and _is_wordy(rows[first + 1]):
        first += 1
    header, following = rows[first], rows[first + 1 :]
    if all(map(readings, header.cells)):
        raise Unreadable(f"row {header.number} holds numbers where the headings should be", "add a row of headings")
    if len(following) < 2 or not _is_wordy(following[0]) or following[0].cells[0] == "":
        return first
    after_gap = following[0].number > header.number + 1
    heads_numbers = not any(map(_is_wordy, following[1:])) and _filled(following[0]) == _filled(following[1])
    if after_gap and heads_numbers:
        return first + 1
    if after_gap or (heads_numbers and len(following) > 2):
        reason = f"either row {header.number} or row {following[0].number} could hold the headings"
        raise Unreadable(reason, "keep one row of headings, directly above the data")
    return first


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _is_wordy(row: Row) -> bool:
    return not any(map(readings, row.cells))


def is_total(table: Table) -> bool:
    """Whether the last row is called a total, and adds up some column."""
    if len(table.rows) < 2 or folded(cell_text(table.rows[-1].cells[0])) not in _TOTALS:
        return False
    for column in range(1, len(table.headings)):
        *parts, total = [readings(row.cells[column]) for row in table.rows]
        if any(math.isclose(sum(part.get(mark, 0.0) for part in parts), total[mark], rel_tol=1e-3) for mark in total):
            return True
    return False
