"""Finds the header and the data among a table's rows, past titles, notes and units."""

import re
from dataclasses import dataclass, field

from gdpc.language.faults import shortened
from gdpc.language.files import Unreadable
from gdpc.language.tables.cells import ROWS_TO_SEARCH, Cell, Grid, Row, Wanted, cell_text, has_split_number, unit_in
from gdpc.language.tables.numbers import is_number


class Misread(Unreadable):
    """Its reason names the table."""


@dataclass(eq=False)
class Table:
    name: str  # as the model writes it
    header: Row
    rows: list[Row]  # each as long as the header
    separator: str
    rival: str
    margin: int  # the empty columns to its left
    units: list[Cell]  # the row under the headings, if it holds units
    headings: list[str] = field(init=False)
    _distinct: dict[int, set[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.headings = list(map(cell_text, self.header.cells))

    def cells(self, column: int) -> list[Cell]:
        return [row.cells[column] for row in self.rows]

    def distinct(self, column: int) -> set[str]:
        if column not in self._distinct:
            self._distinct[column] = set(map(cell_text, self.cells(column))) - {""}
        return self._distinct[column]

    def unit(self, column: int) -> str:
        """As the heading, or the row under it, has it."""
        below = cell_text(self.units[column]) if column < len(self.units) else ""
        is_bracketed = below.startswith(("(", "[")) and len(unit_in(below)) == len(below) - 2
        return unit_in(self.headings[column]) or (below[1:-1] if is_bracketed else below)

    def is_unique(self, column: int) -> bool:
        return len(self.distinct(column)) == len(self.rows)

    def place(self, row: Row, column: int) -> str:
        heading = self.headings[column] if row is not self.header else ""
        place = f"{self.name}, row {row.number}, column {self.margin + column + 1}"
        return f"{place} ({shortened(heading)})" if heading else place

    def label(self, column: int) -> str:
        """A column as `by` names it."""
        return f'"{shortened(self.headings[column])}"' if self.headings[column] else str(self.margin + column + 1)


def find_table(name: str, grid: Grid, wanted: Wanted) -> Table:
    rows = [row for row in grid.rows if len(row.cells) > 1 or not str(row.cells[0]).startswith(("# ", "```"))]
    if not rows:
        raise Unreadable("it is empty", "give it a row of headings, and a row for each member")
    header, *data = rows[_header_position(rows[:ROWS_TO_SEARCH], wanted) :]
    margin = 0
    while all(row.cells[margin] == "" for row in (header, *data)):
        margin += 1
    units: list[Cell] = []
    if data and _is_wordy(data[0]) and data[0].cells[margin] in _under_heading(header, margin, grid):
        units = data.pop(0).cells[margin:]
    _check_lengths(header, data, grid)
    for _, cells in data:
        cells += [""] * (len(header.cells) - len(cells))
        del cells[:margin]
    return Table(name, Row(header.number, header.cells[margin:]), data, grid.separator, grid.rival, margin, units)


def _under_heading(header: Row, column: int, grid: Grid) -> list[Cell]:
    """What a row of units has for a key: nothing, or in a workbook the heading that is merged down into it."""
    return [""] if grid.separator else ["", header.cells[column]]


def _check_lengths(header: Row, data: list[Row], grid: Grid) -> None:
    width = len(header.cells)
    for number, cells in data:
        if len(cells) > width:
            hint = "give the column a heading" + ", or quote cells that hold a comma" * (grid.separator == ",")
            if grid.separator and all(len(row.cells) == width + 1 for row in data):
                hint += "; from R, write the table with row.names = FALSE"
            extra = shortened(cell_text(cells[-1]))
            raise Unreadable(f"row {number} has `{extra}` in column {len(cells)}, which has no heading", hint)
    if grid.separator != "," or not grid.lengths:
        return
    # Where the last cell may be empty, a number that a comma has cut pushes out only that.
    lengths = [grid.lengths.get(number, len(cells)) for number, cells in data]
    usual = max(grid.lengths.get(header.number, width), min(lengths, default=0))
    if any(len(row.cells) < width for row in data):
        for row, length in zip(data, lengths, strict=True):
            if length > usual and has_split_number(row.cells):
                reason = f"row {row.number} has {length} cells, and the others have {usual}"
                raise Unreadable(reason, "quote a number that holds a comma, or delete the last comma of the row")


def _header_position(rows: list[Row], wanted: Wanted) -> int:
    width = max(len(row.cells) for row in rows)

    def matches(row: Row) -> int:
        # `price,4` may be a line of details above the table, but `price,unit` is a header.
        cells = row.cells[width > 1 and (_filled(row) < width or not _is_wordy(row)) :]
        return sum(2 * wanted.is_param(cell) or (len(str(cell)) > 1 and wanted.is_set(cell)) for cell in cells)

    best = max(range(len(rows)), key=lambda position: matches(rows[position]))
    if matches(rows[best]) and (width > 1 or best == 0 or rows[best].number > rows[best - 1].number + 1):
        return best
    first = next(position for position, row in enumerate(rows) if width == 1 or _filled(row) > 1 or row is rows[-1])
    if first and len(rows[first - 1].cells) == len(rows[first].cells) == 2 and not _is_wordy(rows[first]):
        return first - 1  # one heading, beside an index that has none
    while len(rows[first].cells) < width and first + 1 < len(rows) and _is_full_header(rows, first + 1):
        first += 1
    header, following = rows[first], rows[first + 1 :]
    if all(map(is_number, header.cells)):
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


def _is_full_header(rows: list[Row], position: int) -> bool:
    """Words that stand apart, or above numbers. Otherwise they may be data with a cell too many."""
    is_apart = rows[position].number > rows[position - 1].number + 1
    return _is_wordy(rows[position]) and (is_apart or not all(map(_is_wordy, rows[position + 1 :])))


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _is_wordy(row: Row) -> bool:
    return not any(is_number(cell) or cell == "NA" for cell in row.cells)


def shape(text: str) -> str:
    """What `H1` and `C12` have in common, or `north` and `south`, but not `a` and `north`."""
    classes = "".join("9" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in text[:100])
    return re.sub(r"(\D)\1+", r"\1\1", re.sub("9+", "9", classes))
