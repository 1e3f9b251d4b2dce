"""Turns cells into keys and values, and refuses those that cannot be what their author meant."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from gdpc.language.faults import shortened
from gdpc.language.files import SAVE_AS_UTF8, in_rival
from gdpc.language.tables.cells import Cell, Row, Uncalculated, cell_text
from gdpc.language.tables.layout import Misread, Table
from gdpc.language.tables.numbers import Ambiguous, NumberReader, is_number
from gdpc.language.values import Value

_STARTS_WITH_NUMBER = re.compile(r"\W*\d").match
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+").match
_SPREADSHEET_ERROR = re.compile(r"#[A-ZÀ-ÞЁ-Я/0_¡¿]+[!?]|#N/[AD]|#NV|#{3,}|Err:\d{3}").fullmatch
_MISSING = ("", "NA")  # among numbers; R writes the second


def key_text_at(table: Table, row: Row, column: int) -> str:
    _check_usable(table, row, column)
    text = cell_text(row.cells[column])
    if not text:
        raise Misread(f"{table.place(row, column)}: the key is missing", "fill it in, or delete the row")
    if not text.isprintable():
        text = " ".join(text.split())
        if re.search(r"[\x00-\x1f\x7f-\x9f]", text):
            raise Misread(f"{table.place(row, column)}: the key holds a control character", "retype it")
    return text


def check_code_page(table: Table, row: Row, column: int) -> None:
    """Refuses a name that goes into the model if another code page is the likelier one, and spells it otherwise."""
    text = cell_text(row.cells[column])
    if table.rival and (other := in_rival(text, table.rival)) != text:
        message = f"`{shortened(text)}` could be `{shortened(other)}`, since the file is not in UTF-8"
        raise Misread(f"{table.place(row, column)}: {message}", SAVE_AS_UTF8)


def _check_usable(table: Table, row: Row, column: int) -> None:
    cell = row.cells[column]
    if type(cell) is Uncalculated:
        hint = "open the workbook in Excel or LibreOffice, recalculate it, and save it"
        raise Misread(f"{table.place(row, column)}: its formula has never been calculated", hint)
    if type(cell) is str and _SPREADSHEET_ERROR(cell):
        raise Misread(f"{table.place(row, column)}: `{cell}` is a spreadsheet's error", "mend the cell's formula")


def value_reader(table: Table, columns: Sequence[int], others: Sequence[int]) -> Callable[[Row, int], Value]:
    """Reads the columns of one param, with None for a missing value. `others` may show the decimal mark."""
    cells = [cell for column in columns for cell in table.cells(column) if cell not in _MISSING]
    if cells and _holds_text(cells):
        return _text_reader(table)
    numbers = NumberReader(cells, (cell for column in others for cell in table.cells(column)), table.separator)

    def read(row: Row, column: int) -> float | None:
        cell = row.cells[column]
        if cell in _MISSING:
            return None
        try:
            number = numbers.number(cell)
        except Ambiguous as error:
            small, large = map(cell_text, error.readings)
            message = f"{table.place(row, column)}: `{cell}` could be {small} or {large}"
            raise Misread(message, f"write {large}, or one more decimal: {cell}0") from None
        if number is None:
            _check_usable(table, row, column)
            message = f"{table.place(row, column)}: `{shortened(cell_text(cell))}` is not a number"
            raise Misread(message, "keep only the number in the cell, as in -45.5, or leave the cell empty")
        return number

    return read


def _text_reader(table: Table) -> Callable[[Row, int], Value]:
    spellings = Spellings(table)

    def read(row: Row, column: int) -> str | None:
        _check_usable(table, row, column)
        check_code_page(table, row, column)
        spellings.check(row, column)
        return cell_text(row.cells[column]) or None

    return read


class Spellings:
    """Strings compare exactly, so a `Hot` among `hot`s would drop out of a filter unnoticed."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._first_uses: dict[str, tuple[str, int]] = {}

    def check(self, row: Row, column: int) -> None:
        text = cell_text(row.cells[column])
        likeness = unicodedata.normalize("NFKC", text).casefold().rstrip(".")
        other, number = self._first_uses.setdefault(likeness, (text, row.number))
        if text != other and max(len(text), len(other)) > 2:  # CO is not Co
            message = f"`{shortened(text)}` is spelt `{shortened(other)}` in row {number}"
            raise Misread(f"{self._table.place(row, column)}: {message}", "spell both alike, or rename one")


def _holds_text(cells: list[Cell]) -> bool:
    """A column of `45kW` and `30kW` is one of numbers, spelt wrongly."""
    if any(map(is_number, cells)):
        return False
    return 2 * sum(bool(_STARTS_WITH_NUMBER(text) and not _DATE(text)) for text in map(str, cells)) <= len(cells)
