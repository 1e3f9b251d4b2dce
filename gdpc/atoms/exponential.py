"""`exp(x)`, `log(x)` and `x * log(x)`."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Interval, Symbolic
from gdpc.atoms.intervals import INF
from gdpc.atoms.univariate import Univariate
from gdpc.kernels.operators import kinds


class Exp(Univariate):
    name = "exp"
    code = kinds.EXP
    facet_sides = (ABOVE,)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].exp()


class _OfPositive(Univariate):
    domain_start = 0.0

    def smooth_piece(self, at: Array) -> Interval:
        return Interval(np.zeros(at.shape), np.full(at.shape, INF))


class Log(_OfPositive):
    name = "log"
    code = kinds.LOG
    facet_sides = (BELOW,)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].log()


class XLogX(_OfPositive):
    name = "x*log(x)"
    code = kinds.X_LOG_X
    facet_sides = (ABOVE,)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0] * args[0].log()
