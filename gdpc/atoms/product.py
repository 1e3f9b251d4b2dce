"""The product of two quantities."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Interval, Operator, Planes, Symbolic
from gdpc.atoms.intervals import sign_of
from gdpc.kernels.operators import kinds

_ROUNDING = 4e-16 * np.array([[BELOW], [BELOW], [ABOVE], [ABOVE]])


class Product(Operator):
    name = "bilinear"
    code = kinds.PRODUCT
    facet_sides = (BELOW, BELOW, ABOVE, ABOVE)

    def value(self, args: Array) -> Array:
        return args[0] * args[1]

    def facets(self, box: Interval) -> Planes:
        """McCormick's: the tangent planes at the four corners."""
        xl, yl, xu, yu = box.lo[0], box.lo[1], box.hi[0], box.hi[1]
        slope = np.array((yl, xl, yu, xu, yl, xu, yu, xl)).reshape(4, 2, -1)
        corner = slope[:, 0] * slope[:, 1]
        return Planes(slope, -corner - _ROUNDING * np.abs(corner))

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0] * args[1]

    def monotony(self, box: Interval) -> Array:
        return sign_of(box)[::-1]
