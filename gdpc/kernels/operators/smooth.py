"""The smooth functions of one argument: their values, slopes, curvature, secants and tangents."""

import numpy as np

from gdpc.kernels.operators import kinds
from gdpc.kernels.operators.exponential import x_log_x
from gdpc.kernels.operators.intervals import INF, Span, clip, magnitude, sign_of
from gdpc.kernels.operators.planes import PAD, Plane, line_past
from gdpc.kernels.operators.power import is_odd, is_whole, raised
from gdpc.kernels.operators.trigonometric import COSINE, PI, SINE, branch_centre, peak_of, steady_sign, wave

# Unless the whole box is further out, tangents are taken within these limits.
_LARGEST_EXPONENT, _SMALLEST_LOG_ARGUMENT = 21.0, 1e-7
_STEEPEST_NEAR_ZERO, _STEEPEST_FAR_OUT = 1e7, 1e10  # of a power
_NEAREST_TO_ZERO = 1e-9  # as a share of the box (or of 1), where a power's slope at zero is infinite
_POLE_MARGIN = 3e-4  # of `tan`


def function(kind: int, p: float, x: float) -> float:
    """With its limits at the ends of the domain."""
    if kind == kinds.POWER:
        return raised(x, p)
    if kind == kinds.EXP:
        return np.exp(x)
    if kind == kinds.LOG:
        return np.log(x)
    if kind == kinds.X_LOG_X:
        return x_log_x(x)
    if kind == kinds.TAN:
        return np.tan(x)
    return np.tanh(x) if kind == kinds.TANH else wave(x, peak_of(kind))


def derivative(kind: int, p: float, x: float) -> float:
    if kind == kinds.POWER:
        return p * raised(x, p - 1.0)
    if kind == kinds.EXP:
        return np.exp(x)
    if kind == kinds.LOG:
        return raised(x, -1.0)
    if kind == kinds.X_LOG_X:
        return np.log(x) + 1.0
    if kind == kinds.TAN:
        return 1.0 + raised(np.tan(x), 2.0)
    if kind == kinds.TANH:
        return np.cosh(x) ** -2.0
    return np.cos(x) if kind == kinds.SIN else -np.sin(x)


def inside(kind: int, p: float, x: Span) -> Span:
    """The part of `x` in the domain's closure. An end at zero gets the sign of the side it is approached from."""
    is_one_sided = not is_whole(p) if kind == kinds.POWER else kind in (kinds.LOG, kinds.X_LOG_X)
    return Span((max(x.lo, 0.0) if is_one_sided else x.lo) + 0.0, -(0.0 - x.hi))


def curvature(kind: int, p: float, x: Span) -> float:
    """For an `x` inside the domain."""
    if kind == kinds.POWER:
        if x.lo >= 0.0:
            return -1.0 if 0.0 < p < 1.0 else 1.0
        if x.hi <= 0.0:
            return -1.0 if is_odd(p) else 1.0
        return 0.0 if is_odd(p) or p < 0.0 else 1.0
    if kind in (kinds.SIN, kinds.COS):
        return -steady_sign(x, peak_of(kind))
    if kind == kinds.TAN:
        return steady_sign(x, COSINE) * steady_sign(x, SINE)
    if kind == kinds.TANH:
        return -sign_of(x)
    return -1.0 if kind == kinds.LOG else 1.0


def moderate(kind: int, p: float, x: Span, at: float) -> float:
    """A point of `x` near `at` whose tangent is not absurdly steep."""
    if kind == kinds.POWER:
        at = np.copysign(_moderate_size(p, magnitude(x), abs(at)), x.lo + x.hi if at == 0.0 else at)
    elif kind == kinds.EXP:
        at = min(at, max(x.lo + 1.0, _LARGEST_EXPONENT))
    elif kind in (kinds.LOG, kinds.X_LOG_X):
        at = max(at, _SMALLEST_LOG_ARGUMENT * min(x.hi, 1.0))
    elif kind == kinds.TAN:
        reach = PI / 2 - _POLE_MARGIN * min(x.hi - x.lo, 1.0)
        at = clip(at, branch_centre(x) - reach, branch_centre(x) + reach)
    return clip(at, x.lo, x.hi)


def _moderate_size(p: float, sizes: Span, size: float) -> float:
    if p < 1.0:
        nearest = max(raised(_STEEPEST_NEAR_ZERO, 1.0 / (p - 1.0)), _NEAREST_TO_ZERO)
        return clip(size, nearest * min(sizes.hi, 1.0), INF)
    doubling = 2.0 if p <= 2.0 else raised(2.0, 1.0 / (p - 1.0))
    return clip(size, 0.0, max(raised(_STEEPEST_FAR_OUT, 1.0 / (p - 1.0)), doubling * sizes.lo))


def secant(kind: int, p: float, x: Span, side: float) -> Plane:
    first, last = function(kind, p, x.lo), function(kind, p, x.hi)
    slope = (last - first) / (x.hi - x.lo)
    return line_past(x.lo, first, x.hi, last, slope if abs(slope) < INF else 0.0, side)


def tangent(kind: int, p: float, at: float, side: float) -> Plane:
    """The line passes through the point whatever the error in its slope, which is thus of second order."""
    value, slope = function(kind, p, at), derivative(kind, p, at)
    linear = slope * at
    return Plane(slope, 0.0, value - linear - side * PAD * (abs(value) + abs(linear)))
