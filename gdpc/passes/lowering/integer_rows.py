"""Chvátal-Gomory rounding of a row in integers alone, which branching could never finish where they are unbounded."""

import math
from collections.abc import Iterable
from fractions import Fraction

from gdpc.passes.program import Row

SAME_NUMBER = 1e-14  # the relative difference that is put down to rounding
_LARGEST_DENOMINATOR = 1000
_LARGEST_RATIO = 1e9


def rounded(row: Row, slack: float) -> Row | None:
    """The same row in coprime whole numbers, whatever it was multiplied by. None if there is no such form.

    `slack` is by how much rounding may have put a limit on the wrong side of a whole number.
    """
    divisor = common_divisor(row.coefficients)
    if divisor is None:
        return None
    coefficients = tuple(float(round(c / divisor)) for c in row.coefficients)
    if any(c % 1 for c in row.coefficients):
        slack += SAME_NUMBER * max(abs(n) for n in (*row.coefficients, row.lower, row.upper) if math.isfinite(n))
    lower, upper = -_floor((slack - row.lower) / divisor), _floor((row.upper + slack) / divisor)
    return row._replace(coefficients=coefficients, lower=lower + 0.0, upper=upper + 0.0)


def _floor(limit: float) -> float:
    return float(math.floor(limit)) if math.isfinite(limit) else limit


def common_divisor(numbers: Iterable[float]) -> float | None:
    """The greatest number of which all these are whole multiples, up to rounding. None of them is zero."""
    sizes = set(map(abs, numbers))
    if all(size % 1 == 0 and size < 2.0**53 for size in sizes):
        return float(math.gcd(*map(int, sizes)))
    least, denominator = min(sizes), 1
    for ratio in (size / least for size in sizes):
        if ratio > _LARGEST_RATIO:
            return None
        fraction = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
        denominator = math.lcm(denominator, fraction.denominator)
        if denominator > _LARGEST_DENOMINATOR or abs(fraction - ratio) > SAME_NUMBER / 4 * ratio:
            return None
    return least / denominator
