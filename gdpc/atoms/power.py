"""A quantity to a constant power."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import Array, Indices, Interval, Mask, Planes, Symbolic
from gdpc.atoms.intervals import FUNCTION_ERROR, INF, clip, either, emptied, half_line, negated, sign_of, some
from gdpc.atoms.planes import chosen
from gdpc.atoms.univariate import Univariate

# Tangents are no steeper than this, unless the whole box is.
STEEPEST_NEAR_ZERO, STEEPEST_FAR_OUT = 1e7, 1e10
# Nor are they closer to zero than this share of the box (or of 1), where the slope at zero is infinite.
NEAREST_TO_ZERO = 1e-9
# Rounding the exponent 1/p changes a root by up to 745 times as much.
ROOT_ERROR = 1e-13


class _Magnitudes:
    """Encloses powers of nonnegative intervals."""

    def __init__(self, exponent: Array, error: Array | float) -> None:
        self.exponent, self.falls = exponent, exponent < 0
        self.some_fall = some(self.falls)
        self.shrink, self.grow = np.asarray(1.0 - error), np.asarray(1.0 + error)

    def __call__(self, lo: Array, hi: Array) -> Interval:
        if self.some_fall:
            lo, hi = np.abs(np.where(self.falls, hi, lo)), np.abs(np.where(self.falls, lo, hi))
        most = hi**self.exponent * self.grow
        return Interval(np.nextafter(lo**self.exponent * self.shrink, 0.0), np.where(hi, np.nextafter(most, INF), most))


class Power(Univariate):
    """`x^p`, for any `p` but 0 and 1. A fractional `p` needs `x >= 0`, and a negative one `x != 0`."""

    name = "power"

    def __init__(self, numbers: Array, box: Interval) -> None:
        super().__init__(numbers, box)
        p = self.exponent = np.asarray(numbers[0], dtype=float)
        self._whole, self._odd, self._negative = p % 1 == 0, p % 2 == 1, p < 0
        self._some_odd, self._some_negative = some(self._odd), some(self._negative)
        self._some_fractional = some(~self._whole)
        self.domain_start = np.where(self._whole, -INF, 0.0)
        self._power = _Magnitudes(p, FUNCTION_ERROR)
        self._root = _Magnitudes(1 / p, np.where(np.abs(np.frexp(p)[0]) == 0.5, FUNCTION_ERROR, ROOT_ERROR))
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

    def _image(self, x: Interval) -> Interval:
        signed = some(x.lo < 0.0)
        near, far = x
        if signed:
            mirror = np.maximum(x.lo, self.domain_start)
            near = np.maximum(np.maximum(x.lo, -x.hi), 0.0)
            far = np.where(x.hi < self.domain_start, -1.0, np.maximum(x.hi, -mirror))
        image = self._power(near, far)
        if signed and self._some_odd:
            left = self._power(near, np.abs(x.lo))
            right = self._power(near, np.abs(x.hi))
            mirrored = self._odd & (x.lo < 0.0)
            hi = np.where(x.hi > 0.0, right.hi, -left.lo)
            image = Interval(np.where(mirrored, -left.hi, image.lo), np.where(mirrored, hi, image.hi))
        if self._some_negative or (signed and self._some_fractional):
            return emptied(image, (far < 0.0) | (self._negative & (far == 0.0)))
        return image

    def _preimage(self, value: Interval, x: Interval) -> Interval:
        right = self._roots(value)
        if not some(x.lo < 0.0):
            return right
        left = right
        if self._some_odd:
            left = self._roots(Interval(*np.where(self._odd, negated(value), value)))
        if self._some_fractional:
            left = emptied(left, ~self._whole)
        return either(negated(left), right, x)

    def _roots(self, value: Interval) -> Interval:
        return emptied(self._root(np.maximum(value.lo, 0.0), value.hi), value.hi < 0.0)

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
