"""The logarithmic mean of two positive quantities, `(a - b) / log(a / b)`."""

import numpy as np

from gdpc.kernels.operators.intervals import EMPTY, FUNCTION_ERROR, INF, TINY, Span, clip, enclose, finite_part
from gdpc.kernels.operators.planes import BELOW, Plane, corner_plane
from gdpc.kernels.operators.power import ROOT_ERROR

# Tangents are taken where the logarithm of the ratio is at most this, unless the whole box is further out.
_LARGEST_LOG_RATIO = 18.0
# What cancellation can cost a slope.
_SLOPE_ERROR = 5e-13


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


def preimage(value: Span, other: Span) -> Span:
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


def tangent(x: Span, y: Span, x_at: float, y_at: float) -> Plane:
    least = min(-_LARGEST_LOG_RATIO, _log_ratio(x.hi, y.lo) - 1.0)
    most = max(_LARGEST_LOG_RATIO, _log_ratio(x.lo, y.hi) + 1.0)
    ratio = clip(_log_ratio(x_at, y_at), least, most)
    return Plane(_slope(-ratio), _slope(ratio), 0.0)
