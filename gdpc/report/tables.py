"""Sections as CSV and as workbooks, in which no text can become a formula."""

import csv
import io
from collections.abc import Iterable

from gdpc.report.document import Cell, Section, printable


def csv_text(table: Section) -> str:
    text = io.StringIO()
    plain, quoting = (
        csv.writer(text, lineterminator="\n", quoting=q) for q in (csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC)
    )
    for row in (table.header, *table.rows):
        cells = [_csv_cell(cell) for cell in row]
        # A spreadsheet that splits at semicolons would start a new cell, perhaps a formula, inside a name.
        (quoting if any(";" in cell for cell in cells if isinstance(cell, str)) else plain).writerow(cells)
    return text.getvalue()


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, str):
        return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)
    return cell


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
                cell = sheet.cell(line, column, printable(value) if isinstance(value, str) else value)
                if isinstance(value, str):
                    cell.data_type = "s"
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 24
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
