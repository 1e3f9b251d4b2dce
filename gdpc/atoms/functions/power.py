"""`x^p`, for any constant `p` but 0 and 1. A fractional `p` needs `x >= 0`, and a negative one `x != 0`."""

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import CONCAVE, CONVEX, INCREASING, NEITHER, NO_BRIDGE, Bridge, Smooth, over_inflection
from gdpc.kernels.intervals import (
    ANYWHERE,
    EMPTY,
    FUNCTION_ERROR,
    INF,
    LEAST,
    NONNEGATIVE,
    Span,
    clip,
    down,
    either,
    enclose,
    half_line,
    inside,
    magnitude,
    negated,
    scaled,
    sign_of,
    up,
)
from gdpc.kernels.planes import ABOVE

# Rounding the exponent 1/p changes a root by up to 745 times as much.
ROOT_ERROR = 1e-13
# Unless the whole box is further out, tangents are taken within these limits.
_STEEPEST_NEAR_ZERO, _STEEPEST_FAR_OUT = 1e7, 1e10
_NEAREST_TO_ZERO = 1e-9  # as a share of the box (or of 1), where the slope at zero is infinite


def is_integral(p: float) -> bool:
    return np.floor(p) == p


def is_odd(p: float) -> bool:
    return is_integral(p) and not is_integral(0.5 * p)


def raised(x: float, p: float) -> float:
    if p == 2.0:
        return x * x
    return x if p == 1.0 else 1.0 / np.float64(x) if p == -1.0 else x**p


def of_sizes(size: Span, p: float, error: float) -> Span:
    """Encloses the powers of a nonnegative interval."""
    least, most = (size.lo, size.hi) if p > 0.0 else (size.hi, size.lo)
    hi = raised(abs(most), p) * (1.0 + error)
    if hi == 0.0 and most != 0.0:
        hi = LEAST
    return Span(down(raised(abs(least), p) * (1.0 - error)), up(hi))


def image(x: Span, p: float) -> Span:
    if x.lo < 0.0 and not is_integral(p):
        if x.hi < 0.0:
            return EMPTY
        x = Span(0.0, x.hi)
    size = magnitude(x)
    if p < 0.0 and size.hi == 0.0:
        return EMPTY
    if x.lo >= 0.0 or not is_odd(p):
        return of_sizes(size, p, FUNCTION_ERROR)
    left = negated(of_sizes(Span(size.lo, -x.lo), p, FUNCTION_ERROR))
    if x.hi <= 0.0:
        return left
    return ANYWHERE if p < 0.0 else Span(left.lo, of_sizes(Span(0.0, x.hi), p, FUNCTION_ERROR).hi)


def roots(value: Span, p: float) -> Span:
    """The nonnegative ones."""
    if value.hi < 0.0:
        return EMPTY
    is_exact = abs(p) in (2.0, 1.0, 0.5, 4.0, 0.25, 8.0)
    return of_sizes(Span(max(value.lo, 0.0), value.hi), 1.0 / p, FUNCTION_ERROR if is_exact else ROOT_ERROR)


def preimage(value: Span, x: Span, p: float) -> Span:
    right = roots(value, p)
    if x.lo >= 0.0 or not is_integral(p):
        return right
    return either(negated(roots(negated(value), p) if is_odd(p) else right), right, x)


def domain(p: float) -> Span:
    return ANYWHERE if is_integral(p) else NONNEGATIVE


def is_defined(x: Span, p: float) -> bool:
    return x.lo > 0.0 or ((x.lo == 0.0 or is_integral(p)) and (p > 0.0 or x.hi < 0.0))


def _derived_image(x: Span, p: float) -> Span:
    """For the exponent of a derivative, which may be 0 or 1, and may have been rounded."""
    if p == 0.0 or p == 1.0:
        return x if p == 1.0 else Span(1.0, 1.0)
    values = image(x, p)
    return values if is_integral(2.0 * p) else enclose(values.lo, values.hi, ROOT_ERROR)


def derivative_ranges(x: Span, p: float) -> tuple[Span, Span]:
    if x.hi <= 0.0 and not is_integral(p):
        return ANYWHERE, ANYWHERE  # a fractional power of something that is zero throughout has no derivatives to go by
    return scaled(_derived_image(x, p - 1.0), p), scaled(scaled(_derived_image(x, p - 2.0), p - 1.0), p)


def monotonicity(x: Span, p: float) -> float:
    sign = sign_of(inside(x, domain(p)))
    return (INCREASING if is_odd(p) else sign) if p > 0.0 else -(abs(sign) if is_odd(p) else sign)


def curvature(x: Span, p: float) -> float:
    if x.lo >= 0.0:
        return CONCAVE if 0.0 < p < 1.0 else CONVEX
    if x.hi <= 0.0:
        return CONCAVE if is_odd(p) else CONVEX
    return NEITHER if is_odd(p) or p < 0.0 else CONVEX


def smooth_piece(x: float, p: float) -> Span:
    return half_line(x) if is_integral(p) and p < 0.0 else domain(p)


def tangent_point(x: Span, at: float, p: float) -> float:
    sizes = magnitude(x)
    if p < 1.0:
        nearest = max(raised(_STEEPEST_NEAR_ZERO, 1.0 / (p - 1.0)), _NEAREST_TO_ZERO)
        size = clip(abs(at), nearest * min(sizes.hi, 1.0), INF)
    else:
        doubling = 2.0 if p <= 2.0 else raised(2.0, 1.0 / (p - 1.0))
        size = clip(abs(at), 0.0, max(raised(_STEEPEST_FAR_OUT, 1.0 / (p - 1.0)), doubling * sizes.lo))
    return np.copysign(size, x.lo + x.hi if at == 0.0 else at)


def bridge(x: Span, side: float, p: float) -> Bridge:
    if p > 0.0:
        return over_inflection(x, 0.0, side, ANYWHERE)
    if side == ABOVE or is_odd(p):
        return NO_BRIDGE
    # Under an even pole the envelope falls from the nearer end to the branch on the other side.
    way, end, piece = (1.0, x.lo, Span(-x.lo, x.hi)) if x.hi >= -x.lo else (-1.0, x.hi, Span(x.lo, -x.hi))
    return Bridge(end, piece, -2.0 * end, 0.0, way, half_line(-way))


FUNCTION = Smooth(
    name="pow",
    has_exponent=True,
    value=raised,
    derivative=lambda x, p: p * raised(x, p - 1.0),
    domain=domain,
    is_defined=is_defined,
    image=image,
    preimage=preimage,
    derivative_ranges=derivative_ranges,
    monotonicity=monotonicity,
    curvature=curvature,
    smooth_piece=smooth_piece,
    tangent_point=tangent_point,
    bridge=bridge,
    reach=lambda slope, p: abs(slope / p) ** (1.0 / (p - 1.0)),
    symbolic=lambda x, p: x**p,
    growth=asymptotics.power,
    pole=lambda x, p: 0.0 if p < 0 else None,
    casadi="OP_POW",
    nl=5,
    pyomo=None,  # it is an operator there, which the bridge knows
)
