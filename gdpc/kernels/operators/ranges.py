"""The image and the preimage of any operator. `p` is a power's exponent, and `y` is `x` if there is one argument."""

from gdpc.kernels.operators import exponential, kinds, logmean, piecewise, power, trigonometric
from gdpc.kernels.operators.intervals import ANYWHERE, EMPTY, Span, divide, magnitude, multiply, other_factor


def image(kind: int, p: float, x: Span, y: Span) -> Span:
    if kind == kinds.PRODUCT:
        return multiply(x, y)
    if kind == kinds.QUOTIENT:
        return EMPTY if y.lo == 0.0 == y.hi else divide(x, y)
    if kind == kinds.MAX:
        return Span(max(x.lo, y.lo), max(x.hi, y.hi))
    if kind == kinds.LOG_MEAN:
        return logmean.image(x, y)
    if kind == kinds.POWER:
        return power.image(x, p)
    if kind == kinds.EXP:
        return exponential.exp_image(x)
    if kind == kinds.LOG:
        return exponential.log_image(x)
    if kind == kinds.X_LOG_X:
        return exponential.x_log_x_image(x)
    if kind == kinds.ABS:
        return magnitude(x)
    if kind == kinds.TAN:
        return trigonometric.tan_image(x)
    if kind == kinds.TANH:
        return trigonometric.tanh_image(x)
    return trigonometric.wave_image(x, trigonometric.peak_of(kind))


def preimage(kind: int, p: float, value: Span, x: Span, y: Span) -> tuple[Span, Span]:
    if kind == kinds.PRODUCT:
        return other_factor(value, y, x), other_factor(value, x, y)
    if kind == kinds.QUOTIENT:
        return multiply(value, y), other_factor(x, value, y)
    if kind == kinds.MAX:
        return piecewise.max_preimage(value, y), piecewise.max_preimage(value, x)
    if kind == kinds.LOG_MEAN:
        return logmean.preimage(value, y), logmean.preimage(value, x)
    if kind == kinds.POWER:
        return power.preimage(value, x, p), ANYWHERE
    if kind == kinds.EXP:
        return exponential.log_image(value), ANYWHERE
    if kind == kinds.LOG:
        return exponential.exp_image(value), ANYWHERE
    if kind == kinds.X_LOG_X:
        return exponential.x_log_x_preimage(value, x), ANYWHERE
    if kind == kinds.ABS:
        return piecewise.abs_preimage(value, x), ANYWHERE
    if kind == kinds.TAN:
        return trigonometric.tan_preimage(value, x), ANYWHERE
    if kind == kinds.TANH:
        return trigonometric.tanh_preimage(value), ANYWHERE
    return trigonometric.wave_preimage(value, x, trigonometric.peak_of(kind)), ANYWHERE
