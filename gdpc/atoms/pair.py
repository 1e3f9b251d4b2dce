"""Two functions of one quantity, relaxed together by the convex hull of the curve `(x, f1(x), f2(x))`.

With signs that make both concave, the only planes that add to their own envelopes are `f2 >= rate * f1 + line(x)` with
`rate > 0`. Such a plane is valid if it passes below a polygon that follows chords of `f2` and tangents of `f1`.
"""

import math
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Interval, Mask, Planes

# The exponents that stand for the two functions that are not powers.
LOG, EXP = 0.0, math.inf

# Where the polygon's corners lie, as shares of the box. Planes rest on an end, and roots bend most there.
_NEAR_AN_END = np.array([0.0, 1 / 1024, 1 / 256, 1 / 80])
_SHARES = np.concatenate([_NEAR_AN_END, np.arange(1, 32) / 32, 1 - _NEAR_AN_END[::-1]])[:, None]
# Relative. It covers rounding in an inverse's numbers too: that of an exponent grows up to 745 times.
_ERROR = 2e-13
_UNDERFLOW = 1e-300
_CANCELLATION = 1e-9  # an argument must keep this share of its summands
_LEAST_SAG = 1e3  # in allowances for rounding; a function that is straighter than this says nothing of the other


class Function(NamedTuple):
    """`(scale * x + shift)^exponent`, or the logarithm or exponential of that argument."""

    exponent: Array
    scale: Array
    shift: Array

    @property
    def secant_side(self) -> Array:
        return np.where((self.exponent >= 0) & (self.exponent < 1), float(BELOW), float(ABOVE))

    def argument(self, x: Array) -> Array:
        return self.scale * x + self.shift

    def of(self, z: Array) -> Array:
        is_log, is_exp = self.exponent == LOG, self.exponent == EXP
        value = np.power(z, self.exponent, out=np.empty(z.shape), where=~(is_log | is_exp))
        return np.exp(z, out=np.log(z, out=value, where=is_log), where=is_exp)

    def derivative(self, z: Array, value: Array) -> Array:
        rise = np.where(self.exponent == LOG, 1.0, self.exponent * value)
        return np.where(self.exponent == EXP, value, rise / np.where(z, z, 1.0))

    def allowance(self, ends: Array) -> Array:
        """For rounding in a value or a tangent between the ends. NaN unless it surely bends one way all along."""
        z, summands = self.argument(ends), np.abs(self.scale * ends) + np.abs(self.shift)
        value = self.of(z)
        is_even = (self.exponent > 0) & (self.exponent % 2 == 0)
        room = np.where(self.exponent == EXP, 1.0, np.where(is_even, np.abs(z).max(axis=0), z))
        reach = np.where(is_even | (self.exponent == EXP), summands.max(axis=0), summands)
        error = _ERROR * (np.abs(value) + np.abs(self.derivative(z, value)) * reach) + _UNDERFLOW * (1 + reach)
        return np.where((room >= _CANCELLATION * summands).all(axis=0), error.max(axis=0), np.nan)


class _Polygon(NamedTuple):
    """Both functions are signed to be concave. Slopes come from their values, and intercepts from the safe corners."""

    x: Array  # (corners, n)
    first: Array
    above_first: Array
    second: Array  # rounded down
    first_sign: Array
    second_sign: Array

    def sags(self) -> tuple[Array, Array]:
        """How far each function lies above its chord."""
        first, second = (f - f[0] - _SHARES * (f[-1] - f[0]) for f in (self.first, self.second))
        return first, second

    def plane(self, rate: Array, tilt: Array | float) -> Planes:
        """The safe plane with the slopes of `second's sag = rate * first's sag + tilt * share`."""
        rate = np.where(rate > 0, rate, np.nan)
        rise = self.second[-1] - self.second[0] - rate * (self.first[-1] - self.first[0])
        slope = (rise + tilt) / (self.x[-1] - self.x[0])
        weighted, linear = rate * self.above_first, slope * self.x
        size = np.abs(self.second) + np.abs(weighted) + np.abs(linear)
        intercept = (self.second - weighted - linear - _ERROR * size).min(axis=0)
        return Planes(self.second_sign * np.array((slope, self.first_sign * rate)), self.second_sign * intercept)


