"""The quotient of two quantities."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Curved, Interval, Mask, Operator, Planes, Symbolic
from gdpc.atoms.intervals import (
    INF,
    clip,
    half_line,
    sign_of,
)
from gdpc.atoms.planes import PAD, safest, settled
from gdpc.kernels.operators import kinds

# Tangents keep this far from a pole, as a share of the denominator's largest value (or of 1).
POLE_MARGIN = 1e-5

_SIDES = np.array([[BELOW], [BELOW], [ABOVE], [ABOVE]])


class Quotient(Operator):
    name = "fractional"
    code = kinds.QUOTIENT
    facet_sides = (BELOW, BELOW, ABOVE, ABOVE)

    def value(self, args: Array) -> Array:
        return np.where(args[1], args[0] / args[1], np.nan)

    def facets(self, box: Interval) -> Planes:
        """McCormick's for `x = w * y`, each divided by its end of `y`, whose sign settles the side."""
        wl, wu = self.image(box)
        yl, yu = box.lo[1], box.hi[1]
        y = np.array((yl, yu, yl, yu))
        w = np.where(y > 0.0, np.array((wu, wl, wl, wu)), np.array((wl, wu, wu, wl)))
        return settled(np.array((1.0 / y, -w / y)).swapaxes(0, 1), w, _SIDES, box)

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        # Mirror the box so that the denominator is positive and the plane lies below.
        y_sign = np.where(box.hi[1] > 0.0, 1.0, -1.0)
        signs = np.array((side * y_sign, y_sign))
        one, other = signs * box.lo, signs * box.hi
        lo, hi = np.minimum(one, other), np.maximum(one, other)
        wanted = np.logical_and(side, lo[1] >= 0.0)
        slope, intercept = _support(lo[0], hi[0], np.abs(lo[1]), hi[1], clip(signs * at, lo, hi))
        return Planes(slope * (signs * side), np.where(wanted, side * intercept, np.nan))

    def curved(self, box: Interval) -> list[Curved]:
        x_sign, y_sign = sign_of(box)
        roots = np.sqrt(np.abs(np.array((box.lo[0], box.hi[0]))))
        shift, scale = x_sign * roots[0] * roots[1], roots[0] + roots[1]
        usable = (scale > 0) & (scale < INF)
        sides = [(side, np.flatnonzero(usable & (x_sign * y_sign == side))) for side in (BELOW, ABOVE)]
        return [
            Curved(which, side, partial(_square_over_linear, shift[which], x_sign[which] / scale[which] ** 2))
            for side, which in sides
            if which.size
        ]

    def curvature(self, box: Interval) -> Array:
        return np.where(box.lo[0] == box.hi[0], sign_of(box).prod(0), 0.0)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0] / args[1]

    def is_defined(self, box: Interval) -> Mask:
        return (box.lo[1] > 0) | (box.hi[1] < 0)

    def monotony(self, box: Interval) -> Array:
        x_sign, y_sign = sign_of(box)
        return np.array((y_sign, -x_sign * np.abs(y_sign)))

    def smooth_piece(self, at: Array) -> Interval:
        piece = half_line(at)
        piece.lo[0], piece.hi[0] = -INF, INF
        return piece


def _square_over_linear(shift: Array, factor: Array, args: Sequence[Symbolic]) -> Symbolic:
    return (args[0] + shift) ** 2 * factor / args[1]


def _support(xl: Array, xu: Array, yl: Array, yu: Array, at: Array) -> Planes:
    """The tangent at a point of the convex envelope of `x / y`, for `y >= 0`.

    The function is linear in `x`, so the envelope joins its two edges `x = xl` and `x = xu`.
    """
    # Of an endless range only the finite edge counts, with the least or the greatest slope that `x` can have.
    rightward, leftward = xu == INF, xl == -INF
    edges = np.array((np.where(leftward, xu, xl), np.where(rightward, xl, xu)))
    width = edges[1] - edges[0]
    y = np.maximum(at[1], POLE_MARGIN * np.minimum(yu, 1.0))
    y_slope = _slope_along_edges(edges, yl, yu, clip((at[0] - edges[0]) / width, 0.0, 1.0), y)

    heights = np.empty((3, *edges.shape))
    heights[0], heights[1], heights[2] = yl, yu, clip(np.sqrt(-edges / y_slope), yl, yu)
    values, linear = np.where(edges, edges / heights, 0.0), y_slope * heights
    floors = safest(values, linear, np.abs(linear), BELOW)

    least, greatest = (1.0 - PAD) / yu, (1.0 + PAD) / yl
    x_slope = np.where(leftward, greatest, clip((floors[1] - floors[0]) / width, least, greatest))
    linear = x_slope * edges
    return Planes(np.array((x_slope, y_slope)), safest(floors, linear, np.abs(linear), BELOW))


def _slope_along_edges(edges: Array, yl: Array, yu: Array, share: Array, y: Array) -> Array:
    """The envelope's slope in `y`, at a point that is `share` of the way from the left edge to the right."""
    roots, rest = np.sqrt(np.maximum(edges, 0.0)), 1.0 - share
    # The point is a mean of one point on each edge: these heights are the best, unless the box stops them.
    free = roots * (y / (rest * roots[0] + share * roots[1]))
    left = np.fmax(np.fmax(free[0], (y - share * yu) / rest), yl)
    right = np.fmin(free[1], (y - rest * yl) / share)
    right_moves = right < yu
    edge, height = np.where(right_moves, edges[1], edges[0]), np.where(right_moves, right, left)
    # An edge with a negative numerator is concave, and its secant stands in for it.
    return np.where(edge, -edge / np.where(edge > 0.0, height * height, yl * yu), 0.0)
