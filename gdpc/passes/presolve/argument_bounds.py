"""Bounds on the linear arguments of functions, such as `a - b` in `log(a - b)`, from rows that are multiples."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from gdpc.passes.program import Apply, Linear, Quantities, Row, added_up

Ranges: TypeAlias = Mapping[int, tuple[float, float]]


class Arguments:
    def __init__(self, quantities: Quantities) -> None:
        definitions = quantities.definitions
        args = sorted({arg for definition in definitions if isinstance(definition, Apply) for arg in definition.args})
        self._forms = {arg: form for arg in args if isinstance(form := definitions[arg], Linear) and form.args[1:]}
        self._parallel: dict[tuple[object, ...], list[int]] = defaultdict(list)
        self._supports = {form.args for form in self._forms.values()}
        for quantity, form in self._forms.items():
            self._parallel[_direction(form)].append(quantity)

    def ranges(self, rows: Iterable[Row], known: Ranges) -> Ranges:
        """`known`, narrowed by each row that is a multiple of an argument, as `b - a <= -5` is."""
        found: dict[int, tuple[float, float]] = {}
        for row in rows if self._supports else ():
            for quantity in self._parallel.get(_direction(row), ()) if row.args in self._supports else ():
                form = self._forms[quantity]
                ratio = form.coefficients[0] / row.coefficients[0]
                low, high = sorted((ratio * row.lower, ratio * row.upper))
                lower, upper = found.get(quantity) or known.get(quantity, (-math.inf, math.inf))
                found[quantity] = max(lower, _end(low, form.constant, -1)), min(upper, _end(high, form.constant, 1))
        return {**known, **found} if found else known


def _direction(form: Linear | Row) -> tuple[object, ...]:
    return form.args, *(c / form.coefficients[0] for c in form.coefficients)


def _end(value: float, constant: float, way: int) -> float:
    total = added_up([value, constant])
    return total + way * 1e-15 * (abs(value) + abs(constant)) if total else total