def _polygon(numbers: Array, lo: Array, hi: Array) -> _Polygon:
    first, second = Function(*numbers[:3]), Function(*numbers[3:])
    first_sign, second_sign = first.secant_side, second.secant_side
    ends = np.array((lo, hi))
    x = np.minimum(lo + _SHARES * (hi - lo), hi)
    x[-1] = hi

    # Each cell has the tangent at its middle, and each corner takes the higher of the two that meet there.
    z = first.argument(x)
    middle = 0.5 * (z[:-1] + z[1:])
    value = first.of(middle)
    slope = first_sign * first.derivative(middle, value)
    value *= first_sign
    above = np.full(x.shape, -np.inf)
    above[:-1] = value + slope * (z[:-1] - middle)
    np.maximum(above[1:], value + slope * (z[1:] - middle), out=above[1:])

    on_first, allowance = first_sign * first.of(z), first.allowance(ends)
    sag = on_first[len(x) // 2] - 0.5 * (on_first[0] + on_first[-1])
    above += np.where(sag > _LEAST_SAG * allowance, allowance, np.nan)
    below = second_sign * second.of(second.argument(x)) - second.allowance(ends)
    return _Polygon(x, on_first, above, below, first_sign, second_sign)


class Pair(Atom):
    """The result is `f2(x)`, and the arguments are `x` and `f1(x)`. The numbers are those of `f1`, then of `f2`.

    There are planes only on the side of the secant of `f2`. The rest of the hull is that of the pair in reverse.
    """

    name = "pair of functions"
    facet_sides = (BELOW, ABOVE)

    def __init__(self, numbers: Array, box: Interval) -> None:
        super().__init__(numbers, box)
        self.first, self.second = Function(*numbers[:3]), Function(*numbers[3:])
        self.side = self.second.secant_side

    def value(self, args: Array) -> Array:
        value = self.second.of(self.second.argument(args[0]))
        return np.where(np.isfinite(value), value, np.nan)

    def facets(self, box: Interval) -> Planes:
        """The plane through both ends of the curve."""
        polygon = _polygon(self.numbers, box.lo[0], box.hi[0])
        first, second = polygon.sags()
        slope, intercept = polygon.plane(_ratios(first, second).min(axis=0), 0.0)
        return Planes(
            np.array([slope, slope]), np.array([np.where(self.side == s, intercept, np.nan) for s in self.facet_sides])
        )

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        planes = Planes(np.zeros(at.shape), np.full(len(side), np.nan))
        wanted: Mask = side == self.side
        if wanted.any():
            polygon = _polygon(self.numbers[:, wanted], box.lo[0, wanted], box.hi[0, wanted])
            planes.slope[:, wanted], planes.intercept[wanted] = _facet_at(polygon, *at[:, wanted])
        return planes


def _ratios(first: Array, second: Array) -> Array:
    """Of the sags at the inner corners."""
    return np.where(first[1:-1] > 0, second[1:-1] / first[1:-1], np.inf)


def _facet_at(polygon: _Polygon, x: Array, claimed: Array) -> Planes:
    """The plane through one end and the cell that a ray from that end through the point meets.

    That is a facet of the hull if the ratio of the second derivatives is monotone. The end is where it is larger.
    """
    first, second = polygon.sags()
    share = (x - polygon.x[0]) / (polygon.x[-1] - polygon.x[0])
    sag = polygon.first_sign * claimed - polygon.first[0] - share * (polygon.first[-1] - polygon.first[0])
    left, right = len(_NEAR_AN_END), -1 - len(_NEAR_AN_END)
    mirrored = second[left] * first[right] < second[right] * first[left]
    first, second = np.where(mirrored, first[::-1], first), np.where(mirrored, second[::-1], second)
    share = np.where(mirrored, 1 - share, share)

    shares = _SHARES[2:-1]
    cell = 1 + ((first[2:-1] * share > sag * shares) | (shares < share)).sum(axis=0)
    corners, instance = np.array((cell, cell + 1)), np.arange(len(cell))
    first_rise, second_rise = (f[corners, instance] / _SHARES[corners, 0] for f in (first, second))
    rate = (second_rise[1] - second_rise[0]) / (first_rise[1] - first_rise[0])
    tilt = second_rise[0] - rate * first_rise[0]
    return polygon.plane(rate, np.where(mirrored, -tilt, tilt))
