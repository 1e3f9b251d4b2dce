"""Two functions of one quantity, relaxed together by the convex hull of the curve `(x, f1(x), f2(x))`.

With signs that make both concave, the only planes that add to their own envelopes are `f2 >= rate * f1 + line(x)` with
`rate > 0`. They are found in `kernel/`.
"""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Interval, Mask, Planes
from gdpc.backend.structures.pairs.kernel.functions import EXP, LOG
from gdpc.backend.structures.pairs.kernel.planes import pair_cuts, pair_facets, pair_values
from gdpc.backend.structures.pairs.kernel.polygon import MOST_HALVINGS

__all__ = ["EXP", "LOG", "Pair"]


class Function(NamedTuple):
    """`(scale * x + shift)^exponent`, or the logarithm or exponential of that argument."""

    exponent: Array
    scale: Array
    shift: Array

    @property
    def secant_side(self) -> Array:
        return np.where((self.exponent >= 0) & (self.exponent < 1), float(BELOW), float(ABOVE))


class Pair(Atom):
    """The result is `f2(x)`, and the arguments are `x` and `f1(x)`. The numbers are those of `f1`, then of `f2`.

    There are planes only on the side of the secant of `f2`. The rest of the hull is that of the pair in reverse.
    """

    name = "pair of functions"
    facet_sides = (BELOW, ABOVE)
    is_defining = False

    def __init__(self, numbers: Array, box: Interval) -> None:
        super().__init__(numbers, box)
        self.first, self.second = Function(*numbers[:3]), Function(*numbers[3:])
        self.side = self.second.secant_side
        self._functions = np.column_stack((*self.first, self.first.secant_side, *self.second, self.side))
        self._has_facet = np.equal.outer(self.facet_sides, self.side)

    def value(self, args: Array) -> Array:
        assert len(self.side) in (1, args.shape[1])
        values = np.empty(args.shape[1])
        pair_values(self._functions, np.ascontiguousarray(args[0], float), values)
        return values

    def gains(self, box: Interval, result_pressures: Mask, argument_pressures: Mask) -> Mask:
        """A pair adds nothing unless one function is drawn towards its secant, and the other away from its own.

        The pressures say whether the objective draws a column down, and whether up.
        """
        towards = np.where(self.second.secant_side == BELOW, result_pressures[0], result_pressures[1])
        away = np.where(self.first.secant_side == ABOVE, argument_pressures[0, 1], argument_pressures[1, 1])
        return np.asarray(towards & away & np.isfinite(box.hi[0] - box.lo[0]))

    def facets(self, box: Interval) -> Planes:
        """The plane through both ends of the curve."""
        slope, intercept = self._blank_planes()
        pair_facets(self._functions, *self._ends(box), _corners(), slope, intercept)
        return Planes(np.array([slope, slope]), np.where(self._has_facet, intercept, np.nan))

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        planes = self._blank_planes()
        assert at.shape == planes.slope.shape and side.shape == self.side.shape
        at, side = np.ascontiguousarray(at, float), np.ascontiguousarray(side, float)
        pair_cuts(self._functions, *self._ends(box), at, side, _corners(), *planes)
        return planes

    def _blank_planes(self) -> Planes:
        return Planes(np.zeros((2, len(self.side))), np.empty(len(self.side)))

    def _ends(self, box: Interval) -> tuple[Array, Array]:
        assert box.lo.shape[1] == box.hi.shape[1] == len(self.side)  # a kernel checks no index
        return np.ascontiguousarray(box.lo[0], float), np.ascontiguousarray(box.hi[0], float)


def _corners() -> Array:
    return np.empty((MOST_HALVINGS + 1, 3))
