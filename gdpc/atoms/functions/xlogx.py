"""`x * log(x)`, whose factors apart have no bound at zero. Lowering finds it in products, and no model calls it."""

import math

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import (
    CONVEX,
    Smooth,
)
from gdpc.atoms.functions import log, power
from gdpc.kernels.intervals import (
    EMPTY,
    FUNCTION_ERROR,
    INF,
    NONNEGATIVE,
    Span,
    clip,
    either,
    enclose,
    logarithm,
    shifted,
    sign_of,
)

TROUGH = math.exp(-1.0)  # where `x * log(x)` is least


def x_log_x(x: float) -> float:
    return 0.0 if x == 0.0 else x * np.log(x)


def image(x: Span) -> Span:
    if x.hi <= 0.0:
        return EMPTY
    lo = max(x.lo, 0.0)
    return enclose(x_log_x(clip(TROUGH, lo, x.hi)), max(x_log_x(lo), x_log_x(x.hi)), 2.0 * FUNCTION_ERROR)


def _root(wanted: float, outward: float, branch: float, otherwise: float) -> float:
    """Newton's method aims a little `outward` of `wanted`, on one side of the trough. Its answer must check out."""
    level = wanted + outward * 1e-12 * abs(wanted)
    if branch < 0.0:
        depth = -1.0 - np.log(-level)
        root = -level / (1.0 + np.sqrt(2.0 * depth) + 0.7 * depth)
    else:
        rise = np.sqrt(2.0 + 2.0 * math.e * level)
        root = TROUGH * (1.0 + rise + rise * rise / 6.0)
    for _ in range(4):
        root = (root + level) / (1.0 + np.log(root))
    is_outside = outward * (root * np.log(root) - wanted) >= 1e-14 * abs(wanted)
    return root if is_outside and branch * (root - TROUGH) > 0.0 and root < INF else otherwise


def preimage(value: Span, x: Span) -> Span:
    if value.hi < -TROUGH * (1.0 + FUNCTION_ERROR):
        return EMPTY
    right = Span(_root(value.lo, -1.0, 1.0, TROUGH), _root(value.hi, 1.0, 1.0, INF))
    if value.lo >= 0.0:
        return right
    return either(Span(_root(value.hi, 1.0, -1.0, 0.0), _root(value.lo, -1.0, -1.0, TROUGH)), right, x)


def monotonicity(x: Span) -> float:
    return sign_of(Span(x.lo - TROUGH * (1.0 + FUNCTION_ERROR), x.hi - TROUGH * (1.0 - FUNCTION_ERROR)))


FUNCTION = Smooth(
    name="x*log(x)",
    has_exponent=False,
    value=x_log_x,
    derivative=lambda x: np.log(x) + 1.0,
    domain=NONNEGATIVE,
    is_defined=lambda x: x.lo > 0.0,
    image=image,
    preimage=preimage,
    derivative_ranges=lambda x: (shifted(logarithm(x), 1.0), power.image(x, -1.0)),
    monotonicity=monotonicity,
    curvature=CONVEX,
    smooth_piece=NONNEGATIVE,
    tangent_point=log.tangent_point,
    bridge=None,
    reach=None,
    symbolic=lambda x: x * x.log(),
    growth=lambda x: asymptotics.product(x, asymptotics.log(x)),
    pole=None,
    casadi=None,
    nl=None,
    pyomo=None,
)
