"""The envelopes of a smooth function of one argument, where it is neither convex nor concave."""

from gdpc.atoms.facts import Bridge
from gdpc.atoms.operators import dispatch
from gdpc.kernels.intervals import ANYWHERE, INF, Span, clip
from gdpc.kernels.planes import BELOW, NO_PLANE, Plane, line_past

# Each step squares the error in a bridge's slope.
_BRIDGE_STEPS = 4


def bridging_line(kind: int, p: float, x: Span, at: float, side: float) -> Plane:
    """The envelope's line at `at`. Where no bridge gives one, a bounded function still has a level line."""
    bridge = dispatch.bridge(kind, p, x, at, side)
    if bridge.slopes.lo <= bridge.slopes.hi:
        line = _line(kind, p, bridge, at, side)
        if bridge.slopes.lo <= line.x_slope <= bridge.slopes.hi and abs(line.intercept) < INF:
            return line
    values = dispatch.image(kind, p, ANYWHERE, ANYWHERE)
    level = values.lo if side == BELOW else values.hi
    return Plane(0.0, 0.0, level) if abs(level) < INF else NO_PLANE


def _height(kind: int, p: float, x: float) -> float:
    return dispatch.value(kind, p, x, x)


def _line(kind: int, p: float, bridge: Bridge, at: float, side: float) -> Plane:
    """The tangent at `at` if the envelope follows the piece there, and otherwise the one through the end."""
    end, piece = bridge.end, bridge.piece
    end_value, slope = _height(kind, p, end), dispatch.derivative(kind, p, at)
    clears_end = side * (end_value - _height(kind, p, at) - slope * (end - at)) >= 0.0
    follows = piece.lo <= at <= piece.hi and (clears_end or piece.lo <= end <= piece.hi)
    point = clip(bridge.start, piece.lo, piece.hi)
    for _ in range(1 if follows else _BRIDGE_STEPS):
        if not follows:
            slope = (_height(kind, p, point) - end_value) / (point - end)
        point = clip(bridge.centre + bridge.way * dispatch.reach(kind, p, slope), piece.lo, piece.hi)
    return line_past(end, end_value, point, _height(kind, p, point), slope, side)
