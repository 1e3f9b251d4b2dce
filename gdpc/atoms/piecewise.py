"""`abs` and `max`, whose facets are their whole envelopes."""

from collections.abc import Sequence

from gdpc.atoms.base import ABOVE, BELOW, Array, Interval, Operator, Symbolic
from gdpc.atoms.intervals import half_line
from gdpc.kernels.operators import kinds


class Abs(Operator):
    name = "abs"
    code = kinds.ABS
    has_cuts = False
    facet_sides = (BELOW, BELOW, ABOVE)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].fabs()

    def smooth_piece(self, at: Array) -> Interval:
        return half_line(at)


class Max(Operator):
    name = "max"
    code = kinds.MAX
    has_cuts = False
    facet_sides = (BELOW, BELOW, ABOVE, ABOVE)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].fmax(args[1])
