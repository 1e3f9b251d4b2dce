"""The inverse tangent."""

import math

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.asymptotics import Series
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
    Span,
    clip,
    enclose,
    multiply,
    scaled,
    shifted,
    sign_of,
    up,
    within,
)

_LIMIT = up(math.pi / 2)
# In floating point the limits are reached, so a value beyond this allows any large argument.
_NEAR_LIMIT = math.pi / 2 - 1e-15


def image(x: Span) -> Span:
    return within(enclose(np.arctan(x.lo), np.arctan(x.hi), FUNCTION_ERROR), _LIMIT)


def preimage(value: Span) -> Span:
    if value.lo > _LIMIT or value.hi < -_LIMIT:
        return EMPTY
    lo = -INF if value.lo < -_NEAR_LIMIT else np.tan(min(value.lo, _NEAR_LIMIT))
    return enclose(lo, INF if value.hi > _NEAR_LIMIT else np.tan(max(value.hi, -_NEAR_LIMIT)), FUNCTION_ERROR)


def derivative_ranges(x: Span) -> tuple[Span, Span]:
    slopes = power.image(shifted(power.image(x, 2.0), 1.0), -1.0)
    return slopes, scaled(multiply(x, power.image(slopes, 2.0)), -2.0)


def growth(x: Series) -> Series:
    if x.sign and x.order > asymptotics.CONSTANT:
        return asymptotics.combination([(-1.0, growth(asymptotics.power(x, -1.0)))], x.sign * math.pi / 2)
    return asymptotics.wave(x, math.atan, lambda at: 1 / (1 + at * at))


FUNCTION = Smooth(
    name="atan",
    has_exponent=False,
    value=lambda x: np.arctan(x),
    derivative=lambda x: 1.0 / (1.0 + x * x),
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
    reach=lambda slope: np.sqrt(power.raised(clip(slope, 0.0, 1.0), -1.0) - 1.0),
    symbolic=lambda x: x.arctan(),
    growth=growth,
    pole=None,
    casadi="OP_ATAN",
    nl=49,
    pyomo="atan",
)
