"""Reads the cells of a delimited text file or a workbook."""

import csv
import datetime
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from gdpc.language.faults import listing, suggestion
from gdpc.language.files import Unreadable, as_text, read_bytes
from gdpc.language.limits import MAX_FILE_BYTES, MAX_TABLE_CELLS

# Only a workbook has cells that are known to be numbers.
Cell: TypeAlias = str | float

_SEPARATORS = "\t;,|"  # the first wins a tie, since a comma may be a decimal one
_ROWS_TO_SNIFF = 200
ROWS_TO_SEARCH = 50  # for the header
_MAX_UNPACKED_BYTES = 8 * MAX_FILE_BYTES


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[Cell]  # without padding, and without empty ones at the end


class Grid(NamedTuple):
    rows: list[Row]  # none of them empty
    separator: str


def read_grid(path: Path, is_wanted: Callable[[str], bool], poll: Callable[[], None]) -> Grid:
    """`book.xlsx#Costs` names a sheet. Without a name it is the first with a heading that `is_wanted`, or the first."""
    book, _, sheet = path.name.rpartition("#")
    path, sheet = (path.with_name(book), sheet) if book.lower().endswith(".xlsx") else (path, "")
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return Grid(_rows(_workbook_records(content, sheet, is_wanted), poll), "")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable("it is an old or encrypted Excel file", "save it as .xlsx or .csv, without a password")
    text = as_text(content)
    if stated := re.match(r'"?sep=(.)"?\n', text):
        text, separator = text[stated.end() - 1 :], stated[1]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:200_000], candidate))
    return Grid(_rows(_text_records(text, separator), poll), separator)


def _rows(records: Iterable[list[Cell]], poll: Callable[[], None]) -> list[Row]:
    rows = []
    cell_count = 0
    for number, cells in enumerate(records, 1):
        if not number % 1024:
            poll()
        cell_count += len(cells) + 4  # a row costs memory of its own
        if cell_count > MAX_TABLE_CELLS:
            raise Unreadable(
                f"it is larger than the limit of {MAX_TABLE_CELLS:,} cells", "keep only what the model reads"
            )
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    return rows


def _fit(sample: str, separator: str) -> tuple[int, bool]:
    """How many rows the separator splits into the same number of cells. The comma wins if none splits two rows."""
    records = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
    try:
        widths = Counter(len(record) for record in islice(records, _ROWS_TO_SNIFF) if len(record) > 1)
    except csv.Error:
        widths = Counter()
    if widths.total() < min(2, len(sample.strip().splitlines())):
        return 0, separator == ","
    return max(widths.values(), default=0), False


def _text_records(text: str, separator: str) -> Iterator[list[Cell]]:
    padding = " " if separator == "\t" else " \t"
    text = re.sub(f'"[{padding}]+(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    number = 0
    try:
        for record in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True):
            number += 1
            yield [cell.strip() for cell in record] if text.isascii() else [_unwrapped(cell) for cell in record]
    except (csv.Error, TypeError, ValueError):
        hint = 'close the quote; inside quotes, write a quote as ""'
        raise Unreadable(f"row {number + 1} has a quote that is not closed, or text after one", hint) from None


def _unwrapped(cell: str) -> str:
    cell = cell.replace("\u200b", "").replace("\ufeff", "").strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] in "“„" and cell[-1] in "”“" else cell


def _workbook_records(content: bytes, sheet_name: str, is_wanted: Callable[[str], bool]) -> Iterator[list[Cell]]:
    import zipfile

    try:
        import openpyxl
    except ImportError:
        raise Unreadable("a workbook needs openpyxl", 'run `pip install ".[xlsx]"`, or save it as .csv') from None
    records = _guarded(lambda: zipfile.ZipFile(io.BytesIO(content)).infolist())
    if sum(record.file_size for record in records) > _MAX_UNPACKED_BYTES:
        raise Unreadable(f"it unpacks to more than {_MAX_UNPACKED_BYTES >> 20} MiB", "keep only what the model reads")
    book = _guarded(lambda: openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True))
    sheets = {sheet.title: sheet for sheet in book.worksheets if sheet_name or sheet.sheet_state == "visible"}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # some programs record them wrongly

    def has_wanted_heading(title: str) -> bool:
        top = _guarded(lambda: list(islice(sheets[title].iter_rows(values_only=True), ROWS_TO_SEARCH)))
        return any(isinstance(cell, str) and is_wanted(cell) for row in top for cell in row)

    sheet = sheets.get(sheet_name or max(sheets, key=has_wanted_heading, default=""))
    if sheet is None:
        raise Unreadable(f"it has no sheet {sheet_name}", suggestion(sheet_name, sheets, f"it has {listing(sheets)}"))
    rows = sheet.iter_rows(values_only=True)
    while batch := _guarded(lambda: list(islice(rows, 256))):
        yield from ([_workbook_cell(value) for value in row] for row in batch)


def _guarded(read: Callable[[], Any]) -> Any:
    """openpyxl warns about styles that do not matter here, and has no exception of its own for a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return read()
    except Exception:
        raise Unreadable("it is damaged, or not an .xlsx workbook", "save it again as .xlsx or .csv") from None


def _workbook_cell(value: Any) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else _unwrapped(as_text(str(value)))
