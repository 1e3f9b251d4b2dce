"""The facets and cuts of any operator."""

from gdpc.kernels.operators import kinds, logmean, piecewise, product, smooth
from gdpc.kernels.operators.bridges import inflected_cut
from gdpc.kernels.operators.intervals import Span
from gdpc.kernels.operators.planes import ABOVE, NO_PLANE, Plane


def facet(kind: int, p: float, x: Span, y: Span, is_low: bool, side: float) -> Plane:
    """`is_low` chooses between the two on a side, where there are two."""
    if kind == kinds.PRODUCT:
        return product.product_facet(x, y, is_low, side)
    if kind == kinds.QUOTIENT:
        return product.quotient_facet(x, y, is_low, side)
    if kind == kinds.MAX:
        return piecewise.max_facet(x, y, is_low, side)
    if kind == kinds.LOG_MEAN:
        return logmean.facet(x, y, is_low)
    if kind == kinds.ABS:
        return piecewise.abs_facet(x, is_low, side)
    x = smooth.inside(kind, p, x)
    return smooth.secant(kind, p, x, side) if smooth.curvature(kind, p, x) == -side else NO_PLANE


def cut(kind: int, p: float, x: Span, y: Span, x_at: float, y_at: float, side: float) -> Plane:
    """Not for the operators whose facets are their whole envelope."""
    if side == 0.0:
        return NO_PLANE
    if kind == kinds.QUOTIENT:
        return product.quotient_cut(x, y, x_at, y_at, side)
    if kind == kinds.LOG_MEAN:
        return logmean.tangent(x, y, x_at, y_at) if side == ABOVE else NO_PLANE
    x = smooth.inside(kind, p, x)
    curvature = smooth.curvature(kind, p, x)
    if curvature == -side:
        return NO_PLANE
    at = smooth.moderate(kind, p, x, x_at)
    return smooth.tangent(kind, p, at, side) if curvature == side else inflected_cut(kind, p, x, at, side)
