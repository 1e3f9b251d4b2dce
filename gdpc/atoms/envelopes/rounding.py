"""What the planes allow for rounding."""

import numpy as np

# The allowance, as a share of the magnitudes in a plane's intercept.
PAD = 4e-15
LARGEST = float(np.finfo(float).max)
TINY = float(np.finfo(float).tiny)


def clip(x: float, lo: float, hi: float) -> float:
    """Takes NaN to `lo`."""
    x = x if x > lo else lo
    return hi if x > hi else x


def least(a: float, b: float) -> float:
    """NaN if either is, so that a failed evaluation gives no plane."""
    return a if a < b or a != a else b


def finite_or_zero(x: float) -> float:
    return x if abs(x) < np.inf else 0.0


def safe_height(value: float, linear: float, size: float, side: float) -> float:
    """No more than `side * (value - linear)`, where `size` is that of the terms in `linear`."""
    return side * (value - linear) - PAD * least(abs(value) + size, LARGEST)
