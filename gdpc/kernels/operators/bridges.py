"""The envelopes of the smooth functions of one argument, where they are neither convex nor concave."""

import numpy as np

from gdpc.kernels.operators import kinds
from gdpc.kernels.operators.intervals import INF, Span, clip
from gdpc.kernels.operators.planes import BELOW, NO_PLANE, Plane, line_past
from gdpc.kernels.operators.power import is_odd
from gdpc.kernels.operators.smooth import derivative, function
from gdpc.kernels.operators.trigonometric import COSINE, PI, TURN, branch_centre, peak_of, steady_sign

# Each step squares the error in a bridge's slope.
_BRIDGE_STEPS = 4
# Beyond this angle an inflection or a trough cannot be placed well enough to build an envelope on.
_LARGEST_ANGLE = 1e6


def inflected_cut(kind: int, p: float, x: Span, at: float, side: float) -> Plane:
    if kind == kinds.POWER:
        if p > 0.0:
            return _over_inflection(kind, p, x, 0.0, side, at, side)
        return _under_pole(kind, p, x, at) if side == BELOW and not is_odd(p) else NO_PLANE
    if kind == kinds.TAN:
        if steady_sign(x, COSINE) == 0.0 or not abs(branch_centre(x)) < _LARGEST_ANGLE:
            return NO_PLANE
        line = _over_inflection(kind, p, x, branch_centre(x), side, at, side)
        return line if line.x_slope >= 1.0 else NO_PLANE
    line = _over_inflection(kind, p, x, 0.0, -side, at, side) if kind == kinds.TANH else _to_trough(kind, x, at, side)
    return line if abs(line.intercept) < INF else Plane(0.0, 0.0, -side)


def _reach(kind: int, p: float, slope: float) -> float:
    """How far from its inflection, pole or trough the function has this slope."""
    if kind == kinds.POWER:
        return abs(slope / p) ** (1.0 / (p - 1.0))
    if kind == kinds.TAN:
        return np.arctan(np.sqrt(slope - 1.0))
    if kind == kinds.TANH:
        return np.arccosh(1.0 / np.sqrt(clip(abs(slope), 0.0, 1.0)))
    return np.arcsin(clip(slope, -1.0, 1.0))


def _bridge(
    kind: int, p: float, end: float, piece: Span, start: float, centre: float, way: float, at: float, side: float
) -> Plane:
    """The envelope's line at `at`, where the envelope runs straight from `end` to a `piece` and then follows it.

    The piece has a slope at `centre + way * _reach(slope)`, and `start` is a guess at where the straight part ends.
    """
    end_value, slope = function(kind, p, end), derivative(kind, p, at)
    clears_end = side * (end_value - function(kind, p, at) - slope * (end - at)) >= 0.0
    follows = piece.lo <= at <= piece.hi and (clears_end or piece.lo <= end <= piece.hi)
    point = clip(start, piece.lo, piece.hi)
    for _ in range(1 if follows else _BRIDGE_STEPS):
        if not follows:
            slope = (function(kind, p, point) - end_value) / (point - end)
        point = clip(centre + way * _reach(kind, p, slope), piece.lo, piece.hi)
    return line_past(end, end_value, point, function(kind, p, point), slope, side)


def _over_inflection(kind: int, p: float, x: Span, centre: float, way: float, at: float, side: float) -> Plane:
    """With the piece on the side `way` of the inflection at `centre`."""
    middle = clip(centre, x.lo, x.hi)
    end, piece = (x.lo, Span(middle, x.hi)) if way > 0.0 else (x.hi, Span(x.lo, middle))
    return _bridge(kind, p, end, piece, centre + 0.5 * (centre - end), centre, way, at, side)


def _under_pole(kind: int, p: float, x: Span, at: float) -> Plane:
    """Under an even pole the envelope falls from the nearer end to the branch on the other side."""
    way, end, piece = (1.0, x.lo, Span(-x.lo, x.hi)) if x.hi >= -x.lo else (-1.0, x.hi, Span(x.lo, -x.hi))
    line = _bridge(kind, p, end, piece, -2.0 * end, 0.0, way, at, BELOW)
    return line if line.x_slope * way <= 0.0 else NO_PLANE


def _to_trough(kind: int, x: Span, at: float, side: float) -> Plane:
    """Seen from `side`, a wave's envelope falls from each end to the nearest trough. Between troughs it is flat."""
    origin = peak_of(kind) + (PI if side == BELOW else 0.0)
    first, last = origin + TURN * np.ceil((x.lo - origin) / TURN), origin + TURN * np.floor((x.hi - origin) / TURN)
    falls = at < first if first <= last else side * (function(kind, 0.0, x.lo) - function(kind, 0.0, x.hi)) > 0.0
    end, trough, way = (x.lo, first, 1.0) if falls else (x.hi, last, -1.0)
    if first <= at <= last or not abs(end) < _LARGEST_ANGLE:
        return NO_PLANE
    inflection = trough - way * (PI / 2)
    piece = Span(clip(min(inflection, trough), x.lo, x.hi), clip(max(inflection, trough), x.lo, x.hi))
    start = inflection + way * min(0.5 * abs(inflection - end), 1.3)
    line = _bridge(kind, 0.0, end, piece, start, trough, side, at, side)
    return line if side * way * line.x_slope <= 0.0 else NO_PLANE
