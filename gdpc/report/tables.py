"""Sections as CSV and as workbooks, in which no text can become a formula."""

import io
import math
from collections.abc import Iterable

from gdpc.report.document import Cell, Section, printable


def csv_text(table: Section) -> str:
    return "".join(",".join(map(_csv_cell, row)) + "\n" for row in (table.header, *table.rows))


def _csv_cell(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else str(cell).lower()
    text = "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)
    # Unlike the csv module, this quotes semicolons too: where they separate cells, one could start a formula.
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"') else text


def workbook(tables: Iterable[Section]) -> bytes:
    """One sheet for each table."""
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    for table in tables:
        sheet = book.create_sheet(table.title)
        for line, row in enumerate((table.header, *table.rows), 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, str):
                    sheet.cell(line, column, printable(value)).data_type = "s"
                elif isinstance(value, float):
                    # Given a float, openpyxl would round it to 16 digits, and leave the cell empty for an infinity.
                    sheet.cell(line, column, str(value)).data_type = "n" if math.isfinite(value) else "s"
                else:
                    sheet.cell(line, column, value)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 24
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
