"""The layout that the terminal, the notebook and the HTML report share."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

Cell: TypeAlias = str | bool | float | None


class Section(NamedTuple):
    title: str
    rows: Sequence[Sequence[Cell]]
    header: Sequence[str] = ()
    note: str = ""


def cell_text(cell: Cell) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, str):
        return printable(cell)
    if isinstance(cell, int):
        return str(cell)
    return f"{cell:.0f}" if 1e9 <= abs(cell) < 1e15 else f"{cell + 0.0:.9g}"  # a date keeps its last digits


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str | bool)


def percent(fraction: float | None) -> str:
    if fraction is None:
        return "-"
    if 0 < fraction < 1e-6:
        return "<0.0001%"
    return f"{100 * fraction:.3g}%" if fraction < 10 else f"{100 * fraction:,.0f}%"


def printable(text: str) -> str:
    """Spells out control characters, which could move the cursor or hide text."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode("ascii") for c in text)


def with_unit(name: str, unit: str | None) -> str:
    """The heading of a column or an axis."""
    return f"{name} ({unit})" if unit else name
