"""Planes that stay valid under rounding.

The usual way is to choose a slope freely, and then to take the safest intercept over the few points at which
`f - slope * x` can be extreme. An inexact slope then costs tightness, never validity.
"""

from typing import NamedTuple

from gdpc.kernels.intervals import LARGEST, NAN, Span

BELOW, ABOVE = 1.0, -1.0
# The allowance for rounding, as a share of the magnitudes in a plane's intercept.
PAD = 4e-15


class Plane(NamedTuple):
    x_slope: float
    y_slope: float
    intercept: float


NO_PLANE = Plane(0.0, 0.0, NAN)


def lesser(a: float, b: float) -> float:
    """NaN if either is, since a point that cannot be judged must spoil the plane."""
    return a if a < b or a != a else b


def clearance(value: float, along_x: float, along_y: float, side: float) -> float:
    """`side` times the intercept that just leaves a point on that side, given the two linear terms there."""
    return side * (value - (along_x + along_y)) - PAD * min(abs(value) + abs(along_x) + abs(along_y), LARGEST)


def line_past(a: float, at_a: float, b: float, at_b: float, slope: float, side: float) -> Plane:
    """Leaves two points, which may be infinite, on `side`."""
    if slope == 0.0:
        a = b = 0.0
    room = lesser(clearance(at_a, slope * a, 0.0, side), clearance(at_b, slope * b, 0.0, side))
    return Plane(slope, 0.0, side * room)


def corner_plane(
    x: Span, y: Span, values: tuple[float, float, float, float], is_low: bool, side: float, flat: tuple[float, float]
) -> Plane:
    """Through the low or the high corner and its neighbours. `flat` has the slopes for sides of no width.

    The two are the envelope below a concave supermodular function, and above a convex submodular one.
    """
    low, right, top, high = values
    x_rise, y_rise = (right - low, top - low) if is_low else (high - top, high - right)
    a = flat[0] if x.hi == x.lo else x_rise / (x.hi - x.lo)
    b = flat[1] if y.hi == y.lo else y_rise / (y.hi - y.lo)
    bottom_room = lesser(clearance(low, a * x.lo, b * y.lo, side), clearance(right, a * x.hi, b * y.lo, side))
    top_room = lesser(clearance(top, a * x.lo, b * y.hi, side), clearance(high, a * x.hi, b * y.hi, side))
    return Plane(a, b, side * lesser(bottom_room, top_room))
