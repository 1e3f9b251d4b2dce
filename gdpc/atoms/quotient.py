"""The quotient of two quantities."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Curved, Interval, Operator, Symbolic
from gdpc.atoms.intervals import INF, half_line, sign_of
from gdpc.kernels.operators import kinds


class Quotient(Operator):
    name = "fractional"
    code = kinds.QUOTIENT
    facet_sides = (BELOW, BELOW, ABOVE, ABOVE)

    def curved(self, box: Interval) -> list[Curved]:
        x_sign, y_sign = sign_of(box)
        roots = np.sqrt(np.abs(np.array((box.lo[0], box.hi[0]))))
        shift, scale = x_sign * roots[0] * roots[1], roots[0] + roots[1]
        usable = (scale > 0) & (scale < INF)
        sides = [(side, np.flatnonzero(usable & (x_sign * y_sign == side))) for side in (BELOW, ABOVE)]
        return [
            Curved(which, side, partial(_square_over_linear, shift[which], x_sign[which] / scale[which] ** 2))
            for side, which in sides
            if which.size
        ]

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0] / args[1]

    def smooth_piece(self, at: Array) -> Interval:
        piece = half_line(at)
        piece.lo[0], piece.hi[0] = -INF, INF
        return piece


def _square_over_linear(shift: Array, factor: Array, args: Sequence[Symbolic]) -> Symbolic:
    return (args[0] + shift) ** 2 * factor / args[1]
