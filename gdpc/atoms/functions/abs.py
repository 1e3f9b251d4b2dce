"""The absolute value."""

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import CONVEX, Polyhedral
from gdpc.kernels.intervals import (
    ANYWHERE,
    EMPTY,
    INF,
    Span,
    either,
    half_line,
    magnitude,
    negated,
    sign_of,
)
from gdpc.kernels.planes import ABOVE, BELOW, Plane, line_past


def preimage(value: Span, x: Span) -> Span:
    if value.hi < 0.0:
        return EMPTY
    right = Span(max(value.lo, 0.0), value.hi)
    return either(negated(right), right, x)


def facet(x: Span, is_low: bool, side: float) -> Plane:
    if side == BELOW:
        return Plane(1.0 if is_low else -1.0, 0.0, 0.0)
    if sign_of(x) != 0.0:
        return Plane(sign_of(x), 0.0, 0.0)
    slope = np.sign(x.hi + x.lo) if x.hi - x.lo == INF else (x.hi + x.lo) / (x.hi - x.lo)
    # With a slope of 1 or -1 the end that the line runs along cannot matter, and it may be infinite.
    a, b = x.hi if slope == -1.0 else x.lo, x.lo if slope == 1.0 else x.hi
    return line_past(a, abs(a), b, abs(b), slope, side)


def derivative_ranges(x: Span) -> tuple[Span, Span]:
    is_positive, is_negative = x.lo > 0.0, x.hi < 0.0
    slopes = Span(1.0 if is_positive else -1.0, -1.0 if is_negative else 1.0)
    return slopes, Span(0.0, 0.0 if is_positive or is_negative else INF)


FUNCTION = Polyhedral(
    name="abs",
    has_exponent=False,
    value=lambda x: abs(x),
    derivative=lambda x: np.sign(x),
    domain=ANYWHERE,
    is_defined=True,
    image=magnitude,
    preimage=preimage,
    derivative_ranges=derivative_ranges,
    monotonicity=sign_of,
    curvature=CONVEX,
    smooth_piece=half_line,
    facet_sides=(BELOW, BELOW, ABOVE),
    facet=facet,
    symbolic=lambda x: x.fabs(),
    growth=lambda x: asymptotics.maximum(x, asymptotics.negated(x)),
    pole=None,
    casadi="OP_FABS",
    nl=15,
    pyomo="abs",
)
