"""Reads the cells of an .xlsx workbook as Excel shows them."""

import datetime
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO, Any, NamedTuple, TypeVar
from xml.parsers import expat

from gdpc.language.faults import listing, suggestion
from gdpc.language.files import Unreadable, plain_text
from gdpc.language.limits import MAX_FILE_BYTES
from gdpc.language.tables.cells import ROWS_TO_SEARCH, Cell, Uncalculated, Wanted, unwrapped
from gdpc.threads import ignoring_warnings

T = TypeVar("T")

_MAX_UNPACKED_BYTES = 8 * MAX_FILE_BYTES
_ESCAPED_CONTROL = re.compile(r"_x(00[01][0-9A-F])_")  # openpyxl leaves these as they are stored


class _Range(NamedTuple):
    """Counted from 1, with both ends."""

    left: int
    top: int
    right: int
    bottom: int


def workbook_records(content: bytes, sheet_name: str, wanted: Wanted, poll: Callable[[], None]) -> Iterator[list[Cell]]:
    """Without a name, the sheet is the first visible one with a wanted heading, or else the first."""
    try:
        import openpyxl
    except ImportError:
        raise Unreadable("a workbook needs openpyxl", 'run `pip install ".[xlsx]"`, or save it as .csv') from None
    # This is `load_workbook`, but it also tells where in the archive each sheet is.
    opener = openpyxl.reader.excel.ExcelReader
    reader = _guarded(lambda: opener(io.BytesIO(content), read_only=True, data_only=True, keep_links=False))
    with reader.archive as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
            reason = f"it unpacks to more than {_MAX_UNPACKED_BYTES >> 20} MiB"
            raise Unreadable(reason, "keep only what the model reads")
        _guarded(reader.read)
        sheet = _chosen_sheet(reader.wb, sheet_name, wanted)
        markup = _Markup(_guarded(lambda: _asks_for_calculation(archive, reader.parser.workbook_part_name)))
        parts = _guarded(lambda: {entry.name: link.target for entry, link in reader.parser.find_sheets()})
        with archive.open(parts[sheet.title]) as source:
            markup.scan(source, poll)
        yield from _as_shown(_values(sheet), markup)


def _guarded(read: Callable[[], T]) -> T:
    """openpyxl warns about styles that do not matter here, and has no exception of its own for a damaged file."""
    try:
        with ignoring_warnings():
            return read()
    except Exception:
        raise Unreadable("it is damaged, or not an .xlsx workbook", "save it again as .xlsx or .csv") from None


def _chosen_sheet(book: Any, name: str, wanted: Wanted) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets if name or sheet.sheet_state == "visible"}

    def has_wanted_heading(title: str) -> bool:
        top = islice(_values(sheets[title]), ROWS_TO_SEARCH)
        return any(wanted.is_param(cell) or (len(str(cell)) > 1 and wanted.is_set(cell)) for row in top for cell in row)

    sheet = sheets.get(name or max(sheets, key=has_wanted_heading, default=""))
    if sheet is None:
        raise Unreadable(f"it has no sheet {name}", suggestion(name, sheets, f"it has {listing(sheets)}"))
    return sheet


def _values(sheet: Any) -> Iterator[list[Cell]]:
    sheet.reset_dimensions()  # some programs record them wrongly
    rows = sheet.iter_rows(values_only=True)
    while batch := _guarded(lambda: [list(map(_cell, row)) for row in islice(rows, ROWS_TO_SEARCH)]):
        yield from batch


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return unwrapped(plain_text(_ESCAPED_CONTROL.sub(lambda code: chr(int(code[1], 16)), str(value))))


def _asks_for_calculation(archive: zipfile.ZipFile, part: str) -> bool:
    """openpyxl cannot tell, since it takes an absent `fullCalcOnLoad` for a true one."""
    return bool(re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", archive.read(part)))


class _Markup:
    """What openpyxl's streaming reader passes over: merged ranges, and formulas without a value.

    Programs that cannot calculate store no value for a formula, or store 0 and ask Excel to calculate on loading.
    """

    def __init__(self, is_zero_a_stand_in: bool) -> None:
        self.merged: list[_Range] = []
        self.uncalculated: list[_Range] = []
        self._no_values = ("", "0") if is_zero_a_stand_in else ("",)
        self._row = self._column = 0
        self._cell: dict[str, str] = {}
        self._formula: dict[str, str] | None = None
        self._text: list[str] = []
        self._value = ""

    def scan(self, source: IO[bytes], poll: Callable[[], None]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        while _guarded(lambda: (chunk := source.read(1 << 18)) and parser.Parse(chunk)):
            poll()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        match tag.rpartition(":")[2]:
            case "c":
                self._cell, self._formula, self._value = attributes, None, ""
                self._column = _range(attributes["r"]).left if "r" in attributes else self._column + 1
            case "row":
                self._row, self._column = int(float(attributes.get("r", self._row + 1))), 0
            case "f":
                self._formula = attributes
            case "mergeCell":
                self.merged.append(_range(attributes["ref"]))

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "v":
            self._value = "".join(self._text)
        elif tag == "c" and self._formula is not None and self._value in self._no_values:
            if self._cell.get("t") in ("str", "inlineStr", "s"):  # as of `=IF(A1 > 0, A1, "")`
                return
            own = _Range(self._column, self._row, self._column, self._row)
            self.uncalculated.append(_range(self._formula["ref"]) if self._formula.get("t") == "array" else own)


def _range(reference: str) -> _Range:
    from openpyxl.utils import range_boundaries

    return _Range(*map(int, range_boundaries(reference)))


def _as_shown(records: Iterator[list[Cell]], markup: _Markup) -> Iterator[list[Cell]]:
    """Marks the formulas without a value, and repeats a merged cell's value in the cells that it covers."""
    formulas, merges = _by_top(markup.uncalculated), _by_top(markup.merged)
    open_formulas: list[_Range] = []
    open_merges: list[tuple[_Range, Cell]] = []
    for number, cells in enumerate(records, 1):
        open_formulas = [span for span in open_formulas if span.bottom >= number] + formulas.pop(number, [])
        for span in open_formulas:
            _fill(cells, span, Uncalculated("=..."))
        open_merges = [(span, value) for span, value in open_merges if span.bottom >= number]
        filled = [column for column, cell in enumerate(cells, 1) if cell != ""] if number in merges else []
        for span in merges.pop(number, []):
            value = cells[span.left - 1] if span.left <= len(cells) else ""
            is_title = filled[:1] == [span.left] and isinstance(value, str)  # spread out, it would pass for headings
            open_merges.append((span._replace(right=span.left) if is_title else span, value))
        if any(cell != "" for cell in cells):
            for span, value in open_merges:
                _fill(cells, span, value)
        yield cells


def _by_top(spans: list[_Range]) -> dict[int, list[_Range]]:
    groups = defaultdict(list)
    for span in spans:
        groups[span.top].append(span)
    return groups


def _fill(cells: list[Cell], span: _Range, value: Cell) -> None:
    cells += [""] * (span.right - len(cells))
    cells[span.left - 1 : span.right] = [value] * (span.right - span.left + 1)
