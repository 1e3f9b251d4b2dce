"""The tangent."""

import math

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import (
    NO_BRIDGE,
    Bridge,
    Smooth,
    over_inflection,
)
from gdpc.atoms.functions import cos, power, sin
from gdpc.atoms.functions._waves import ANGLE_ERROR, COSINE, LARGEST_ANGLE, PI, SINE, TURN, steady_sign
from gdpc.ir.expression import Call
from gdpc.kernels.intervals import (
    ANYWHERE,
    FUNCTION_ERROR,
    INF,
    Span,
    clip,
    enclose,
    multiply,
    scaled,
    shifted,
)

# Tangent lines keep this far from a pole, as a share of the box (or of 1).
_POLE_MARGIN = 3e-4


def _branch_centre(x: Span) -> float:
    """The zero of `tan` that is nearest to the middle."""
    return PI * np.floor((x.lo + x.hi) / TURN + 0.5)


def image(x: Span) -> Span:
    return ANYWHERE if steady_sign(x, COSINE) == 0.0 else enclose(np.tan(x.lo), np.tan(x.hi), FUNCTION_ERROR)


def preimage(value: Span, x: Span) -> Span:
    least, most = np.arctan(value.lo), np.arctan(value.hi)
    below, above = ANGLE_ERROR * (abs(x.lo) + TURN), ANGLE_ERROR * (abs(x.hi) + TURN)
    lo = least + PI * np.ceil((x.lo - most - below) / PI) - below
    return Span(lo, most + PI * np.floor((x.hi - least + above) / PI) + above)


def derivative_ranges(value: Span) -> tuple[Span, Span]:
    slopes = shifted(power.image(value, 2.0), 1.0)
    return slopes, scaled(multiply(value, slopes), 2.0)


def smooth_piece(x: float) -> Span:
    centre = PI * np.rint(x / PI)
    return Span(centre - PI / 2, centre + PI / 2)


def tangent_point(x: Span, at: float) -> float:
    room = PI / 2 - _POLE_MARGIN * min(x.hi - x.lo, 1.0)
    return clip(at, _branch_centre(x) - room, _branch_centre(x) + room)


def bridge(x: Span, side: float) -> Bridge:
    if steady_sign(x, COSINE) == 0.0 or not abs(_branch_centre(x)) < LARGEST_ANGLE:
        return NO_BRIDGE
    return over_inflection(x, _branch_centre(x), side, Span(1.0, INF))


FUNCTION = Smooth(
    name="tan",
    has_exponent=False,
    value=lambda x: np.tan(x),
    derivative=lambda x: 1.0 + power.raised(np.tan(x), 2.0),
    domain=ANYWHERE,
    is_defined=lambda x: steady_sign(x, COSINE) != 0.0,
    image=image,
    preimage=preimage,
    derivative_ranges=derivative_ranges,
    monotonicity=lambda x: abs(steady_sign(x, COSINE)),
    curvature=lambda x: steady_sign(x, COSINE) * steady_sign(x, SINE),
    smooth_piece=smooth_piece,
    tangent_point=tangent_point,
    bridge=bridge,
    reach=lambda slope: np.arctan(np.sqrt(slope - 1.0)),
    symbolic=lambda x: x.tan(),
    growth=lambda x: asymptotics.quotient(sin.FUNCTION.growth(x), cos.FUNCTION.growth(x)),
    pole=lambda x: PI * (math.floor(x / PI) + 0.5),
    casadi="OP_TAN",
    nl=lambda x: Call("div", (Call("sin", (x,)), Call("cos", (x,)))),
    pyomo="tan",
)
