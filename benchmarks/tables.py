"""Plain-text tables, which are also Markdown."""

from collections.abc import Sequence


def number(value: float | None, form: str = ".7g") -> str:
    return "-" if value is None else format(value, form)


def line(cells: Sequence[str], widths: Sequence[int]) -> str:
    """The first cell is set to the left and the others to the right."""
    padded = [cell.rjust(width) for cell, width in zip(cells, widths, strict=True)]
    return "| " + " | ".join([cells[0].ljust(widths[0]), *padded[1:]]) + " |"


def heading(titles: Sequence[str], widths: Sequence[int]) -> str:
    rules = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    return line(titles, widths) + "\n" + line(rules, widths)


def table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(titles, *rows, strict=True)]
    return "\n".join([heading(titles, widths), *(line(row, widths) for row in rows)])
