"""Interval arithmetic on arrays, rounded outward. A zero is always exact, and `0 * inf` is 0."""

import numpy as np

from gdpc.atoms.base import NO_EXPONENT, Array, Interval
from gdpc.kernels.operators import instances, kinds
from gdpc.kernels.operators.intervals import FUNCTION_ERROR

INF = np.inf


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


def negated(interval: Interval) -> Interval:
    return Interval(-interval.hi, -interval.lo)


def sign_of(interval: Interval) -> Array:
    """1 where nothing in the interval is negative, -1 where nothing is positive, otherwise 0."""
    return np.where(interval.lo >= 0, 1.0, np.where(interval.hi <= 0, -1.0, 0.0))


def half_line(at: Array) -> Interval:
    """The side of zero that `at` is on."""
    return Interval(np.where(at < 0, -INF, 0.0), np.where(at < 0, 0.0, INF))


def _image(code: int, *args: Interval) -> Interval:
    """For an operator without numbers."""
    lo, hi = np.array([x.lo for x in args]), np.array([x.hi for x in args])
    image = Interval(np.empty(lo.shape[1]), np.empty(lo.shape[1]))
    instances.images(code, NO_EXPONENT, lo, hi, *image)
    return image


def multiply(x: Interval, y: Interval) -> Interval:
    return _image(kinds.PRODUCT, x, y)


def exp_of(x: Interval) -> Interval:
    return _image(kinds.EXP, x)


def log_of(x: Interval) -> Interval:
    return _image(kinds.LOG, x)


def magnitude(x: Interval) -> Interval:
    return _image(kinds.ABS, x)
