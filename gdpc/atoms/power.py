"""A quantity to a constant power."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import Array, Indices, Interval, Symbolic
from gdpc.atoms.intervals import INF, half_line
from gdpc.atoms.univariate import Univariate
from gdpc.kernels.operators import kinds


class Power(Univariate):
    """`x^p`, for any `p` but 0 and 1. A fractional `p` needs `x >= 0`, and a negative one `x != 0`."""

    name = "power"
    code = kinds.POWER

    def __init__(self, numbers: Array, box: Interval) -> None:
        super().__init__(numbers, box)
        self.domain_start = np.where(self.exponent % 1 == 0, -INF, 0.0)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0] ** self.exponent

    def _symbolic_for(self, instances: Indices, args: Sequence[Symbolic]) -> Symbolic:
        return args[0] ** self.exponent[instances]

    def smooth_piece(self, at: Array) -> Interval:
        lo, hi = half_line(np.maximum(at, self.domain_start))
        everywhere = (self.domain_start < 0) & (self.exponent > 0)
        return Interval(np.where(everywhere, -INF, lo), np.where(everywhere, INF, hi))
