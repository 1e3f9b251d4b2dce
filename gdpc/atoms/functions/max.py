"""The greater of two quantities."""

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import CONVEX, INCREASING, Bivariate
from gdpc.ir.expression import Call, Expr, linear
from gdpc.kernels.intervals import ANYWHERE, INF, Span, finite_part
from gdpc.kernels.planes import ABOVE, BELOW, Plane, corner_plane, lesser


def _preimage(value: Span, other: Span) -> Span:
    return Span(value.lo if other.hi < value.lo else -INF, value.hi)


def facet(x: Span, y: Span, is_low: bool, side: float) -> Plane:
    if side == BELOW:
        return Plane(1.0, 0.0, 0.0) if is_low else Plane(0.0, 1.0, 0.0)
    # An argument that always wins is the function, however far the box reaches.
    if x.lo >= y.hi:
        return Plane(1.0, 0.0, 0.0)
    if y.lo >= x.hi:
        return Plane(0.0, 1.0, 0.0)
    # Of an endless range only the finite end counts, with the slope that the function has far out.
    flat = 1.0 if x.hi == INF else 0.0, 1.0 if y.hi == INF else 0.0
    x, y = finite_part(x), finite_part(y)
    values = max(x.lo, y.lo), max(x.hi, y.lo), max(x.lo, y.hi), max(x.hi, y.hi)
    return corner_plane(x, y, values, is_low, side, flat)


def through_abs(a: Expr, b: Expr) -> Expr:
    return linear((0.5, a), (0.5, b), (0.5, Call("abs", (linear((1.0, a), (-1.0, b)),))))


FUNCTION = Bivariate(
    name="max",
    value=lambda x, y: -lesser(-x, -y),
    domain=ANYWHERE,
    is_defined=True,
    image=lambda x, y: Span(max(x.lo, y.lo), max(x.hi, y.hi)),
    preimages=lambda value, x, y: (_preimage(value, y), _preimage(value, x)),
    monotonicities=(INCREASING, INCREASING),
    curvature=CONVEX,
    smooth_pieces=(ANYWHERE, ANYWHERE),
    facet_sides=(BELOW, BELOW, ABOVE, ABOVE),
    facet=facet,
    cut=None,
    curved=None,
    symbolic=lambda x, y: x.fmax(y),
    growth=asymptotics.maximum,
    pole=None,
    casadi="OP_FMAX",
    nl=through_abs,
)
