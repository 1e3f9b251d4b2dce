"""Interval arithmetic on arrays, rounded outward. A zero is always exact, and `0 * inf` is 0."""

import numpy as np

from gdpc.atoms.base import Array, Interval

INF = np.inf


def down(x: Array) -> Array:
    return np.where(x, np.nextafter(x, -INF), x)


def up(x: Array) -> Array:
    return np.where(x, np.nextafter(x, INF), x)


def clip(x: Array, lo: Array | float, hi: Array | float) -> Array:
    """Faster than `np.clip`, and takes NaN to `lo`."""
    return np.fmin(np.fmax(x, lo), hi)


def sign_of(interval: Interval) -> Array:
    """1 where nothing in the interval is negative, -1 where nothing is positive, otherwise 0."""
    return np.where(interval.lo >= 0, 1.0, np.where(interval.hi <= 0, -1.0, 0.0))
