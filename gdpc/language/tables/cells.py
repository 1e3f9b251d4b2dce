"""The cells of a file, before it is known which of them are headings."""

import re
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from gdpc.language.files import Unreadable
from gdpc.language.limits import MAX_TABLE_CELLS

ROWS_TO_SEARCH = 50  # for the header

_UNIT = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]$")

# Only a workbook has cells that are known to be numbers.
Cell: TypeAlias = str | float


class Uncalculated(str):
    """A formula whose value the workbook does not hold."""


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[Cell]  # without padding, and without empty ones at the end


class Grid(NamedTuple):
    rows: list[Row]  # none of them empty
    lengths: dict[int, int]  # of the rows that end in empty cells, with those, by their numbers
    separator: str = ""
    rival: str = ""  # a code page that the file may be in, though it was read as Windows-1252


class Wanted(NamedTuple):
    """The folded names that a model reads from tables. They tell the header from what is around it."""

    params: set[str]
    sets: set[str]

    def is_param(self, heading: Cell) -> bool:
        return bare(heading) in self.params

    def is_set(self, heading: Cell) -> bool:
        return not self.sets.isdisjoint(forms(heading))


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def folded(text: str) -> str:
    """What `T in`, `t_in` and `T-In` have in common."""
    return re.sub(r"[\W_]", "", text.casefold())


def bare(heading: Cell) -> str:
    """Folded, and without a unit in brackets."""
    return folded(_UNIT.sub("", cell_text(heading)))


def unit_in(heading: Cell) -> str:
    found = _UNIT.search(cell_text(heading))
    return found[1] if found else ""


def forms(heading: Cell) -> set[str]:
    """The folded names of the sets that a column may list: `City` serves both `city` and `Cities`."""
    word = bare(heading)
    return {word, f"{word}s", f"{word}es", f"{word.removesuffix('y')}ies"} if len(word) > 1 else {word} - {""}


def unwrapped(text: str) -> str:
    text = text.replace("\u200b", "").replace("\ufeff", "").strip()
    return text[1:-1].strip() if len(text) > 1 and text[0] in "“„" and text[-1] in "”“" else text


def has_split_number(cells: list[Cell]) -> bool:
    """Whether two neighbours could be one number that a comma has cut, as `1` and `250` could."""
    return any(re.fullmatch(r"[-+−]?[\d.]+,\d[\d.]*", f"{left},{right}") for left, right in pairwise(cells))


def grid_of(records: Iterable[list[Cell]], poll: Callable[[], None]) -> Grid:
    grid = Grid([], {})
    cell_count = 0
    for number, cells in enumerate(records, 1):
        if not number % 1024:
            poll()
        length = len(cells)
        cell_count += length + 4  # a row costs memory of its own
        if cell_count > MAX_TABLE_CELLS:
            raise Unreadable(
                f"it is larger than the limit of {MAX_TABLE_CELLS:,} cells", "keep only what the model reads"
            )
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            grid.rows.append(Row(number, cells))
            if len(cells) < length:
                grid.lengths[number] = length
    return grid
