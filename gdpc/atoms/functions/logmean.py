"""The logarithmic mean of two positive quantities, `(a - b) / log(a / b)`."""

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.asymptotics import Series
from gdpc.atoms.base import Curved, Interval, Symbolic
from gdpc.atoms.facts import CONCAVE, INCREASING, Bivariate
from gdpc.atoms.functions.power import ROOT_ERROR
from gdpc.kernels.intervals import (
    EMPTY,
    FUNCTION_ERROR,
    INF,
    NONNEGATIVE,
    TINY,
    Span,
    clip,
    enclose,
    finite_part,
)
from gdpc.kernels.planes import ABOVE, BELOW, NO_PLANE, Plane, corner_plane

# Tangents are taken where the logarithm of the ratio is at most this, unless the whole box is further out.
_LARGEST_LOG_RATIO = 18.0
# What cancellation can cost a slope.
_SLOPE_ERROR = 5e-13
# The smooth form is off by `(log(a / b) / 2^_HALVINGS)^4 / 2880` of its value.
_HALVINGS = 10


def log_mean(a: float, b: float) -> float:
    """With its limits at zero and at infinity."""
    low, high = (a, b) if a < b else (b, a)
    gap = high - low
    if gap == 0.0 or low == 0.0:
        return low
    if high == INF:
        return INF
    excess = gap / low
    return gap / (np.log(high) - np.log(low) if excess == INF else np.log1p(excess))


def image(x: Span, y: Span) -> Span:
    if min(x.hi, y.hi) <= 0.0:
        return EMPTY
    return enclose(log_mean(max(x.lo, 0.0), max(y.lo, 0.0)), log_mean(x.hi, y.hi), 4.0 * FUNCTION_ERROR)


def _preimage(value: Span, other: Span) -> Span:
    """Inverts two close bounds: `(a b (a + b) / 2)^(1/3) <= mean <= ((a^(1/3) + b^(1/3)) / 2)^3`."""
    if value.hi <= 0.0 or other.hi <= 0.0:
        return EMPTY
    root = 2.0 * (1.0 - ROOT_ERROR) * max(value.lo, 0.0) ** (1 / 3) - (1.0 + ROOT_ERROR) * other.hi ** (1 / 3)
    ratio = value.hi / abs(max(other.lo, 0.0))
    quarter = 0.25 / ratio
    hi = value.hi * (ratio / (quarter + np.hypot(quarter, np.sqrt(0.5 * ratio)))) * (1.0 + 1e-14) + TINY
    return Span(root * root * root if root > 0.0 else 0.0, hi)


def facet(x: Span, y: Span, is_low: bool) -> Plane:
    x, y = finite_part(Span(max(x.lo, 0.0), x.hi)), finite_part(Span(max(y.lo, 0.0), y.hi))
    values = log_mean(x.lo, y.lo), log_mean(x.hi, y.lo), log_mean(x.lo, y.hi), log_mean(x.hi, y.hi)
    return corner_plane(x, y, values, is_low, BELOW, (0.0, 0.0))


def _log_ratio(a: float, b: float) -> float:
    return np.log(max(a, TINY)) - np.log(max(b, TINY))


def _slope(t: float) -> float:
    """In one argument, where the other is `exp(t)` times as large. It is rounded up."""
    series = 1 / 2 + t * (1 / 6 + t * (1 / 24 + t * (1 / 120 + t / 720)))
    return (series if abs(t) < 1e-2 else (np.expm1(t) - t) / (t * t)) * (1.0 + _SLOPE_ERROR)


def cut(x: Span, y: Span, x_at: float, y_at: float, side: float) -> Plane:
    if side != ABOVE:
        return NO_PLANE
    least = min(-_LARGEST_LOG_RATIO, _log_ratio(x.hi, y.lo) - 1.0)
    most = max(_LARGEST_LOG_RATIO, _log_ratio(x.lo, y.hi) + 1.0)
    ratio = clip(_log_ratio(x_at, y_at), least, most)
    return Plane(_slope(-ratio), _slope(ratio), 0.0)


def symbolic(a: Symbolic, b: Symbolic) -> Symbolic:
    """Simpson's rule for the integral of `a^t * b^(1-t)`, as a product: concave, never too low, and free of cases."""
    ratio, mean = a / b, b
    for _ in range(_HALVINGS):
        ratio = ratio.sqrt()
        mean = mean * (0.5 + 0.5 * ratio)
    return mean * (1 + 4 * ratio.sqrt() + ratio) / 6


def curved(box: Interval) -> list[Curved]:
    instances = np.flatnonzero((box.lo >= 0).all(0))
    return [Curved(instances, int(ABOVE), lambda args: symbolic(*args))] if instances.size else []


def growth(a: Series, b: Series) -> Series:
    logarithms = asymptotics.combination([(1.0, asymptotics.log(a)), (-1.0, asymptotics.log(b))])
    return asymptotics.quotient(asymptotics.combination([(1.0, a), (-1.0, b)]), logarithms)


FUNCTION = Bivariate(
    name="lmtd",
    value=lambda x, y: log_mean(x, y),
    domain=NONNEGATIVE,
    is_defined=lambda x, y: x.lo > 0.0 and y.lo > 0.0,
    image=image,
    preimages=lambda value, x, y: (_preimage(value, y), _preimage(value, x)),
    monotonicities=(INCREASING, INCREASING),
    curvature=CONCAVE,
    smooth_pieces=(NONNEGATIVE, NONNEGATIVE),
    facet_sides=(BELOW, BELOW),
    facet=facet,
    cut=cut,
    curved=curved,
    symbolic=symbolic,
    growth=growth,
    pole=None,
    casadi=None,
    nl=None,
)
