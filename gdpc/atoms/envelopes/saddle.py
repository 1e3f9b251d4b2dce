"""Envelopes of `x^a * y^b` on a finite nonnegative box, from a side on which it is not convex.

The Hessian's determinant keeps its sign, so `f - slope * x` is extreme on the box's edges, where there is a closed
form: any slope has an exact intercept. The envelope itself is made of segments that join two edges.
"""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.envelopes.rounding import clip, finite_or_zero, least, safe_height


class Factor(NamedTuple):
    exponent: float
    lo: float
    hi: float
    at: float
    on_lo: float
    on_hi: float
    bends: bool  # towards the plane


def factor(exponent: float, lo: float, hi: float, at: float, side: float) -> Factor:
    return Factor(exponent, lo, hi, at, lo**exponent, hi**exponent, side * exponent * (exponent - 1.0) > 0.0)


def saddle_cut(x: Factor, y: Factor, side: float) -> tuple[float, float, float]:
    """The two slopes and the intercept."""
    along_x, across_x = _between_opposite_edges(x, y, side)
    along_y, across_y = _between_opposite_edges(y, x, side)
    best = _better((0.0, 0.0, np.nan), along_x, across_x, x, y, side)
    best = _better(best, across_y, along_y, x, y, side)
    if x.bends and y.bends:
        along_x, across_x, along_y, across_y = _across_a_corner(x, y, side)
        best = _better(best, along_x, across_x, x, y, side)
        best = _better(best, across_y, along_y, x, y, side)
    return best


def _better(
    best: tuple[float, float, float], x_slope: float, y_slope: float, x: Factor, y: Factor, side: float
) -> tuple[float, float, float]:
    x_slope, y_slope = finite_or_zero(x_slope), finite_or_zero(y_slope)
    floor = least(
        least(_on_edge(x, x_slope, y.on_lo, y_slope * y.lo, side), _on_edge(x, x_slope, y.on_hi, y_slope * y.hi, side)),
        least(_on_edge(y, y_slope, x.on_lo, x_slope * x.lo, side), _on_edge(y, y_slope, x.on_hi, x_slope * x.hi, side)),
    )
    height = floor + side * (x_slope * x.at + y_slope * y.at)
    if height > -np.inf and not height <= side * (best[0] * x.at + best[1] * y.at + best[2]):
        return x_slope, y_slope, side * floor
    return best


def _on_edge(x: Factor, slope: float, scale: float, offset: float, side: float) -> float:
    """A lower bound on `side * (scale * x^a - slope * x - offset)`."""
    floor = least(
        safe_height(scale * x.on_lo, slope * x.lo + offset, abs(slope * x.lo) + abs(offset), side),
        safe_height(scale * x.on_hi, slope * x.hi + offset, abs(slope * x.hi) + abs(offset), side),
    )
    if not x.bends:
        return floor
    turning = clip((slope / (scale * x.exponent)) ** (1.0 / (x.exponent - 1.0)), x.lo, x.hi)
    linear = slope * turning
    return least(floor, safe_height(scale * turning**x.exponent, linear + offset, abs(linear) + abs(offset), side))


def _between_opposite_edges(x: Factor, y: Factor, side: float) -> tuple[float, float]:
    """The slopes in `x` and in `y` of the envelope that is spanned by the two edges along `x`."""
    share = clip((y.at - y.lo) / (y.hi - y.lo), 1e-9, 1.0 - 1e-9)
    rest = 1.0 - share

    # The point is a mean of one on each edge. These have equal slopes, unless the box stops one of them.
    if x.bends:
        free = clip(x.at / (rest / (y.on_lo / y.on_hi) ** (1.0 / (x.exponent - 1.0)) + share), 0.0, np.inf)
    else:
        free = np.inf if side * x.exponent * (y.on_hi - y.on_lo) < 0.0 else 0.0
    lowest, highest = (x.at - rest * x.hi) / share, (x.at - rest * x.lo) / share
    second_is_stopped = (free <= x.lo and lowest <= x.lo) or (free >= x.hi and highest >= x.hi)
    second = clip(clip(free, lowest, highest), x.lo, x.hi)
    first = clip((x.at - share * second) / rest, x.lo, x.hi)

    first_height, first_rate = _hull_of_factor(x, first)
    second_height, second_rate = _hull_of_factor(x, second)
    along = y.on_lo * first_rate if second_is_stopped else y.on_hi * second_rate
    along = along if x.lo != x.hi else 0.0
    rise = (y.on_hi * second_height - along * second) - (y.on_lo * first_height - along * first)
    return along, rise / (y.hi - y.lo)


def _hull_of_factor(x: Factor, point: float) -> tuple[float, float]:
    """The value and the slope of the factor's own envelope."""
    if x.bends:
        height = point**x.exponent
        return height, x.exponent * height / point
    secant = (x.on_hi - x.on_lo) / (x.hi - x.lo)
    return x.on_lo + (secant * (point - x.lo) if x.lo != x.hi else 0.0), secant


def _across_a_corner(x: Factor, y: Factor, side: float) -> tuple[float, float, float, float]:
    """Slopes on a segment between two adjacent edges, whose direction is exact in the limit of a short one.

    Either edge's own slope, together with the segment's, makes a candidate.
    """
    x_heading = abs(x.exponent * (x.exponent - 1.0)) ** -0.5
    y_heading = abs(y.exponent * (y.exponent - 1.0)) ** -0.5 * -side * np.sign(x.exponent * y.exponent)
    x0, x1, y0, y1 = x.at, x.at, y.at, y.at
    x_back = y_back = 0.0
    for _ in range(3):
        x_step, y_step = x_heading * (x0 + x1), y_heading * (y0 + y1)
        (x_back, x_forth), (y_back, y_forth) = _reach(x, x_step), _reach(y, y_step)
        back, forth = -least(-x_back, -y_back), least(x_forth, y_forth)
        x0, x1 = clip(x.at + back * x_step, x.lo, x.hi), clip(x.at + forth * x_step, x.lo, x.hi)
        y0, y1 = clip(y.at + back * y_step, y.lo, y.hi), clip(y.at + forth * y_step, y.lo, y.hi)
    start, end = x0**x.exponent * y0**y.exponent, x1**x.exponent * y1**y.exponent
    along_x = x.exponent * (end / x1 if x_back > y_back else start / x0)
    along_y = y.exponent * (end / y1 if y_back > x_back else start / y0)
    across_x = (end - start - along_x * (x1 - x0)) / (y1 - y0)
    across_y = (end - start - along_y * (y1 - y0)) / (x1 - x0)
    return along_x, across_x, along_y, across_y


def _reach(x: Factor, step: float) -> tuple[float, float]:
    """How many steps back and forth the box allows."""
    to_lo, to_hi = (x.lo - x.at) / step, (x.hi - x.at) / step
    return (to_lo, to_hi) if step > 0.0 else (to_hi, to_lo)
