"""Linear inequalities as forms that are at most zero, to be added up and compared to within rounding."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from gdpc.passes.program import Row, make_row, terms_of

ONE = -1  # the key of a form's constant
Form: TypeAlias = dict[int, float]
Ranges: TypeAlias = Mapping[int, tuple[float, float]]
Key: TypeAlias = frozenset[tuple[int, str]]

_ROUNDING = 1e-14  # relative


def forms_of(rows: Iterable[Row]) -> list[Form]:
    """One for each finite side of the rows that are not implied."""
    return [
        combined((sign, {**dict(terms_of(row)), ONE: -end}))
        for row in rows
        for sign, end in ((1.0, row.upper), (-1.0, row.lower))
        if not row.implied and math.isfinite(end)
    ]


def as_row(form: Form) -> Row:
    return make_row(((q, c) for q, c in form.items() if q != ONE), -math.inf, -form.get(ONE, 0.0))


def combined(*multiples: tuple[float, Form]) -> Form:
    summands: dict[int, list[float]] = defaultdict(list)
    for factor, form in multiples:
        for quantity, coefficient in form.items():
            summands[quantity].append(factor * coefficient)
    return {
        q: sum(each) for q, each in summands.items() if not abs(sum(each)) < _ROUNDING * max(1e-300, *map(abs, each))
    }


def key_of(form: Form) -> Key:
    """Forms with one key agree in fourteen digits."""
    return frozenset((quantity, f"{coefficient:.13e}") for quantity, coefficient in form.items())


def range_of(form: Form, ranges: Ranges) -> tuple[float, float]:
    ends = [(c, (1.0, 1.0) if q == ONE else ranges.get(q, (-math.inf, math.inf))) for q, c in form.items()]
    return sum(c * pair[c < 0] for c, pair in ends), sum(c * pair[c > 0] for c, pair in ends)


def implies(stronger: Form, weaker: Form, ranges: Ranges) -> bool:
    return range_of(combined((1.0, weaker), (-1.0, stronger)), ranges)[1] <= 0
