"""`abs` and `max`, whose facets are their whole envelopes."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Interval, Operator, Planes, Symbolic
from gdpc.atoms.intervals import INF, half_line, image_of, row, sign_of
from gdpc.atoms.planes import corner_planes, corners_of, line_past
from gdpc.kernels.operators import kinds


def magnitude(x: Interval) -> Interval:
    return image_of(kinds.ABS, x)


class Abs(Operator):
    name = "abs"
    code = kinds.ABS
    facet_sides = (BELOW, BELOW, ABOVE)

    def value(self, args: Array) -> Array:
        return np.abs(args[0])

    def facets(self, box: Interval) -> Planes:
        x = row(box, 0)
        sign, one = sign_of(x), np.ones(x.lo.size)
        endless = np.isinf(x.hi - x.lo)
        secant = np.where(sign, sign, np.where(endless, np.sign(x.hi + x.lo), (x.hi + x.lo) / (x.hi - x.lo)))
        # With a slope of 1 or -1 the end that the line runs along cannot matter, and it may be infinite.
        ends = np.array((np.where(secant == -1.0, x.hi, x.lo), np.where(secant == 1.0, x.lo, x.hi)))
        intercept = np.where(sign, 0.0, line_past(ends, np.abs(ends), secant, ABOVE))
        return Planes(np.array((one, -one, secant))[:, None], np.array((0.0 * one, 0.0 * one, intercept)))

    def curvature(self, box: Interval) -> Array:
        return np.ones(box.lo.shape[1])

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].fabs()

    def monotony(self, box: Interval) -> Array:
        return sign_of(box)

    def smooth_piece(self, at: Array) -> Interval:
        return half_line(at)


class Max(Operator):
    name = "max"
    code = kinds.MAX
    facet_sides = (BELOW, BELOW, ABOVE, ABOVE)

    def value(self, args: Array) -> Array:
        return np.maximum(args[0], args[1])

    def facets(self, box: Interval) -> Planes:
        # Of an endless range only the finite end counts, with the slope that the function has far out.
        upward = box.hi == INF
        corners = corners_of(Interval(np.where(box.lo == -INF, box.hi, box.lo), np.where(upward, box.lo, box.hi)))
        above = corner_planes(corners, self.value(corners), ABOVE, 1.0 * upward)
        slope, intercept = np.zeros((4, *box.lo.shape)), np.zeros((4, box.lo.shape[1]))
        slope[0, 0] = slope[1, 1] = 1.0
        # An argument that always wins is the function, however far the box reaches.
        wins = box.lo >= box.hi[::-1]
        wins[1] &= ~wins[0]
        decided = wins[0] | wins[1]
        slope[2:], intercept[2:] = np.where(decided, wins, above.slope), np.where(decided, 0.0, above.intercept)
        return Planes(slope, intercept)

    def curvature(self, box: Interval) -> Array:
        return np.ones(box.lo.shape[1])

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].fmax(args[1])

    def monotony(self, box: Interval) -> Array:
        return np.ones(box.lo.shape)
