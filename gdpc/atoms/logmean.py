"""The logarithmic mean of two positive quantities, `(a - b) / log(a / b)`."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Curved, Interval, Mask, Operator, Planes, Symbolic
from gdpc.atoms.intervals import INF, TINY, clip
from gdpc.atoms.planes import corner_planes, corners_of
from gdpc.kernels.operators import kinds

# Tangents are taken where the logarithm of the ratio is at most this, unless the whole box is further out.
LARGEST_LOG_RATIO = 18.0
# What cancellation can cost a slope.
SLOPE_ERROR = 5e-13
# The smooth form is off by `(log(a / b) / 2^HALVINGS)^4 / 2880` of its value.
HALVINGS = 10


def log_mean(a: Array, b: Array) -> Array:
    """With its limits at zero and at infinity."""
    low, high = np.minimum(a, b), np.maximum(a, b)
    gap = high - low
    excess = gap / low
    mean = gap / np.where(excess == INF, np.log(high) - np.log(low), np.log1p(excess))
    return np.where(np.logical_and(gap, low), np.where(high == INF, INF, mean), low)


def smooth_log_mean(a: Symbolic, b: Symbolic) -> Symbolic:
    """Simpson's rule for the integral of `a^t * b^(1-t)`, as a product: concave, never too low, and free of cases."""
    ratio, mean = a / b, b
    for _ in range(HALVINGS):
        ratio = ratio.sqrt()
        mean = mean * (0.5 + 0.5 * ratio)
    return mean * (1 + 4 * ratio.sqrt() + ratio) / 6


class LogMean(Operator):
    name = "lmtd"
    code = kinds.LOG_MEAN
    facet_sides = (BELOW, BELOW)

    def value(self, args: Array) -> Array:
        return np.where((args[0] > 0) & (args[1] > 0), log_mean(args[0], args[1]), np.nan)

    def facets(self, box: Interval) -> Planes:
        lo = np.maximum(box.lo, 0.0)
        corners = corners_of(Interval(lo, np.where(box.hi == INF, lo, box.hi)))
        return corner_planes(corners, log_mean(corners[0], corners[1]), BELOW, 0.0)

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        logs = np.log(np.maximum(np.array((at, box.lo, box.hi)), TINY))
        least = np.minimum(logs[2, 0] - logs[1, 1] - 1.0, -LARGEST_LOG_RATIO)
        most = np.maximum(logs[1, 0] - logs[2, 1] + 1.0, LARGEST_LOG_RATIO)
        ratio = clip(logs[0, 0] - logs[0, 1], least, most)
        t = np.array((-ratio, ratio))
        series = 1 / 2 + t * (1 / 6 + t * (1 / 24 + t * (1 / 120 + t / 720)))
        slope = np.where(np.abs(t) < 1e-2, series, (np.expm1(t) - t) / (t * t))
        return Planes(slope * (1.0 + SLOPE_ERROR), np.where(side == ABOVE, 0.0, np.nan))

    def curved(self, box: Interval) -> list[Curved]:
        instances = np.flatnonzero((box.lo >= 0).all(0))
        return [Curved(instances, ABOVE, self.symbolic)] if instances.size else []

    def curvature(self, box: Interval) -> Array:
        return np.full(box.lo.shape[1], -1.0)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return smooth_log_mean(args[0], args[1])

    def is_defined(self, box: Interval) -> Mask:
        return (box.lo[0] > 0) & (box.lo[1] > 0)

    def monotony(self, box: Interval) -> Array:
        return np.ones(box.lo.shape)

    def smooth_piece(self, at: Array) -> Interval:
        return Interval(np.zeros(at.shape), np.full(at.shape, INF))
