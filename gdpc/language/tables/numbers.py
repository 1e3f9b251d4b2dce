"""Reads numbers as spreadsheets write them, and refuses those that could mean two things."""

import math
import re
from collections.abc import Iterable
from functools import cached_property

from gdpc.language.tables.cells import Cell


def _notation(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?P<group>[{group} '’\u2009])\d{{3}}(?:(?P=group)\d{{3}})*)"
    return re.compile(rf"[-+−–]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+−]?\d+)?")


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}
_TO_PLAIN = {
    mark: str.maketrans({"−": "-", "–": "-", **dict.fromkeys(".,'’ \u2009"), mark: "."}) for mark in _NOTATIONS
}
_INFINITY = re.compile(r"([-−]?)\+?(?:inf|infinity|∞)", re.IGNORECASE)
# Most cells: no grouping can be meant.
_PLAIN = re.compile(r"-?[0-9]{1,200}(?:\.(?![0-9]{3}$)[0-9]+)?").fullmatch
_MAY_BE_NUMBER = re.compile(r"[-+−–]*[\d.,iI∞]").match
_ROUND_THOUSANDS = re.compile(r"[0-9]+\.[0-9]{2}0").fullmatch


class Ambiguous(Exception):
    def __init__(self, readings: dict[str, float]) -> None:
        self.readings = sorted(readings.values(), key=abs)


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that makes a number of it."""
    if isinstance(cell, float):
        return dict.fromkeys(_NOTATIONS, cell)
    if _PLAIN(cell):
        return {".": float(cell)} if "." in cell else dict.fromkeys(_NOTATIONS, float(cell))
    if not _MAY_BE_NUMBER(cell):
        return {}
    if infinity := _INFINITY.fullmatch(cell):
        return dict.fromkeys(_NOTATIONS, -math.inf if infinity[1] else math.inf)
    found = {mark: float(cell.translate(_TO_PLAIN[mark])) for mark, form in _NOTATIONS.items() if form.fullmatch(cell)}
    return {mark: number for mark, number in found.items() if math.isfinite(number)}


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_PLAIN(cell) or readings(cell))


class NumberReader:
    """For one column. Whether `1,250` is above a thousand is settled by the column, or else by `others`."""

    def __init__(self, column: list[Cell], others: Iterable[Cell], separator: str) -> None:
        self._column = column
        self._others = others
        self._separator = separator

    def number(self, cell: Cell) -> float | None:
        if isinstance(cell, float) or _PLAIN(cell):
            return float(cell)
        found = readings(cell)
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        if len(self._proven_marks) == 1:
            return found[next(iter(self._proven_marks))]
        if self._proven_marks or not self._usual_mark or self._usual_mark not in cell:
            raise Ambiguous(found)
        return found[self._usual_mark]

    @cached_property
    def _proven_marks(self) -> set[str]:
        return _marks_proven_by(self._column) or _marks_proven_by(self._others)

    @cached_property
    def _usual_mark(self) -> str:
        """The decimal mark that goes with the separator, or none if the column looks like one of thousands."""
        if self._separator == ",":
            return "."
        texts = [cell.lstrip("-−") for cell in self._column if isinstance(cell, str)]
        if any(len(text) == 3 and text.isdecimal() for text in texts):  # as in 950 and 1.250
            return ""
        if self._separator == ";":
            return ","
        # Tabs and the like are written everywhere. Programs write 1.25, where a spreadsheet writes 1.250 for 1250.
        return "" if any(map(_ROUND_THOUSANDS, texts)) else "."


def _marks_proven_by(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks of the first cells that can be read in only one way."""
    marks: set[str] = set()
    proofs = 0
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and len(found := readings(cell)) == 1:
            marks.update(found)
            proofs += 1
            if proofs == 10_000:
                break
    return marks
