"""Makes a plane safe, whatever its slopes.

Both functions are signed to be concave. A plane `second >= rate * first + slope * x + intercept` with `rate > 0` is
valid if it passes below a polygon that follows chords of the second and tangents of the first.
"""

from typing import NamedTuple

import numpy as np

from gdpc.backend.structures.pairs.kernel.functions import (
    ERROR,
    Function,
    allowance,
    argument,
    derivative,
    signed,
    signed_at,
)
from gdpc.kernels.arrays import Matrix

MOST_HALVINGS = 14
_NARROWEST = 0.5**MOST_HALVINGS
_LOSS = 1e-3  # what the intercept may give away, as a share of the first function's weighted sag
_LEAST_SAG = 1e3  # in allowances for rounding; a function that is straighter than this says nothing of the other


class Arc(NamedTuple):
    """A function between two ends. Places on it are shares of the way from `lo` to `hi`."""

    function: Function
    lo: float
    hi: float
    at_lo: float
    at_hi: float
    allowance: float


def arc_of(f: Function, lo: float, hi: float) -> Arc:
    at_lo, at_hi = signed_at(f, lo), signed_at(f, hi)
    return Arc(f, lo, hi, at_lo, at_hi, allowance(f, lo, hi, at_lo, at_hi))


def _place(arc: Arc, share: float) -> float:
    x = arc.lo + share * (arc.hi - arc.lo)
    return x if x < arc.hi else arc.hi


def above_chord(arc: Arc, share: float, value: float) -> float:
    return value - arc.at_lo - share * (arc.at_hi - arc.at_lo)


def sag(arc: Arc, share: float) -> float:
    """How far the function lies above its chord."""
    return above_chord(arc, share, signed_at(arc.function, _place(arc, share)))


def safe_intercept(first: Arc, second: Arc, rate: float, slope: float, corners: Matrix) -> float:
    """Goes from left to right, and halves only the cells that would cost the plane too much.

    `corners` is a stack of those still ahead, each with its share, its `x` and the second function's value.
    """
    deepest, rounding = sag(first, 0.5), rate * first.allowance + second.allowance
    if not (rate > 0.0 and deepest > _LEAST_SAG * first.allowance and rounding + abs(slope) < np.inf):
        return np.nan
    f, tolerance = first.function, _LOSS * rate * deepest + rounding
    share, x, value = 0.0, first.lo, second.at_lo
    corners[0, 0], corners[0, 1], corners[0, 2] = 1.0, first.hi, second.at_hi
    # No valid intercept is above the ceiling.
    ceiling = min(value - rate * first.at_lo - slope * x, second.at_hi - rate * first.at_hi - slope * first.hi)
    intercept, top = np.inf, 0
    while top >= 0:
        next_share, next_x, next_value = corners[top, 0], corners[top, 1], corners[top, 2]
        z, next_z = argument(f, x), argument(f, next_x)
        middle = 0.5 * (z + next_z)
        height = signed(f, middle)
        rise = derivative(f, middle, height)
        left, left_size = _gap(value, rate * (height + rise * (z - middle)), slope * x)
        right, right_size = _gap(next_value, rate * (height + rise * (next_z - middle)), slope * next_x)
        padding = ERROR * (left_size + right_size)
        if min(left, right) < ceiling - tolerance - padding and next_share - share > _NARROWEST:
            halfway = 0.5 * (share + next_share)
            between = _place(first, halfway)
            top += 1
            corners[top, 0], corners[top, 1], corners[top, 2] = halfway, between, signed_at(second.function, between)
            ceiling = min(ceiling, corners[top, 2] - rate * height - slope * between)
        elif padding < np.inf:
            intercept = min(intercept, min(left - ERROR * left_size, right - ERROR * right_size))
            share, x, value = next_share, next_x, next_value
            top -= 1
        else:
            return np.nan
    return intercept - rounding


def _gap(value: float, weighted: float, linear: float) -> tuple[float, float]:
    """With the size of its terms."""
    return value - weighted - linear, abs(value) + abs(weighted) + abs(linear)
