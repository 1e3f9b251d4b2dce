"""The product of two quantities."""

from collections.abc import Sequence

from gdpc.atoms.base import ABOVE, BELOW, Operator, Symbolic
from gdpc.kernels.operators import kinds


class Product(Operator):
    name = "bilinear"
    code = kinds.PRODUCT
    has_cuts = False
    facet_sides = (BELOW, BELOW, ABOVE, ABOVE)

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0] * args[1]
