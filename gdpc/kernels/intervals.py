"""Interval arithmetic, rounded outward. A zero is always exact, and `0 * inf` is 0.

Of a number and NaN, `min` and `max` give whichever comes first.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

INF, NAN = math.inf, math.nan
LARGEST, TINY, LEAST = sys.float_info.max, sys.float_info.min, math.ulp(0.0)
# The elementary functions are good to 4 ulps.
FUNCTION_ERROR = 1.2e-15
# Adding this share of its size takes a float to the next one.
_STEP = 2.0**-53 * (1.0 + 2.0**-52)


class Span(NamedTuple):
    lo: float
    hi: float


EMPTY, ANYWHERE, NONNEGATIVE = Span(INF, -INF), Span(-INF, INF), Span(0.0, INF)


def up(x: float) -> float:
    if x == -INF:
        return -LARGEST
    return x if x == 0.0 else x + (abs(x) * _STEP + LEAST)


def down(x: float) -> float:
    return -up(-x)


def enclose(lo: float, hi: float, error: float) -> Span:
    """Allows for a relative error in both ends."""
    return Span(down(lo * (1.0 - math.copysign(error, lo))), up(hi * (1.0 + math.copysign(error, hi))))


def clip(x: float, lo: float, hi: float) -> float:
    """Takes NaN to `lo`."""
    x = x if x > lo else lo
    return hi if x > hi else x


def negated(x: Span) -> Span:
    return Span(-x.hi, -x.lo)


def magnitude(x: Span) -> Span:
    return Span(max(x.lo, -x.hi, 0.0), max(-x.lo, x.hi))


def finite_part(x: Span) -> Span:
    """An infinite end gives way to the other."""
    return Span(x.hi if x.lo == -INF else x.lo, x.lo if x.hi == INF else x.hi)


def sign_of(x: Span) -> float:
    """1 if nothing in `x` is negative, -1 if nothing is positive, otherwise 0."""
    return 1.0 if x.lo >= 0.0 else -1.0 if x.hi <= 0.0 else 0.0


def half_line(x: float) -> Span:
    """The side of zero that `x` is on."""
    return Span(-INF, 0.0) if x < 0.0 else NONNEGATIVE


def within(x: Span, limit: float) -> Span:
    """The part of `x` between `-limit` and `limit`."""
    return Span(max(x.lo, -limit), min(x.hi, limit))


def inside(x: Span, domain: Span) -> Span:
    """The part of `x` in `domain`. An end at zero gets the sign of the side that it is approached from."""
    return Span(max(x.lo, domain.lo) + 0.0, -(0.0 - min(x.hi, domain.hi)))


def either(left: Span, right: Span, box: Span) -> Span:
    """Encloses what `box` holds of two intervals, one to the left of the other."""
    lo = right.lo if left.hi < box.lo else min(left.lo, right.lo)
    return Span(lo, left.hi if right.lo > box.hi else max(left.hi, right.hi))


def shifted(x: Span, constant: float) -> Span:
    return Span(down(x.lo + constant), up(x.hi + constant))


def scaled(x: Span, factor: float) -> Span:
    """For a factor other than zero."""
    lo, hi = min(factor * x.lo, factor * x.hi), max(factor * x.lo, factor * x.hi)
    return Span(lo, hi) if abs(factor) == 1.0 else Span(down(lo), up(hi))


def _times(a: float, b: float) -> float:
    """Zero only if it truly is."""
    if a == 0.0 or b == 0.0:
        return 0.0
    product = a * b
    return math.copysign(LEAST, product) if product == 0.0 else product


def _over(a: float, b: float) -> float:
    """Zero only if it truly is."""
    if a == 0.0 or abs(b) == INF:
        return 0.0
    quotient = a / b
    return math.copysign(LEAST, quotient) if quotient == 0.0 else quotient


def multiply(x: Span, y: Span) -> Span:
    a, b = _times(x.lo, y.lo), _times(x.hi, y.hi)
    if x.lo >= 0.0 and y.lo >= 0.0:
        return Span(down(a), up(b))
    c, d = _times(x.lo, y.hi), _times(x.hi, y.lo)
    return Span(down(min(a, b, c, d)), up(max(a, b, c, d)))


def divide(x: Span, y: Span) -> Span:
    """Encloses `x / y` for the nonzero `y`."""
    if y.lo < 0.0 < y.hi:
        return x if x.lo == 0.0 == x.hi else ANYWHERE
    if y.lo < 0.0:
        x, y = negated(x), negated(y)
    near, far = abs(y.lo), abs(y.hi)
    return Span(down(_over(x.lo, near if x.lo < 0.0 else far)), up(_over(x.hi, far if x.hi < 0.0 else near)))


def other_factor(product: Span, factor: Span, box: Span) -> Span:
    """Encloses the `x` in `box` with `x * factor = product`."""
    if factor.lo <= 0.0 <= factor.hi and product.lo <= 0.0 <= product.hi:
        return ANYWHERE
    if factor.lo == 0.0 == factor.hi:
        return ANYWHERE  # the image rules this out, with the tolerance that a product near zero is due
    if not factor.lo < 0.0 < factor.hi:
        return divide(product, factor)
    least = clip(0.0, product.lo, product.hi)
    one, other = least / factor.lo, least / factor.hi
    return either(Span(-INF, up(min(one, other))), Span(down(max(one, other)), INF), box)


def exponential(x: Span) -> Span:
    lo = clip(np.exp(x.lo) * (1.0 - FUNCTION_ERROR) - TINY, 0.0, LARGEST)
    return Span(lo, np.exp(x.hi) * (1.0 + FUNCTION_ERROR) + TINY)


def logarithm(x: Span) -> Span:
    if x.hi <= 0.0:
        return EMPTY
    lo, hi = np.log(max(x.lo, 0.0)), np.log(x.hi)
    return Span(lo - FUNCTION_ERROR * abs(lo), hi + FUNCTION_ERROR * abs(hi))
