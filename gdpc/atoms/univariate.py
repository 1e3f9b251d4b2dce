"""What the smooth functions of one argument share."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Curved, Indices, Interval, Operator, Symbolic


class Univariate(Operator):
    facet_sides: tuple[int, ...] = (BELOW, ABOVE)
    domain_start: Array | float = -np.inf

    def curved(self, box: Interval) -> list[Curved]:
        curvature = np.where(box.lo[0] >= self.domain_start, self.curvature(box), 0.0)
        sides = [(side, np.flatnonzero(curvature == side)) for side in (BELOW, ABOVE)]
        return [Curved(which, side, partial(self._symbolic_for, which)) for side, which in sides if which.size]

    def _symbolic_for(self, instances: Indices, args: Sequence[Symbolic]) -> Symbolic:
        return self.symbolic(args)
