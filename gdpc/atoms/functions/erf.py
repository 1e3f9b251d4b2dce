"""The error function."""

import math

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import (
    INCREASING,
    Smooth,
    over_inflection,
)
from gdpc.atoms.functions import power
from gdpc.kernels.intervals import (
    ANYWHERE,
    EMPTY,
    FUNCTION_ERROR,
    INF,
    TINY,
    Span,
    clip,
    enclose,
    exponential,
    multiply,
    negated,
    scaled,
    sign_of,
    up,
    within,
)

# It is rounded up, since a tangent at the inflection that is too flat would cross the graph.
_SLOPE_AT_ZERO = up(2.0 / math.sqrt(math.pi))
# The inverse aims this share outside of the value that it is asked for, so that rounding cannot put it inside.
_AIM = 1e-14
_NEWTON_STEPS = 6


def image(x: Span) -> Span:
    return within(enclose(math.erf(x.lo), math.erf(x.hi), FUNCTION_ERROR), 1.0)


def derivative(x: float) -> float:
    return _SLOPE_AT_ZERO * np.exp(-x * x)


def _below(wanted: float) -> float:
    """An argument whose value is surely at most `wanted`. The C library has no inverse, so Newton's method finds it."""
    if wanted == 0.0:
        return 0.0
    level = wanted - _AIM * abs(wanted) - TINY
    if not level > -1.0:
        return -INF
    # The start inverts `erf(x)^2 = 1 - exp(-c x^2)`, in which `c` falls from `4 / pi` at zero to 1 far out.
    depth = -np.log1p(-level * level)
    root = np.copysign(np.sqrt(depth / (1.0 + 0.273 / (1.0 + 0.09 * depth))), level)
    for _ in range(_NEWTON_STEPS):
        root -= (math.erf(root) - level) / derivative(root)
    return root if image(Span(root, root)).hi <= wanted else -INF


def preimage(value: Span) -> Span:
    if value.lo > 1.0 or value.hi < -1.0:
        return EMPTY
    return Span(_below(value.lo), -_below(-value.hi))


def derivative_ranges(x: Span) -> tuple[Span, Span]:
    bell = scaled(exponential(negated(power.image(x, 2.0))), _SLOPE_AT_ZERO)
    slopes = enclose(bell.lo, bell.hi, FUNCTION_ERROR)
    return slopes, scaled(multiply(x, slopes), -2.0)


FUNCTION = Smooth(
    name="erf",
    has_exponent=False,
    value=lambda x: math.erf(x),
    derivative=derivative,
    domain=ANYWHERE,
    is_defined=True,
    image=image,
    preimage=preimage,
    derivative_ranges=derivative_ranges,
    monotonicity=INCREASING,
    curvature=lambda x: -sign_of(x),
    smooth_piece=ANYWHERE,
    tangent_point=lambda at: at,
    bridge=lambda x, side: over_inflection(x, 0.0, -side, ANYWHERE),
    reach=lambda slope: np.sqrt(-np.log(clip(slope / _SLOPE_AT_ZERO, 0.0, 1.0))),
    symbolic=lambda x: x.erf(),
    growth=lambda x: asymptotics.saturating(x, math.erf, derivative),
    pole=None,
    casadi="OP_ERF",
    nl=None,
    pyomo=None,
)
