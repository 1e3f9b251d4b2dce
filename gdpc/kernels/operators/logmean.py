"""The logarithmic mean of two positive quantities, `(a - b) / log(a / b)`."""

import numpy as np

from gdpc.kernels.operators.intervals import EMPTY, FUNCTION_ERROR, INF, TINY, Span, enclose
from gdpc.kernels.operators.power import ROOT_ERROR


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
