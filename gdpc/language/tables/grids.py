"""Reads the cells of a table's file, and splits those of delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from gdpc.language.files import Unreadable, decoded, read_bytes
from gdpc.language.tables.cells import Cell, Grid, Wanted, grid_of, has_split_number, unwrapped

_SEPARATORS = "\t;,|"  # the first wins a tie, since a comma may be a decimal one
_ROWS_TO_SNIFF = 200
_CHARACTERS_TO_SNIFF = 200_000
_QUOTED_WITH_SPACES = re.compile(r'"[^"\n]*"(?: "[^"\n]*")+\n|"[^"\n]*"\n"[^"\n]*" [^\s,;|]').match


def read_grid(path: Path, wanted: Wanted, poll: Callable[[], None]) -> Grid:
    """`book.xlsx#Costs` names a sheet."""
    named = re.fullmatch(r"(.*?\.xls[xm])#(.*)", path.name, re.IGNORECASE)
    path, sheet = (path.with_name(named[1]), named[2]) if named else (path, "")
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        from gdpc.language.tables.workbooks import workbook_records

        return grid_of(workbook_records(content, sheet, wanted, poll), poll)._replace(lengths={})
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable("it is an old or encrypted Excel file", "save it as .xlsx or .csv, without a password")
    text, rival = decoded(content, path.name)
    if stated := re.match(r'"?sep=(.)"?\n', text):
        text, separator = text[stated.end() - 1 :], stated[1]
    else:
        separator = _separator(text[:_CHARACTERS_TO_SNIFF], wanted)
    grid = grid_of(_records(text, separator), poll)._replace(separator=separator, rival=rival)
    if _has_row_names(grid, text):
        grid.rows[0].cells.insert(0, "")
    return grid


def _separator(sample: str, wanted: Wanted) -> str:
    """Names hold spaces, so spaces separate cells only between quotes, or around the heading of a param."""
    if _QUOTED_WITH_SPACES(sample):
        return " "
    separator = max(_SEPARATORS, key=lambda candidate: _fit(sample, candidate))
    top = sample.lstrip().partition("\n")[0]
    is_spaced = separator not in top and not wanted.is_param(top) and any(map(wanted.is_param, top.split()))
    return " " if is_spaced and not _fit(sample, separator)[0] else separator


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


def _records(text: str, separator: str) -> Iterator[list[Cell]]:
    padding = " \t".replace(separator, "")
    text = re.sub(f'"[{padding}]+(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    number = 0
    try:
        for record in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True):
            number += 1
            yield [cell.strip() for cell in record] if text.isascii() else [unwrapped(cell) for cell in record]
    except (csv.Error, TypeError, ValueError):
        hint = 'close the quote; inside quotes, write a quote as ""'
        raise Unreadable(f"row {number + 1} has a quote that is not closed, or text after one", hint) from None


def _has_row_names(grid: Grid, text: str) -> bool:
    """R's `write.table` quotes the headings and the row names, and gives the latter no heading, not even an empty one.

    Without the quotes, such rows cannot be told from rows with a cell too many.
    """
    if len(grid.rows) < 2 or text.count('\n"') < len(grid.rows) - 1:
        return False
    header = grid.rows[0]
    if not text.startswith(grid.separator.join(f'"{cell}"' for cell in header.cells) + "\n"):
        return False
    width = len(header.cells) + 1
    if any(grid.lengths.get(number, len(cells)) != width for number, cells in islice(grid.rows, 1, None)):
        return False
    # An unquoted decimal comma also makes a cell more in each row.
    may_be_split = grid.separator == "," and has_split_number(grid.rows[1].cells[1:])
    is_numbered = all(row.cells[0] == str(count) for count, row in enumerate(grid.rows) if count)
    return (is_numbered or not may_be_split) and any(len(row.cells) == width for row in grid.rows)
