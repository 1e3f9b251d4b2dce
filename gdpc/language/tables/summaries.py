"""Recognises a row of totals or averages among the rows of a set.

A member's numbers may be a sum by chance, so such a row is only ever reported, and never left out.
"""

import math
import re
import statistics
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from gdpc.language.tables.cells import Cell, Uncalculated
from gdpc.language.tables.layout import shape
from gdpc.language.tables.numbers import readings

_WORDS = """
    total totals subtotal subtotals grandtotal sum sums overall all combined tot ttl σ ∑
    average avg ave mean median min minimum max maximum count ø ⌀
    summe gesamt gesamtsumme gesamtergebnis ergebnis insgesamt zusammen zwischensumme mittel mittelwert durchschnitt
    totaux somme moyenne ensemble totale totali somma media totales totais suma soma promedio média
    totaal eindtotaal som gemiddelde totalt summa sammen alt ialt medel genomsnitt gennemsnit gjennomsnitt yhteensä
    keskiarvo razem ogółem łącznie średnia celkem spolu součet průměr összesen összeg átlag ukupno skupaj toplam
    ortalama kokku kopā viso jumlah tổng итого итог всего сумма среднее разом усього всього общо σύνολο
    المجموع الإجمالي סהכ कुल รวม 合计 总计 小计 总和 平均 平均值 合計 總計 総計 小計 計 합계 총계 소계 평균
"""
_NAMES = frozenset(_WORDS.casefold().split())
_MOST_NAMED = 20  # rows with such a name that are looked at, from each end
_MOST_AT_THE_END = 3
# Under any other name, a row needs about this many digits of agreement that chance would hardly give.
_ENOUGH_EVIDENCE = 3


class Line(NamedTuple):
    """A row, or a column of a matrix."""

    label: str
    cells: Sequence[Cell]
    is_apart: bool = False  # after an empty row


def find_summary(lines: Sequence[Line], poll: Callable[[], None]) -> tuple[int, str] | None:
    """The position of a line that summarises others, and what it does to them, as in `adds up`."""
    ambiguous = False

    def number(cell: Cell, mark: str) -> Cell:
        nonlocal ambiguous
        found = readings(cell)
        ambiguous = ambiguous or len(set(found.values())) > 1
        return found.get(mark, next(iter(found.values()), cell))

    for mark in ".,":
        parsed: list[Line] = []
        for label, cells, is_apart in lines:
            if not len(parsed) % 4096:
                poll()
            parsed.append(Line(label, [number(cell, mark) for cell in cells], is_apart))
        if (summary := _summary(parsed)) or not ambiguous:
            break
    return summary


def _summary(lines: Sequence[Line]) -> tuple[int, str] | None:
    named = [position for position, line in enumerate(lines) if _is_named(line.label)]
    is_named = set(named)
    previous = dict(zip(named, [-1, *named], strict=False))
    for position in sorted({*named[:_MOST_NAMED], *named[-_MOST_NAMED:]}):
        above = [line for other, line in enumerate(islice(lines, position)) if other not in is_named]
        for body in (above, lines[previous[position] + 1 : position]) if position else (lines[1:],):
            if verb := next(_named_relations(lines[position], body), ""):
                return position, verb
    for size in range(len(lines) - 1, max(1, len(lines) - 1 - _MOST_AT_THE_END), -1):
        body = lines[:size]
        verb = _evident_relation(lines[size], body, _ENOUGH_EVIDENCE)
        if verb and all(_evident_relation(line, body, 0) for line in lines[size + 1 :]):
            return size, verb
    verb = _evident_relation(lines[0], lines[1:], _ENOUGH_EVIDENCE + 2) if len(lines) > 3 else ""
    return (0, verb) if verb else None


def _is_named(label: str) -> bool:
    return not _NAMES.isdisjoint(re.split(r"[\s\-_:.,()/*\[\]]+", label.casefold()))


def _columns(line: Line, body: Sequence[Line]) -> Iterator[tuple[float, list[float]]]:
    """Each number of the line, with those of the body in its column."""
    for column, value in enumerate(line.cells):
        if isinstance(value, float) and math.isfinite(value):
            yield value, [part for other in body if isinstance(part := other.cells[column], float)]


def _named_relations(line: Line, body: Sequence[Line]) -> Iterator[str]:
    if line.label.casefold().rstrip(":") in _NAMES and line.cells and all(map(_is_void, line.cells)) and body:
        yield "may summarise"
    for value, parts in _columns(line, body):
        if any(parts) and math.isclose(value, sum(parts), rel_tol=1e-9):
            yield "adds up"
        if len(parts) < 2:
            continue
        if value > max(parts) and math.isclose(value, sum(parts), rel_tol=0.1):  # rounded, or out of date
            yield "nearly adds up"
        if min(parts) < max(parts):
            if abs(value - sum(parts) / len(parts)) <= _rounding(value):
                yield "averages"
            elif _is_statistic(line.label) and value in (min(parts), max(parts), statistics.median(parts)):
                yield "summarises"
        if value == len(parts) and line.label.casefold() == "count":
            yield "counts"


def _is_void(cell: Cell) -> bool:
    return cell == "" or isinstance(cell, Uncalculated)


def _is_statistic(label: str) -> bool:
    return label.casefold().startswith(("min", "max", "median"))


def _evident_relation(line: Line, body: Sequence[Line], needed: int) -> str:
    shapes = {shape(other.label) for other in islice(body, 1000)}
    own = shape(line.label)
    if not line.label or (own in shapes and ("9" in own or len(own) == 1)):  # one of a series, like H3 or c
        return ""
    has_gap = any(cell == "" and all(other.cells[k] != "" for other in body) for k, cell in enumerate(line.cells))
    evidence = (len(shapes) == 1 and own not in shapes) + 2 * line.is_apart + has_gap
    found = ""
    for value, parts in _columns(line, body):
        weight, verb = _agreement(value, parts)
        evidence += weight
        found = found or verb
    return found if evidence >= needed else ""


def _agreement(value: float, parts: list[float]) -> tuple[int, str]:
    """How much one column speaks for a summary, or against it."""
    count, total = sum(map(bool, parts)), sum(parts)
    if count < 2 or not value:
        return 0, ""
    digits = len(f"{abs(value):.12e}".partition("e")[0].replace(".", "").rstrip("0"))
    if value not in parts and abs(value - total) <= min(1e-3 * abs(value), count * _rounding(value)):
        return digits + 2 * (count - 2), "adds up"
    if min(parts) == max(parts) == value:
        return 0, ""
    is_rounded = _rounding(value) < min(map(_rounding, parts[:1000]))
    if abs(value - total / len(parts)) <= (_rounding(value) if is_rounded else 1e-12 * abs(value)):
        return digits + min(count - 2, 1) + is_rounded, "averages"
    return -2, ""


def _rounding(value: float) -> float:
    """Half a unit in the last decimal place."""
    return 0.5000001 * 10.0 ** -len(f"{value:.10f}".rstrip("0").partition(".")[2])
