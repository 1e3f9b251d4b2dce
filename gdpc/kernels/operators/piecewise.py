"""`abs` and `max`."""

import numpy as np

from gdpc.kernels.operators.intervals import EMPTY, INF, Span, either, finite_part, negated, sign_of
from gdpc.kernels.operators.planes import BELOW, Plane, corner_plane, line_past


def abs_preimage(value: Span, x: Span) -> Span:
    if value.hi < 0.0:
        return EMPTY
    right = Span(max(value.lo, 0.0), value.hi)
    return either(negated(right), right, x)


def max_preimage(value: Span, other: Span) -> Span:
    return Span(value.lo if other.hi < value.lo else -INF, value.hi)


def abs_facet(x: Span, is_low: bool, side: float) -> Plane:
    if side == BELOW:
        return Plane(1.0 if is_low else -1.0, 0.0, 0.0)
    if sign_of(x) != 0.0:
        return Plane(sign_of(x), 0.0, 0.0)
    slope = np.sign(x.hi + x.lo) if x.hi - x.lo == INF else (x.hi + x.lo) / (x.hi - x.lo)
    # With a slope of 1 or -1 the end that the line runs along cannot matter, and it may be infinite.
    a, b = x.hi if slope == -1.0 else x.lo, x.lo if slope == 1.0 else x.hi
    return line_past(a, abs(a), b, abs(b), slope, side)


def max_facet(x: Span, y: Span, is_low: bool, side: float) -> Plane:
    if side == BELOW:
        return Plane(1.0, 0.0, 0.0) if is_low else Plane(0.0, 1.0, 0.0)
    # An argument that always wins is the function, however far the box reaches.
    if x.lo >= y.hi:
        return Plane(1.0, 0.0, 0.0)
    if y.lo >= x.hi:
        return Plane(0.0, 1.0, 0.0)
    # Of an endless range only the finite end counts, with the slope that the function has far out.
    flat = 1.0 if x.hi == INF else 0.0, 1.0 if y.hi == INF else 0.0
    x, y = finite_part(x), finite_part(y)
    values = max(x.lo, y.lo), max(x.hi, y.lo), max(x.lo, y.hi), max(x.hi, y.hi)
    return corner_plane(x, y, values, is_low, side, flat)
