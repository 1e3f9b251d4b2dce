"""The quotient of two quantities."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gdpc.atoms import asymptotics, intervals
from gdpc.atoms.base import Array, Curved, Interval, Symbolic
from gdpc.atoms.facts import NEITHER, Bivariate
from gdpc.kernels.intervals import (
    ANYWHERE,
    EMPTY,
    INF,
    Span,
    clip,
    divide,
    finite_part,
    half_line,
    multiply,
    negated,
    other_factor,
    sign_of,
)
from gdpc.kernels.planes import ABOVE, BELOW, NO_PLANE, PAD, Plane, clearance, lesser, line_past

# Tangents keep this far from a pole, as a share of the denominator's largest value (or of 1).
_POLE_MARGIN = 1e-5


def facet(x: Span, y: Span, is_low: bool, side: float) -> Plane:
    """McCormick's for `x = w * y`, divided by its end of `y`, whose sign settles the side."""
    w, y_end = divide(x, y), y.lo if is_low else y.hi
    w_end = w.hi if (is_low == (side == BELOW)) == (y_end > 0.0) else w.lo
    x_slope, x_pad = _tilted(1.0 / y_end, x, side)
    y_slope, y_pad = _tilted(-w_end / y_end, y, side)
    return Plane(x_slope, y_slope, w_end - side * (PAD * abs(w_end) + x_pad + y_pad))


def _tilted(slope: float, x: Span, side: float) -> tuple[float, float]:
    """A rounded slope, tilted to safety on the longer half of `x`, and what the intercept pays for the shorter half."""
    doubt = PAD * abs(slope)
    return slope - side * doubt * np.sign(x.lo + x.hi), 2.0 * doubt * max(min(-x.lo, x.hi), 0.0)


def cut(x: Span, y: Span, x_at: float, y_at: float, side: float) -> Plane:
    # Mirror the box so that the denominator is positive and the plane lies below.
    y_sign = 1.0 if y.hi > 0.0 else -1.0
    x_sign = side * y_sign
    x, y = x if x_sign > 0.0 else negated(x), y if y_sign > 0.0 else negated(y)
    if y.lo < 0.0:
        return NO_PLANE
    plane = _support(x, Span(abs(y.lo), y.hi), clip(x_sign * x_at, x.lo, x.hi), clip(y_sign * y_at, y.lo, y.hi))
    return Plane(y_sign * plane.x_slope, x_sign * plane.y_slope, side * plane.intercept)


def _support(x: Span, y: Span, x_at: float, y_at: float) -> Plane:
    """The tangent at a point of the convex envelope of `x / y`, for `y >= 0`.

    The function is linear in `x`, so the envelope joins its two edges `x = x.lo` and `x = x.hi`.
    """
    if x.lo == -INF and x.hi == INF:
        return NO_PLANE
    # Of an endless range only the finite edge counts, with the least or the greatest slope that `x` can have.
    left, right = finite_part(x)
    share = clip((x_at - left) / (right - left), 0.0, 1.0)
    y_slope = _slope_along_edges(left, right, y, share, max(y_at, _POLE_MARGIN * min(y.hi, 1.0)))
    left_floor, right_floor = _floor(left, y, y_slope), _floor(right, y, y_slope)
    least, greatest = (1.0 - PAD) / y.hi, (1.0 + PAD) / y.lo
    x_slope = greatest if x.lo == -INF else clip((right_floor - left_floor) / (right - left), least, greatest)
    return Plane(x_slope, y_slope, line_past(left, left_floor, right, right_floor, x_slope, BELOW).intercept)


def _floor(edge: float, y: Span, slope: float) -> float:
    """The least of `edge / y - slope * y`."""
    floor = INF
    for height in (y.lo, y.hi, clip(np.sqrt(-edge / slope), y.lo, y.hi)):
        floor = lesser(floor, clearance(0.0 if edge == 0.0 else edge / height, 0.0, slope * height, BELOW))
    return floor


def _slope_along_edges(left: float, right: float, y: Span, share: float, y_at: float) -> float:
    """The envelope's slope in `y`, at a point that is `share` of the way from the left edge to the right."""
    left_root, right_root, rest = np.sqrt(max(left, 0.0)), np.sqrt(max(right, 0.0)), 1.0 - share
    # The point is a mean of one point on each edge: heights in the ratio of the roots are best, if the box has room.
    scale = y_at / (rest * left_root + share * right_root)
    edge, height = right, min(y.hi, right_root * scale, (y_at - rest * y.lo) / share)
    if height == y.hi:
        edge, height = left, max(y.lo, left_root * scale, (y_at - share * y.hi) / rest)
    # An edge with a negative numerator is concave, and its secant stands in for it.
    return 0.0 if edge == 0.0 else -edge / (height * height if edge > 0.0 else y.lo * y.hi)


def curved(box: Interval) -> list[Curved]:
    x_sign, y_sign = intervals.sign_of(box)
    roots = np.sqrt(np.abs(np.array((box.lo[0], box.hi[0]))))
    shift, scale = x_sign * roots[0] * roots[1], roots[0] + roots[1]
    usable = (scale > 0) & (scale < INF)
    sides = [(side, np.flatnonzero(usable & (x_sign * y_sign == side))) for side in (BELOW, ABOVE)]
    return [
        Curved(which, int(side), partial(_square_over_linear, shift[which], x_sign[which] / scale[which] ** 2))
        for side, which in sides
        if which.size
    ]


def _square_over_linear(shift: Array, factor: Array, args: Sequence[Symbolic]) -> Symbolic:
    return (args[0] + shift) ** 2 * factor / args[1]


FUNCTION = Bivariate(
    name="div",
    value=lambda x, y: x / y,
    domain=ANYWHERE,
    is_defined=lambda y: y.lo > 0.0 or y.hi < 0.0,
    image=lambda x, y: EMPTY if y.lo == 0.0 == y.hi else divide(x, y),
    preimages=lambda value, x, y: (multiply(value, y), other_factor(x, value, y)),
    monotonicities=lambda x, y: (sign_of(y), -sign_of(x) * abs(sign_of(y))),
    curvature=lambda x, y: sign_of(x) * sign_of(y) if x.lo == x.hi else NEITHER,
    smooth_pieces=lambda y: (ANYWHERE, half_line(y)),
    facet_sides=(BELOW, BELOW, ABOVE, ABOVE),
    facet=facet,
    cut=cut,
    curved=curved,
    symbolic=lambda x, y: x / y,
    growth=asymptotics.quotient,
    pole=lambda x, y: 0.0,
    casadi="OP_DIV",
    nl=3,
)
