"""The envelopes of a smooth function of one argument: secants, tangents, and bridges where its curvature changes."""

from gdpc.atoms.operators import dispatch
from gdpc.atoms.operators.inflections import bridging_line
from gdpc.kernels.intervals import INF, Span, clip, inside
from gdpc.kernels.planes import NO_PLANE, PAD, Plane, line_past


def curvature(kind: int, p: float, x: Span) -> float:
    x = inside(x, dispatch.domain(kind, p))
    return dispatch.curvature(kind, p, x, x)


def facet(kind: int, p: float, x: Span, side: float) -> Plane:
    """The secant, if it lies on `side`."""
    x = inside(x, dispatch.domain(kind, p))
    if dispatch.curvature(kind, p, x, x) != -side:
        return NO_PLANE
    first, last = dispatch.value(kind, p, x.lo, x.lo), dispatch.value(kind, p, x.hi, x.hi)
    slope = (last - first) / (x.hi - x.lo)
    return line_past(x.lo, first, x.hi, last, slope if abs(slope) < INF else 0.0, side)


def cut(kind: int, p: float, x: Span, at: float, side: float) -> Plane:
    x = inside(x, dispatch.domain(kind, p))
    bend = dispatch.curvature(kind, p, x, x)
    if bend == -side:
        return NO_PLANE
    at = clip(dispatch.tangent_point(kind, p, x, at), x.lo, x.hi)
    return _tangent(kind, p, at, side) if bend == side else bridging_line(kind, p, x, at, side)


def _tangent(kind: int, p: float, at: float, side: float) -> Plane:
    """The line passes through the point whatever the error in its slope, which is thus of second order."""
    value, slope = dispatch.value(kind, p, at, at), dispatch.derivative(kind, p, at)
    linear = slope * at
    return Plane(slope, 0.0, value - linear - side * PAD * (abs(value) + abs(linear)))
