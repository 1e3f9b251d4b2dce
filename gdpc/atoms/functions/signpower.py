"""`sign(x) * abs(x)^p`, for any constant `p > 0` but 1, as in the pressure drop of a flow that may run either way."""

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.asymptotics import Series
from gdpc.atoms.base import Array, Symbolic
from gdpc.atoms.facts import INCREASING, Smooth, over_inflection
from gdpc.atoms.functions import power
from gdpc.ir.expression import Call, Expr, linear
from gdpc.kernels.intervals import (
    ANYWHERE,
    EMPTY,
    FUNCTION_ERROR,
    NONNEGATIVE,
    Span,
    half_line,
    magnitude,
    multiply,
    negated,
    sign_of,
)

# Automatic differentiation would multiply zero by infinity at `x = 0`. Adding this to `abs(x)` prevents that, and
# changes no other value in floating point unless `abs(x) < 1e-84`.
_OFFSET = 1e-100


def value(x: float, p: float) -> float:
    return np.copysign(power.raised(abs(x), p), x)


def _odd_extension(right: Span, left: Span) -> Span:
    """Joins the answers for the nonnegative part of a range and for the sizes of its nonpositive part."""
    return Span(min(right.lo, -left.hi), max(right.hi, -left.lo))


def _right_image(x: Span, p: float) -> Span:
    return EMPTY if x.hi < 0.0 else power.of_sizes(Span(max(x.lo, 0.0), x.hi), p, FUNCTION_ERROR)


def derivative_ranges(x: Span, p: float) -> tuple[Span, Span]:
    slopes, bends = power.derivative_ranges(magnitude(x), p)
    return slopes, multiply(bends, Span(1.0 if x.lo >= 0.0 else -1.0, 1.0 if x.hi > 0.0 or x.lo >= 0.0 else -1.0))


def symbolic(x: Symbolic, p: Array) -> Symbolic:
    return x * (x.fabs() + np.where((p < 3) & (p != 2), _OFFSET, 0.0)) ** (p - 1)


def growth(x: Series, p: float) -> Series:
    if x.sign < 0:
        return asymptotics.negated(asymptotics.power(asymptotics.negated(x), p))
    if x.sign == 0 and x != asymptotics.ZERO:
        raise asymptotics.UnknownGrowthError
    return asymptotics.power(x, p)


def through_abs(x: Expr, p: float) -> Expr:
    size = Call("abs", (x,))
    if p > 1:
        return Call("mul", (x, size if p == 2 else Call("pow", (size, p - 1))))
    # That form would have no value at zero.
    return linear(*((sign, Call("pow", (linear((0.5, size), (0.5 * sign, x)), p))) for sign in (1.0, -1.0)))


FUNCTION = Smooth(
    name="signpower",
    has_exponent=True,
    value=value,
    derivative=lambda x, p: p * power.raised(abs(x), p - 1.0),
    domain=ANYWHERE,
    is_defined=True,
    image=lambda x, p: _odd_extension(_right_image(x, p), _right_image(negated(x), p)),
    preimage=lambda value, p: _odd_extension(power.roots(value, p), power.roots(negated(value), p)),
    derivative_ranges=derivative_ranges,
    monotonicity=INCREASING,
    curvature=lambda x, p: sign_of(x) if p > 1.0 else -sign_of(x),
    smooth_piece=lambda x, p: ANYWHERE if p > 1.0 else half_line(x),
    tangent_point=power.tangent_point,
    bridge=lambda x, side, p: over_inflection(x, 0.0, side if p > 1.0 else -side, NONNEGATIVE),
    reach=lambda slope, p: abs(slope / p) ** (1.0 / (p - 1.0)),
    symbolic=symbolic,
    growth=growth,
    pole=None,
    casadi=None,
    nl=None,
    pyomo=through_abs,
)
