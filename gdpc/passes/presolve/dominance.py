"""Rows in which the highest power of an unbounded quantity stands for its whole polynomial.

Intervals make `inf - inf` of `x^4 - 3 x^3 + x`. But it is at least `x^4 / 2 - K`, and from that they can bound `x`.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from gdpc import atoms
from gdpc.atoms.base import Array
from gdpc.passes.program import Apply, Linear, Quantities, Row, make_row, terms_of

Terms = list[tuple[int, float]]


def dominated(quantities: Quantities, terms: Terms, limit: float, columns: Mapping[int, int], box: Array) -> Row | None:
    """A consequence of `sum(terms) <= limit`, if a power in it outgrows others. `columns` leads into `box`."""

    def range_of(quantity: int) -> list[float]:
        return box[:, columns[quantity]].tolist()

    terms = list(_expanded(quantities, terms))
    highest: dict[int, tuple[float, int, float]] = {}  # per base: the degree, the power and its coefficient
    for quantity, coefficient in terms:
        base, degree = _as_power(quantities, quantity)
        highest[base] = max(highest.get(base, (0.0, 0, 0.0)), (degree, quantity, coefficient))
    leading = {base: top for base, top in highest.items() if _outgrows(top[0], top[2], *range_of(base))}

    def degree_of(base: int) -> float:
        return leading[base][0] if base in leading else 0.0

    kept: Terms = []
    lower_powers: dict[int, list[tuple[float, float]]] = defaultdict(list)  # sizes and degrees
    for quantity, coefficient in terms:
        base, degree = _as_power(quantities, quantity)
        definition = quantities.definitions[quantity]
        is_product = isinstance(definition, Apply) and definition.atom is atoms.Product
        x, y = sorted(definition.args, key=degree_of, reverse=True) if is_product else (quantity, quantity)
        if degree < degree_of(base):
            lower_powers[base].append((abs(coefficient), degree))
        elif is_product and x in leading and (reach := max(map(abs, range_of(y)))) < math.inf:
            lower_powers[x].append((abs(coefficient) * reach, 1.0))
        elif is_product and degree_of(y) > 2:
            for factor in (x, y):
                lower_powers[factor].append((abs(coefficient) / 2, 2.0))
        else:
            kept.append((quantity, coefficient))
    try:
        for base, powers in lower_powers.items():
            degree, quantity, coefficient = leading[base]
            kept.append((quantity, -coefficient / 2))
            if degree % 2 == 1:  # at its finite end an odd power may be negative
                limit += abs(coefficient) * math.pow(min(map(abs, range_of(base))), degree)
            share = abs(coefficient) / 2 / len(powers)
            limit += sum(_young(size, k, share, degree) for size, k in powers)
    except OverflowError:
        return None
    return make_row(kept, -math.inf, limit, implied=True) if lower_powers and limit < math.inf else None


def _expanded(quantities: Quantities, terms: Terms) -> Iterable[tuple[int, float]]:
    """With the summands of curves, which have no constant, in the open."""
    for quantity, coefficient in terms:
        form = quantities.definitions[quantity]
        is_curve = isinstance(form, Linear) and not form.constant and quantity in quantities.estimators
        if isinstance(form, Linear) and is_curve:
            yield from ((q, c * coefficient) for q, c in terms_of(form))
        else:
            yield quantity, coefficient


def _as_power(quantities: Quantities, quantity: int) -> tuple[int, float]:
    definition = quantities.definitions[quantity]
    if isinstance(definition, Apply) and definition.atom is atoms.Power and definition.numbers[0] > 0:
        return definition.args[0], definition.numbers[0]
    return quantity, 1.0


def _outgrows(degree: float, coefficient: float, lower: float, upper: float) -> bool:
    """Whether `x` has an infinite end, and `coefficient * x^degree` rises towards each that it has."""
    if degree <= 1 or upper - lower < math.inf:
        return False
    if degree % 2 == 1 and lower == -math.inf:
        return upper < math.inf and coefficient < 0
    return coefficient > 0


def _young(size: float, k: float, share: float, n: float) -> float:
    """A little more than the largest value of `size * t^k - share * t^n`."""
    return 1.01 * size * (1 - k / n) * math.pow(k * size / (n * share), k / (n - k))
