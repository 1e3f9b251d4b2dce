"""The value, domain, curvature and monotony of any operator."""

from gdpc.kernels.operators import kinds, smooth
from gdpc.kernels.operators.exponential import TROUGH
from gdpc.kernels.operators.intervals import FUNCTION_ERROR, NAN, Span, sign_of
from gdpc.kernels.operators.logmean import log_mean
from gdpc.kernels.operators.planes import lesser
from gdpc.kernels.operators.power import is_odd, is_whole
from gdpc.kernels.operators.trigonometric import COSINE, SINE, steady_sign


def is_defined(kind: int, p: float, x: Span, y: Span) -> bool:
    if kind == kinds.POWER:
        return x.lo > 0.0 or ((x.lo == 0.0 or is_whole(p)) and (p > 0.0 or x.hi < 0.0))
    if kind == kinds.QUOTIENT:
        return y.lo > 0.0 or y.hi < 0.0
    if kind in (kinds.LOG, kinds.X_LOG_X, kinds.LOG_MEAN):
        return x.lo > 0.0 and y.lo > 0.0
    return kind != kinds.TAN or steady_sign(x, COSINE) != 0.0


def value(kind: int, p: float, x: float, y: float) -> float:
    if kind == kinds.PRODUCT:
        return x * y
    if kind == kinds.MAX:
        return -lesser(-x, -y)
    if kind == kinds.ABS:
        return abs(x)
    if not is_defined(kind, p, Span(x, x), Span(y, y)):
        return NAN
    if kind == kinds.QUOTIENT:
        return x / y
    return log_mean(x, y) if kind == kinds.LOG_MEAN else smooth.function(kind, p, x)


def curvature(kind: int, p: float, x: Span, y: Span) -> float:
    if kind == kinds.PRODUCT:
        return 0.0
    if kind == kinds.QUOTIENT:
        return sign_of(x) * sign_of(y) if x.lo == x.hi else 0.0
    if kind in (kinds.MAX, kinds.ABS):
        return 1.0
    return -1.0 if kind == kinds.LOG_MEAN else smooth.curvature(kind, p, smooth.inside(kind, p, x))


def monotony(kind: int, p: float, x: Span, y: Span) -> tuple[float, float]:
    if kind == kinds.PRODUCT:
        return sign_of(y), sign_of(x)
    if kind == kinds.QUOTIENT:
        return sign_of(y), -sign_of(x) * abs(sign_of(y))
    way = 1.0
    if kind == kinds.POWER:
        sign = sign_of(smooth.inside(kind, p, x))
        way = (1.0 if is_odd(p) else sign) if p > 0.0 else -(abs(sign) if is_odd(p) else sign)
    elif kind == kinds.ABS:
        way = sign_of(x)
    elif kind == kinds.X_LOG_X:
        way = sign_of(Span(x.lo - TROUGH * (1.0 + FUNCTION_ERROR), x.hi - TROUGH * (1.0 - FUNCTION_ERROR)))
    elif kind == kinds.SIN:
        way = steady_sign(x, COSINE)
    elif kind == kinds.COS:
        way = -steady_sign(x, SINE)
    elif kind == kinds.TAN:
        way = abs(steady_sign(x, COSINE))
    return way, way
