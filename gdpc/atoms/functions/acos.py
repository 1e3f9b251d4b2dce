"""The inverse cosine, on `[-1, 1]`. It is `pi / 2 - asin(x)`, but that form would lose its digits near 1."""

import math

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import (
    DECREASING,
    Smooth,
    over_inflection,
)
from gdpc.atoms.functions import asin
from gdpc.kernels.intervals import (
    ANYWHERE,
    EMPTY,
    FUNCTION_ERROR,
    Span,
    enclose,
    negated,
    sign_of,
    up,
    within,
)

_LIMIT = up(math.pi)


def image(x: Span) -> Span:
    if x.lo > 1.0 or x.hi < -1.0:
        return EMPTY
    return within(enclose(np.arccos(min(x.hi, 1.0)), np.arccos(max(x.lo, -1.0)), FUNCTION_ERROR), _LIMIT)


def preimage(value: Span) -> Span:
    if value.lo > _LIMIT or value.hi < 0.0:
        return EMPTY
    return within(enclose(np.cos(min(value.hi, _LIMIT)), np.cos(max(value.lo, 0.0)), FUNCTION_ERROR), 1.0)


def derivative_ranges(x: Span) -> tuple[Span, Span]:
    slopes, bends = asin.derivative_ranges(x)
    return negated(slopes), negated(bends)


FUNCTION = Smooth(
    name="acos",
    has_exponent=False,
    value=lambda x: np.arccos(x),
    derivative=lambda x: -asin.derivative(x),
    domain=asin.DOMAIN,
    is_defined=asin.is_defined,
    image=image,
    preimage=preimage,
    derivative_ranges=derivative_ranges,
    monotonicity=DECREASING,
    curvature=lambda x: -sign_of(x),
    smooth_piece=asin.DOMAIN,
    tangent_point=asin.tangent_point,
    bridge=lambda x, side: over_inflection(x, 0.0, -side, ANYWHERE),
    reach=lambda slope: asin.reach(-slope),
    symbolic=lambda x: x.arccos(),
    growth=lambda x: asymptotics.near_limit(x, math.acos, lambda at: -math.pow(1 - at * at, -0.5)),
    pole=None,
    casadi="OP_ACOS",
    nl=53,
    pyomo="acos",
)
