"""`exp(x)`, `log(x)` and `x * log(x)`."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Interval, Mask, Symbolic
from gdpc.atoms.intervals import (
    FUNCTION_ERROR,
    INF,
    image_of,
    row,
    sign_of,
)
from gdpc.atoms.univariate import Univariate
from gdpc.kernels.operators import kinds

# Tangents are taken no further out than these, unless the whole box is.
LARGEST_EXPONENT, SMALLEST_LOG_ARGUMENT = 21.0, 1e-7


def exp_of(x: Interval) -> Interval:
    return image_of(kinds.EXP, x)


def log_of(x: Interval) -> Interval:
    return image_of(kinds.LOG, x)


class Exp(Univariate):
    name = "exp"
    code = kinds.EXP
    facet_sides = (ABOVE,)

    def _function(self, x: Array) -> Array:
        return np.exp(x)

    _derivative = _function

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
    code = kinds.LOG
    facet_sides = (BELOW,)

    def _function(self, x: Array) -> Array:
        return np.log(x)

    def _derivative(self, x: Array) -> Array:
        return 1.0 / x

    def _curvature(self, x: Interval) -> Array:
        return np.full(x.lo.size, -1.0)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].log()

    def monotony(self, box: Interval) -> Array:
        return np.ones(box.lo.shape)


_TROUGH = float(np.exp(-1.0))


class XLogX(_OfPositive):
    name = "x*log(x)"
    code = kinds.X_LOG_X
    facet_sides = (ABOVE,)

    def _function(self, x: Array) -> Array:
        return np.where(x, x * np.log(x), 0.0)

    def _derivative(self, x: Array) -> Array:
        return np.log(x) + 1.0

    def _curvature(self, x: Interval) -> Array:
        return np.ones(x.lo.size)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0] * args[0].log()

    def monotony(self, box: Interval) -> Array:
        x = row(box, 0)
        return sign_of(Interval(x.lo - _TROUGH * (1 + FUNCTION_ERROR), x.hi - _TROUGH * (1 - FUNCTION_ERROR)))[None]
