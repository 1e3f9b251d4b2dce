"""Interval arithmetic on arrays, rounded outward. A zero is always exact, and `0 * inf` is 0."""

import numpy as np

from gdpc.atoms.base import Array, Interval, Mask

INF = np.inf
LARGEST = float(np.finfo(float).max)
TINY = float(np.finfo(float).tiny)
LEAST = float(np.finfo(float).smallest_subnormal)
# NumPy's elementary functions are good to 4 ulps.
FUNCTION_ERROR = 1.2e-15


def down(x: Array) -> Array:
    return np.where(x, np.nextafter(x, -INF), x)


def up(x: Array) -> Array:
    return np.where(x, np.nextafter(x, INF), x)


def enclose(lo: Array, hi: Array, error: float = FUNCTION_ERROR) -> Interval:
    """Allows for a relative error in both ends."""
    return Interval(down(lo * (1.0 - np.copysign(error, lo))), up(hi * (1.0 + np.copysign(error, hi))))


def clip(x: Array, lo: Array | float, hi: Array | float) -> Array:
    """Faster than `np.clip`, and takes NaN to `lo`."""
    return np.fmin(np.fmax(x, lo), hi)


def some(mask: Mask) -> bool:
    """Faster than `mask.any()`."""
    return bool(np.count_nonzero(mask))


def emptied(interval: Interval, where: Mask) -> Interval:
    if not some(where):
        return interval
    return Interval(np.where(where, INF, interval.lo), np.where(where, -INF, interval.hi))


def negated(interval: Interval) -> Interval:
    return Interval(-interval.hi, -interval.lo)


def row(box: Interval, index: int) -> Interval:
    return Interval(box.lo[index], box.hi[index])


def sign_of(interval: Interval) -> Array:
    """1 where nothing in the interval is negative, -1 where nothing is positive, otherwise 0."""
    return np.where(interval.lo >= 0, 1.0, np.where(interval.hi <= 0, -1.0, 0.0))


def half_line(at: Array) -> Interval:
    """The side of zero that `at` is on."""
    return Interval(np.where(at < 0, -INF, 0.0), np.where(at < 0, 0.0, INF))


def either(left: Interval, right: Interval, box: Interval) -> Interval:
    """Encloses what `box` holds of two intervals, one to the left of the other. Empty ones are `[inf, -inf]`."""
    return Interval(
        np.minimum(np.where(left.hi < box.lo, INF, left.lo), right.lo),
        np.maximum(np.where(right.lo > box.hi, -INF, right.hi), left.hi),
    )


def _hull(corners: Array, nonzero: Mask) -> Interval:
    """Encloses rounded products or quotients, of which those marked are not truly zero."""
    corners[corners != corners] = 0.0
    if np.count_nonzero(np.logical_and(corners, nonzero)) != np.count_nonzero(nonzero):
        corners = np.where(nonzero & (corners == 0), np.copysign(LEAST, corners), corners)
    return Interval(down(np.minimum.reduce(corners)), up(np.maximum.reduce(corners)))


def multiply(x: Interval, y: Interval) -> Interval:
    a, b = np.array((x.lo, x.lo, x.hi, x.hi)), np.array((y.lo, y.hi, y.lo, y.hi))
    return _hull(a * b, np.logical_and(a, b))


def multiply_nonnegative(x: Interval, y: Interval) -> Interval:
    hi = np.where(np.logical_and(x.hi, y.hi), np.nextafter(x.hi * y.hi, INF), 0.0)
    return Interval(np.nextafter(x.lo * y.lo, 0.0), hi)


def divide(x: Interval, y: Interval) -> Interval:
    """Encloses `x / y` for the nonzero `y`."""
    # An end at zero gets the sign of the side it is approached from. Across zero, both sides matter.
    across = (y.lo < 0) & (y.hi > 0)
    lo, hi = np.where(across, 0.0, y.lo + 0.0), -np.where(across, 0.0, 0.0 - y.hi)
    a, b = np.array((x.lo, x.lo, x.hi, x.hi)), np.array((lo, hi, lo, hi))
    return _hull(a / b, np.logical_and(a, np.isfinite(b)))


def divide_nonnegative(x: Interval, y: Interval) -> Interval:
    """NaN for `0 / 0`."""
    hi = x.hi / np.abs(y.lo)
    return Interval(np.nextafter(x.lo / np.abs(y.hi), 0.0), np.where(x.hi, np.nextafter(hi, INF), hi))


def other_factor(product: Interval, factor: Interval, box: Interval) -> Interval:
    """Encloses the `x` in `box` with `x * factor = product`. All three have one shape."""
    lo, hi = divide(product, factor)
    vanishes = (factor.lo <= 0) & (factor.hi >= 0)
    if not some(vanishes):
        return Interval(lo, hi)
    least = np.minimum(np.maximum(product.lo, 0.0), product.hi)
    free = vanishes & (least == 0)
    lo[free], hi[free] = -INF, INF
    rays = (factor.lo < 0) & (factor.hi > 0) & ~free
    if some(rays):
        one, other = np.nextafter(least / factor.lo, 0.0), np.nextafter(least / factor.hi, 0.0)
        left, right = np.minimum(one, other), np.maximum(one, other)
        lo, hi = np.where(rays & (box.lo > left), right, lo), np.where(rays & (box.hi < right), left, hi)
    return Interval(lo, hi)
