"""The product of two quantities, with the envelope of McCormick (1976)."""

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import NEITHER, Bivariate
from gdpc.kernels.intervals import (
    ANYWHERE,
    Span,
    multiply,
    other_factor,
    sign_of,
)
from gdpc.kernels.planes import ABOVE, BELOW, Plane


def facet(x: Span, y: Span, is_low: bool, side: float) -> Plane:
    """The tangent plane at a corner, where `y` is low or high."""
    x_end, y_end = x.lo if is_low == (side == BELOW) else x.hi, y.lo if is_low else y.hi
    corner = x_end * y_end
    return Plane(y_end, x_end, -corner - side * 4e-16 * abs(corner))


FUNCTION = Bivariate(
    name="mul",
    value=lambda x, y: x * y,
    domain=ANYWHERE,
    is_defined=True,
    image=multiply,
    preimages=lambda value, x, y: (other_factor(value, y, x), other_factor(value, x, y)),
    monotonicities=lambda x, y: (sign_of(y), sign_of(x)),
    curvature=NEITHER,
    smooth_pieces=(ANYWHERE, ANYWHERE),
    facet_sides=(BELOW, BELOW, ABOVE, ABOVE),
    facet=facet,
    cut=None,
    curved=None,
    symbolic=lambda x, y: x * y,
    growth=asymptotics.product,
    pole=None,
    casadi="OP_MUL",
    nl=2,
)
