"""The logarithmic mean of two positive quantities, `(a - b) / log(a / b)`."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Curved, Interval, Operator, Symbolic
from gdpc.atoms.intervals import INF
from gdpc.kernels.operators import kinds

# The smooth form is off by `(log(a / b) / 2^HALVINGS)^4 / 2880` of its value.
HALVINGS = 10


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

    def curved(self, box: Interval) -> list[Curved]:
        instances = np.flatnonzero((box.lo >= 0).all(0))
        return [Curved(instances, ABOVE, self.symbolic)] if instances.size else []

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return smooth_log_mean(args[0], args[1])

    def smooth_piece(self, at: Array) -> Interval:
        return Interval(np.zeros(at.shape), np.full(at.shape, INF))
