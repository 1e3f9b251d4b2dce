"""`x^p`, for any `p` but 0 and 1."""

import numpy as np

from gdpc.kernels.operators.intervals import (
    ANYWHERE,
    EMPTY,
    FUNCTION_ERROR,
    LEAST,
    Span,
    down,
    either,
    magnitude,
    negated,
    up,
)

# Rounding the exponent 1/p changes a root by up to 745 times as much.
ROOT_ERROR = 1e-13


def is_whole(p: float) -> bool:
    return np.floor(p) == p


def is_odd(p: float) -> bool:
    return is_whole(p) and not is_whole(0.5 * p)


def raised(x: float, p: float) -> float:
    if p == 2.0:
        return x * x
    return x if p == 1.0 else 1.0 / np.float64(x) if p == -1.0 else x**p


def _of_sizes(size: Span, p: float, error: float) -> Span:
    """Encloses the powers of a nonnegative interval."""
    least, most = (size.lo, size.hi) if p > 0.0 else (size.hi, size.lo)
    hi = raised(abs(most), p) * (1.0 + error)
    if hi == 0.0 and most != 0.0:
        hi = LEAST
    return Span(down(raised(abs(least), p) * (1.0 - error)), up(hi))


def image(x: Span, p: float) -> Span:
    if x.lo < 0.0 and not is_whole(p):
        if x.hi < 0.0:
            return EMPTY
        x = Span(0.0, x.hi)
    size = magnitude(x)
    if p < 0.0 and size.hi == 0.0:
        return EMPTY
    if x.lo >= 0.0 or not is_odd(p):
        return _of_sizes(size, p, FUNCTION_ERROR)
    left = negated(_of_sizes(Span(size.lo, -x.lo), p, FUNCTION_ERROR))
    if x.hi <= 0.0:
        return left
    return ANYWHERE if p < 0.0 else Span(left.lo, _of_sizes(Span(0.0, x.hi), p, FUNCTION_ERROR).hi)


def _roots(value: Span, p: float) -> Span:
    """The nonnegative ones."""
    if value.hi < 0.0:
        return EMPTY
    is_exact = abs(p) in (2.0, 1.0, 0.5, 4.0, 0.25, 8.0)
    return _of_sizes(Span(max(value.lo, 0.0), value.hi), 1.0 / p, FUNCTION_ERROR if is_exact else ROOT_ERROR)


def preimage(value: Span, x: Span, p: float) -> Span:
    right = _roots(value, p)
    if x.lo >= 0.0 or not is_whole(p):
        return right
    return either(negated(_roots(negated(value), p) if is_odd(p) else right), right, x)
