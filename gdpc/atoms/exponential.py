"""`exp(x)`, `log(x)` and `x * log(x)`."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Interval, Mask, Symbolic
from gdpc.atoms.intervals import FUNCTION_ERROR, INF, LARGEST, TINY, clip, either, emptied, enclose, row, sign_of
from gdpc.atoms.univariate import Univariate

# Tangents are taken no further out than these, unless the whole box is.
LARGEST_EXPONENT, SMALLEST_LOG_ARGUMENT = 21.0, 1e-7


def exp_of(x: Interval) -> Interval:
    lo = clip(np.exp(x.lo) * (1.0 - FUNCTION_ERROR) - TINY, 0.0, LARGEST)
    return Interval(lo, np.exp(x.hi) * (1.0 + FUNCTION_ERROR) + TINY)


def log_of(x: Interval) -> Interval:
    lo, hi = np.log(np.maximum(x.lo, 0.0)), np.log(x.hi)
    return emptied(Interval(lo - FUNCTION_ERROR * np.abs(lo), hi + FUNCTION_ERROR * np.abs(hi)), x.hi <= 0.0)


class Exp(Univariate):
    name = "exp"
    facet_sides = (ABOVE,)

    def _function(self, x: Array) -> Array:
        return np.exp(x)

    _derivative = _function

    def _image(self, x: Interval) -> Interval:
        return exp_of(x)

    def _preimage(self, value: Interval, x: Interval) -> Interval:
        return log_of(value)

    def _curvature(self, x: Interval) -> Array:
        return np.ones(x.lo.size)

    def _moderate(self, at: Array, x: Interval) -> Array:
        return np.minimum(at, np.maximum(x.lo + 1.0, LARGEST_EXPONENT))

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].exp()

    def monotony(self, box: Interval) -> Array:
        return np.ones(box.lo.shape)


class _OfPositive(Univariate):
    domain_start = 0.0

    def _moderate(self, at: Array, x: Interval) -> Array:
        return np.maximum(at, SMALLEST_LOG_ARGUMENT * np.minimum(x.hi, 1.0))

    def is_defined(self, box: Interval) -> Mask:
        return box.lo[0] > 0

    def smooth_piece(self, at: Array) -> Interval:
        return Interval(np.zeros(at.shape), np.full(at.shape, INF))


class Log(_OfPositive):
    name = "log"
    facet_sides = (BELOW,)

    def _function(self, x: Array) -> Array:
        return np.log(x)

    def _derivative(self, x: Array) -> Array:
        return 1.0 / x

    def _image(self, x: Interval) -> Interval:
        return log_of(x)

    def _preimage(self, value: Interval, x: Interval) -> Interval:
        return exp_of(value)

    def _curvature(self, x: Interval) -> Array:
        return np.full(x.lo.size, -1.0)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].log()

    def monotony(self, box: Interval) -> Array:
        return np.ones(box.lo.shape)


_TROUGH = float(np.exp(-1.0))
_OUTWARD = np.array([[-1.0], [1.0]])


class XLogX(_OfPositive):
    name = "x*log(x)"
    facet_sides = (ABOVE,)

    def _function(self, x: Array) -> Array:
        return np.where(x, x * np.log(x), 0.0)

    def _derivative(self, x: Array) -> Array:
        return np.log(x) + 1.0

    def _image(self, x: Interval) -> Interval:
        lo = np.maximum(x.lo, 0.0)
        values = self._function(np.array((clip(np.maximum(lo, _TROUGH), lo, x.hi), lo, x.hi)))
        return emptied(enclose(values[0], np.maximum(values[1], values[2]), 2 * FUNCTION_ERROR), x.hi <= 0.0)

    def _preimage(self, value: Interval, x: Interval) -> Interval:
        """Newton's method finds both branches a little outside `value`, and only roots that check out are used."""
        wanted = np.array(value)
        level = wanted + _OUTWARD * 1e-12 * np.abs(wanted)
        depth, rise = -1.0 - np.log(-level), np.sqrt(2.0 + 2.0 * np.e * level)
        roots = np.array((-level / (1.0 + np.sqrt(2.0 * depth) + 0.7 * depth), _TROUGH * (1.0 + rise + rise**2 / 6.0)))
        for _ in range(4):
            roots = (roots + level) / (1.0 + np.log(roots))
        margin = _OUTWARD * (roots * np.log(roots) - wanted) - 1e-14 * np.abs(wanted)
        checked = (margin >= 0.0) & ((roots - _TROUGH) * _OUTWARD[:, None] > 0.0)
        inner = np.where(checked[:, 0], roots[:, 0], _TROUGH)
        outer = np.where(checked[:, 1], roots[:, 1], [[0.0], [INF]])
        left = emptied(Interval(outer[0], inner[0]), value.lo >= 0.0)
        right = Interval(inner[1], outer[1])
        return emptied(either(left, right, x), value.hi < -_TROUGH * (1.0 + FUNCTION_ERROR))

    def _curvature(self, x: Interval) -> Array:
        return np.ones(x.lo.size)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0] * args[0].log()

    def monotony(self, box: Interval) -> Array:
        x = row(box, 0)
        return sign_of(Interval(x.lo - _TROUGH * (1 + FUNCTION_ERROR), x.hi - _TROUGH * (1 - FUNCTION_ERROR)))[None]
