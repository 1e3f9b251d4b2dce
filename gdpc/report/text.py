"""Sections as plain text."""

import textwrap
import unicodedata
from collections.abc import Iterable

from gdpc.report.document import Section, cell_text, is_number, printable

# One long cell may stick out; it does not push its whole column across the screen.
_WIDEST_COLUMN = 48
_NOTE_WIDTH = 78


def render(sections: Iterable[Section], most_rows: int | None = None) -> str:
    return "\n\n".join("\n".join(_lines(section, most_rows)) for section in sections if section.rows or section.note)


def _lines(section: Section, most_rows: int | None) -> list[str]:
    rows = section.rows[:most_rows]
    table = [[cell_text(cell) for cell in row] for row in rows]
    if section.header and rows:
        table.insert(0, list(map(printable, section.header)))
    widths = [min(_WIDEST_COLUMN, max(map(width_of, column))) for column in zip(*table, strict=True)]
    numeric = [bool(section.header) and all(map(is_number, column)) for column in zip(*rows, strict=True)]
    body = ["  ".join(map(_padded, row, widths, numeric)).rstrip() for row in table]
    if len(rows) < len(section.rows):
        body.append(f"... and {len(section.rows) - len(rows):,} more; redirect the output to see them all")
    for paragraph in section.note.splitlines():
        body += textwrap.wrap(printable(paragraph), _NOTE_WIDTH)
    return [printable(section.title), *(f"  {line}" for line in body)] if section.title else body


def _padded(text: str, width: int, to_the_right: bool) -> str:
    padding = " " * (width - width_of(text))
    return padding + text if to_the_right else text + padding


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 0 if unicodedata.combining(c) else 1 for c in text)
