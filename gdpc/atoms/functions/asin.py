"""The inverse sine, on `[-1, 1]`."""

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
    Span,
    clip,
    enclose,
    magnitude,
    multiply,
    sign_of,
    up,
    within,
)

DOMAIN = Span(-1.0, 1.0)
_LIMIT = up(math.pi / 2)
# The slope is infinite at the ends of the domain. Tangents keep this far from them, as a share of the box (or of 1).
_END_MARGIN = 1e-9


def is_defined(x: Span) -> bool:
    return x.lo >= -1.0 and x.hi <= 1.0


def image(x: Span) -> Span:
    if x.lo > 1.0 or x.hi < -1.0:
        return EMPTY
    return within(enclose(np.arcsin(max(x.lo, -1.0)), np.arcsin(min(x.hi, 1.0)), FUNCTION_ERROR), _LIMIT)


def preimage(value: Span) -> Span:
    if value.lo > _LIMIT or value.hi < -_LIMIT:
        return EMPTY
    angles = within(value, _LIMIT)
    return within(enclose(np.sin(angles.lo), np.sin(angles.hi), FUNCTION_ERROR), 1.0)


def derivative(x: float) -> float:
    return 1.0 / np.sqrt((1.0 - x) * (1.0 + x))


def derivative_ranges(x: Span) -> tuple[Span, Span]:
    sizes = magnitude(x)
    slopes = enclose(derivative(sizes.lo), derivative(sizes.hi), FUNCTION_ERROR)
    return slopes, multiply(x, power.image(slopes, 3.0))


def tangent_point(x: Span, at: float) -> float:
    room = 1.0 - _END_MARGIN * min(x.hi - x.lo, 1.0)
    return clip(at, -room, room)


def reach(slope: float) -> float:
    return np.sqrt(1.0 - max(slope, 1.0) ** -2.0)


FUNCTION = Smooth(
    name="asin",
    has_exponent=False,
    value=lambda x: np.arcsin(x),
    derivative=derivative,
    domain=DOMAIN,
    is_defined=is_defined,
    image=image,
    preimage=preimage,
    derivative_ranges=derivative_ranges,
    monotonicity=INCREASING,
    curvature=sign_of,
    smooth_piece=DOMAIN,
    tangent_point=tangent_point,
    bridge=lambda x, side: over_inflection(x, 0.0, side, ANYWHERE),
    reach=reach,
    symbolic=lambda x: x.arcsin(),
    growth=lambda x: asymptotics.near_limit(x, math.asin, lambda at: math.pow(1 - at * at, -0.5)),
    pole=None,
    casadi="OP_ASIN",
    nl=51,
    pyomo="asin",
)
