"""`sin`, `cos`, `tan` and `tanh`."""

from collections.abc import Callable, Sequence

import numpy as np

from gdpc.atoms.base import Array, Interval, Mask, Planes, Symbolic
from gdpc.atoms.intervals import clip, row, sign_of
from gdpc.atoms.planes import chosen
from gdpc.atoms.univariate import Univariate
from gdpc.kernels.operators import kinds

PI, TURN = np.pi, 2 * np.pi
# The error in an angle, as a share of its size plus a turn.
ANGLE_ERROR = 2e-15
# Beyond this angle an inflection or a trough cannot be placed well enough to build an envelope on.
LARGEST_ANGLE = 1e6
# Tangents of `tan` keep this far from a pole, unless the whole box is closer.
POLE_MARGIN = 3e-4


def _steady_sign(wave: Callable[[Array], Array], x: Interval) -> Array:
    """The sign that a sine wave keeps all over `x`, or 0."""
    # On so short a range, a lobe of the other sign would hold an end or the middle.
    values = wave(np.array((x.lo, 0.5 * x.lo + 0.5 * x.hi, x.hi)))
    sign = sign_of(Interval(np.minimum.reduce(values), np.maximum.reduce(values)))
    return np.where(x.hi - x.lo < 3.2, sign, 0.0)


class _Wave(Univariate):
    peak: float

    def _curvature(self, x: Interval) -> Array:
        return -_steady_sign(self._function, x)

    def _inflected_cut(self, x: Interval, at: Array, side: Array) -> Planes:
        # Seen from `side`, the envelope falls from each end towards the nearest trough, and is flat between troughs.
        origin = self.peak + np.where(side > 0, PI, 0.0)
        first = origin + TURN * np.ceil((x.lo - origin) / TURN)
        last = origin + TURN * np.floor((x.hi - origin) / TURN)
        falls = np.where(first <= last, at < first, side * (self._function(x.lo) - self._function(x.hi)) > 0.0)
        end, trough, way = np.where(falls, x.lo, x.hi), np.where(falls, first, last), np.where(falls, 1.0, -1.0)
        inflection = trough - way * (PI / 2)
        piece = Interval(clip(np.minimum(inflection, trough), *x), clip(np.maximum(inflection, trough), *x))
        start = inflection + way * np.minimum(0.5 * np.abs(inflection - end), 1.3)

        def touch(slope: Array) -> Array:
            return trough + np.arcsin(clip(side * slope, -1.0, 1.0))

        bridge = self._bridge(end, piece, start, touch, at, side)
        sloped = ((at < first) | (at > last)) & (side * way * bridge.slope[0] <= 0.0) & (np.abs(end) < LARGEST_ANGLE)
        return chosen(sloped, bridge, Planes(np.zeros_like(bridge.slope), -1.0 * side))

    def monotony(self, box: Interval) -> Array:
        return _steady_sign(self._derivative, row(box, 0))[None]


class Sin(_Wave):
    name = "sin"
    code = kinds.SIN
    peak = PI / 2

    def _function(self, x: Array) -> Array:
        return np.sin(x)

    def _derivative(self, x: Array) -> Array:
        return np.cos(x)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].sin()


class Cos(_Wave):
    name = "cos"
    code = kinds.COS
    peak = 0.0

    def _function(self, x: Array) -> Array:
        return np.cos(x)

    def _derivative(self, x: Array) -> Array:
        return -np.sin(x)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].cos()


class Tan(Univariate):
    name = "tan"
    code = kinds.TAN

    def _function(self, x: Array) -> Array:
        return np.tan(x)

    def _derivative(self, x: Array) -> Array:
        return 1.0 + np.tan(x) ** 2

    def _curvature(self, x: Interval) -> Array:
        return _steady_sign(np.cos, x) * _steady_sign(np.sin, x)

    def _moderate(self, at: Array, x: Interval) -> Array:
        centre, reach = PI * np.round((x.lo + x.hi) / TURN), PI / 2 - POLE_MARGIN * np.minimum(x.hi - x.lo, 1.0)
        return clip(at, centre - reach, centre + reach)

    def _inflected_cut(self, x: Interval, at: Array, side: Array) -> Planes:
        centre = PI * np.round((x.lo + x.hi) / TURN)
        slope, intercept = self._odd_bridge(x, centre, side, lambda m: np.arctan(np.sqrt(m - 1.0)), at, side)
        valid = np.logical_and(_steady_sign(np.cos, x), np.abs(centre) < LARGEST_ANGLE) & (slope[0] >= 1.0)
        return Planes(slope, np.where(valid, intercept, np.nan))

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].tan()

    def value(self, args: Array) -> Array:
        return np.tan(args[0])

    def is_defined(self, box: Interval) -> Mask:
        return _steady_sign(np.cos, row(box, 0)) != 0

    def monotony(self, box: Interval) -> Array:
        return np.abs(_steady_sign(np.cos, box))

    def smooth_piece(self, at: Array) -> Interval:
        centre = PI * np.round(at / PI)
        return Interval(centre - PI / 2, centre + PI / 2)


class Tanh(Univariate):
    name = "tanh"
    code = kinds.TANH

    def _function(self, x: Array) -> Array:
        return np.tanh(x)

    def _derivative(self, x: Array) -> Array:
        return np.cosh(x) ** -2.0

    def _curvature(self, x: Interval) -> Array:
        return -sign_of(x)

    def _inflected_cut(self, x: Interval, at: Array, side: Array) -> Planes:
        def reach(slope: Array) -> Array:
            return np.arccosh(clip(np.abs(slope), 0.0, 1.0) ** -0.5)

        bridge = self._odd_bridge(x, 0.0, -side, reach, at, side)
        return chosen(np.isfinite(bridge.intercept), bridge, Planes(np.zeros_like(bridge.slope), -1.0 * side))

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].tanh()

    def monotony(self, box: Interval) -> Array:
        return np.ones(box.lo.shape)
