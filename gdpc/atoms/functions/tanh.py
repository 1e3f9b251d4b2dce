"""The hyperbolic tangent."""

import math

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import (
    INCREASING,
    Smooth,
    over_inflection,
)
from gdpc.ir.expression import Call, Expr, linear
from gdpc.kernels.intervals import (
    ANYWHERE,
    EMPTY,
    FUNCTION_ERROR,
    Span,
    clip,
    enclose,
    magnitude,
    multiply,
    scaled,
    sign_of,
    within,
)


def image(x: Span) -> Span:
    return within(enclose(np.tanh(x.lo), np.tanh(x.hi), FUNCTION_ERROR), 1.0)


def preimage(value: Span) -> Span:
    if value.lo > 1.0 or value.hi < -1.0:
        return EMPTY
    # In floating point the limits are reached, so they count as values.
    near = 1.0 - 1e-15
    return enclose(np.arctanh(clip(value.lo, -1.0, near)), np.arctanh(clip(value.hi, -near, 1.0)), FUNCTION_ERROR)


def derivative(x: float) -> float:
    return np.cosh(x) ** -2.0


def derivative_ranges(value: Span, x: Span) -> tuple[Span, Span]:
    sizes = magnitude(x)
    slopes = enclose(derivative(sizes.hi), derivative(sizes.lo), 1e-14)
    return slopes, scaled(multiply(value, slopes), -2.0)


def through_exp(x: Expr) -> Expr:
    denominator = linear((1.0, Call("exp", (linear((2.0, x)),))), constant=1.0)
    return linear((-2.0, Call("div", (1.0, denominator))), constant=1.0)


FUNCTION = Smooth(
    name="tanh",
    has_exponent=False,
    value=lambda x: np.tanh(x),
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
    reach=lambda slope: np.arccosh(1.0 / np.sqrt(clip(abs(slope), 0.0, 1.0))),
    symbolic=lambda x: x.tanh(),
    growth=lambda x: asymptotics.saturating(x, math.tanh, lambda at: 1 - math.tanh(at) ** 2),
    pole=None,
    casadi="OP_TANH",
    nl=through_exp,
    pyomo="tanh",
)
