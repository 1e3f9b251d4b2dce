"""`exp(x)`, `log(x)` and `x * log(x)`."""

import math

import numpy as np

from gdpc.kernels.operators.intervals import EMPTY, FUNCTION_ERROR, INF, LARGEST, TINY, Span, clip, either, enclose

TROUGH = math.exp(-1.0)  # where `x * log(x)` is least


def exp_image(x: Span) -> Span:
    lo = clip(np.exp(x.lo) * (1.0 - FUNCTION_ERROR) - TINY, 0.0, LARGEST)
    return Span(lo, np.exp(x.hi) * (1.0 + FUNCTION_ERROR) + TINY)


def log_image(x: Span) -> Span:
    if x.hi <= 0.0:
        return EMPTY
    lo, hi = np.log(max(x.lo, 0.0)), np.log(x.hi)
    return Span(lo - FUNCTION_ERROR * abs(lo), hi + FUNCTION_ERROR * abs(hi))


def x_log_x(x: float) -> float:
    return 0.0 if x == 0.0 else x * np.log(x)


def x_log_x_image(x: Span) -> Span:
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


def x_log_x_preimage(value: Span, x: Span) -> Span:
    if value.hi < -TROUGH * (1.0 + FUNCTION_ERROR):
        return EMPTY
    right = Span(_root(value.lo, -1.0, 1.0, TROUGH), _root(value.hi, 1.0, 1.0, INF))
    if value.lo >= 0.0:
        return right
    return either(Span(_root(value.hi, 1.0, -1.0, 0.0), _root(value.lo, -1.0, -1.0, TROUGH)), right, x)
