"""A quantity to a constant power."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import Array, Indices, Interval, Mask, Planes, Symbolic
from gdpc.atoms.intervals import INF, clip, half_line, sign_of, some
from gdpc.atoms.planes import chosen
from gdpc.atoms.univariate import Univariate
from gdpc.kernels.operators import kinds, power

# Tangents are no steeper than this, unless the whole box is.
STEEPEST_NEAR_ZERO, STEEPEST_FAR_OUT = 1e7, 1e10
# Nor are they closer to zero than this share of the box (or of 1), where the slope at zero is infinite.
NEAREST_TO_ZERO = 1e-9
ROOT_ERROR = power.ROOT_ERROR


class Power(Univariate):
    """`x^p`, for any `p` but 0 and 1. A fractional `p` needs `x >= 0`, and a negative one `x != 0`."""

    name = "power"
    code = kinds.POWER

    def __init__(self, numbers: Array, box: Interval) -> None:
        super().__init__(numbers, box)
        p = self.exponent
        self._whole, self._odd, self._negative = p % 1 == 0, p % 2 == 1, p < 0
        self._some_negative = some(self._negative)
        self.domain_start = np.where(self._whole, -INF, 0.0)
        self._right_curvature = np.sign(p) * np.sign(p - 1)
        self._left_curvature = np.where(self._odd, -1.0, 1.0)
        self._curvature_across = np.where(self._odd | self._negative, 0.0, 1.0)
        with np.errstate(all="ignore"):
            self._nearest = np.where(p < 1, np.maximum(STEEPEST_NEAR_ZERO ** (1 / (p - 1)), NEAREST_TO_ZERO), 0.0)
            self._farthest = np.where(p > 1, STEEPEST_FAR_OUT ** (1 / (p - 1)), INF)
            self._doubling = np.where(p > 1, 2 ** (1 / np.maximum(p - 1, 1)), 1.0)

    def _function(self, x: Array) -> Array:
        return x**self.exponent

    def _derivative(self, x: Array) -> Array:
        return self.exponent * x ** (self.exponent - 1.0)

    def _inside(self, box: Interval) -> Interval:
        # An end at a pole gets the sign of the side it is approached from.
        lo, hi = super()._inside(box)
        return Interval(lo + 0.0, -(0.0 - hi)) if self._some_negative else Interval(lo, hi)

    def _curvature(self, x: Interval) -> Array:
        signed = x.lo < 0.0
        if not some(signed):
            return self._right_curvature
        elsewhere = np.where(x.hi > 0.0, self._curvature_across, self._left_curvature)
        return np.where(signed, elsewhere, self._right_curvature)

    def _moderate(self, at: Array, x: Interval) -> Array:
        nearest = self._nearest * np.minimum(np.maximum(x.hi, -x.lo), 1.0)
        farthest = np.maximum(self._farthest, self._doubling * np.maximum(x.lo, -x.hi))
        return np.copysign(clip(np.abs(at), nearest, farthest), np.where(at, at, x.lo + x.hi))

    def _inflected_cut(self, x: Interval, at: Array, side: Array) -> Planes:
        p = self.exponent

        def reach(slope: Array) -> Array:
            return np.abs(slope / p) ** (1.0 / (p - 1.0))

        over_zero = self._odd_bridge(x, 0.0, side, reach, at, side)
        if not self._some_negative:
            return over_zero
        # Under an even pole the envelope falls from the nearer end to the branch on the other side.
        way = np.where(x.hi >= -x.lo, 1.0, -1.0)
        end = np.where(way > 0, x.lo, x.hi)
        piece = Interval(np.where(way > 0, -end, x.lo), np.where(way > 0, x.hi, -end))
        slope, intercept = self._bridge(end, piece, -2.0 * end, lambda m: way * reach(m), at, side)
        valid = ~self._odd & (side > 0) & (slope[0] * way <= 0)
        return chosen(self._negative, Planes(slope, np.where(valid, intercept, np.nan)), over_zero)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0] ** self.exponent

    def _symbolic_for(self, instances: Indices, args: Sequence[Symbolic]) -> Symbolic:
        return args[0] ** self.exponent[instances]

    def is_defined(self, box: Interval) -> Mask:
        lo, hi = box.lo[0], box.hi[0]
        return (lo >= self.domain_start) & (~self._negative | (lo > 0) | (hi < 0))

    def monotony(self, box: Interval) -> Array:
        sign = sign_of(self._inside(box))
        odd = np.where(self._negative, np.abs(sign), 1.0)
        return (np.sign(self.exponent) * np.where(self._odd, odd, sign))[None]

    def smooth_piece(self, at: Array) -> Interval:
        lo, hi = half_line(np.maximum(at, self.domain_start))
        everywhere = self._whole & ~self._negative
        return Interval(np.where(everywhere, -INF, lo), np.where(everywhere, INF, hi))
