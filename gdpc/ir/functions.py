"""The functions that a model can call, on plain numbers: their values, partial derivatives and domains."""

import math
import operator
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

# An argument that misses a closed end of its domain by no more than this may have been rounded there.
_ROUNDING = 1e-9


class Definition(NamedTuple):
    arity: int | None  # None stands for two or more arguments
    value: Callable[..., float]  # raises or gives NaN outside the domain
    partials: Callable[..., Sequence[float]]  # takes the value, and then the arguments
    # Whether arguments without a value lie outside the domain. Otherwise overflow or rounding took the value away.
    is_outside: Callable[..., bool] = lambda *_: False
    needs: str = ""  # tells a user why some data has no value


def _log_mean(a: float, b: float) -> float:
    if a <= 0 or b <= 0:
        raise ValueError("lmtd needs positive arguments")
    low, high = sorted((a, b))
    excess = (high - low) / low
    if math.isinf(excess):
        return (high - low) / (math.log(high) - math.log(low))
    return low if excess == 0 else (high - low) / math.log1p(excess)


def _log_mean_partials(value: float, a: float, b: float) -> tuple[float, float]:
    if math.isclose(a, b, rel_tol=1e-7):
        return 0.5, 0.5
    return value * (1 - value / a) / (a - b), value * (1 - value / b) / (b - a)


def _product_partials(_: float, *factors: float) -> list[float]:
    before, after = (list(accumulate(each[:-1], operator.mul, initial=1.0)) for each in (factors, factors[::-1]))
    return list(map(operator.mul, before, reversed(after)))


def _power_partials(value: float, base: float, exponent: float) -> tuple[float, float]:
    by_base = exponent * math.pow(base, exponent - 1) if exponent else 0.0
    return by_base, value * math.log(base) if base > 0 else 0.0


def _is_outside_power(base: float, exponent: float) -> bool:
    return base == 0 or (base < -_ROUNDING and not exponent.is_integer())


def _signed_power(base: float, exponent: float) -> float:
    return math.copysign(math.pow(abs(base), exponent), base)


def _signed_power_partials(value: float, base: float, exponent: float) -> tuple[float, float]:
    return _power_partials(value, abs(base), exponent)


def _is_beyond_one(a: float) -> bool:
    return abs(a) > 1 + _ROUNDING


def _arc_slope(a: float) -> float:
    return 1 / math.sqrt((1 - a) * (1 + a))


def _winner_partials(value: float, *args: float) -> list[float]:
    winner = args.index(value)
    return [float(place == winner) for place in range(len(args))]


DEFINITIONS: dict[str, Definition] = {
    "mul": Definition(None, lambda *factors: math.prod(factors), _product_partials),
    "div": Definition(2, lambda a, b: a / b, lambda value, _, b: (1 / b, -value / b), lambda _, b: b == 0),
    "pow": Definition(2, math.pow, _power_partials, _is_outside_power),
    "exp": Definition(1, math.exp, lambda value, _: (value,), needs="an argument of at most about 709"),
    "log": Definition(1, math.log, lambda _, a: (1 / a,), lambda a: a <= 0, "a positive argument"),
    "log10": Definition(1, math.log10, lambda _, a: (1 / (a * math.log(10)),), lambda a: a <= 0, "a positive argument"),
    "sqrt": Definition(
        1, math.sqrt, lambda value, _: (0.5 / value,), lambda a: a < -_ROUNDING, "an argument of at least 0"
    ),
    "sin": Definition(1, math.sin, lambda _, a: (math.cos(a),)),
    "cos": Definition(1, math.cos, lambda _, a: (-math.sin(a),)),
    "tan": Definition(1, math.tan, lambda value, _: (1 + value * value,)),
    "asin": Definition(1, math.asin, lambda _, a: (_arc_slope(a),), _is_beyond_one, "an argument from -1 to 1"),
    "acos": Definition(1, math.acos, lambda _, a: (-_arc_slope(a),), _is_beyond_one, "an argument from -1 to 1"),
    "atan": Definition(1, math.atan, lambda _, a: (1 / (1 + a * a),)),
    "sinh": Definition(1, math.sinh, lambda _, a: (math.cosh(a),), needs="an argument from about -710 to 710"),
    "cosh": Definition(1, math.cosh, lambda _, a: (math.sinh(a),), needs="an argument from about -710 to 710"),
    "tanh": Definition(1, math.tanh, lambda value, _: (1 - value * value,)),
    "erf": Definition(1, math.erf, lambda _, a: (2 / math.sqrt(math.pi) * math.exp(-a * a),)),
    "signpower": Definition(2, _signed_power, _signed_power_partials),  # the exponent is a positive number, and not 1
    "abs": Definition(1, abs, lambda _, a: (math.copysign(1.0, a),)),
    "min": Definition(None, min, _winner_partials),
    "max": Definition(None, max, _winner_partials),
    "lmtd": Definition(2, _log_mean, _log_mean_partials, lambda a, b: a <= 0 or b <= 0, "two positive arguments"),
}


def value(name: str, args: Sequence[float]) -> float:
    """The function's value, or NaN where it has none."""
    return limit(name, args) if all(map(math.isfinite, args)) else math.nan


def limit(name: str, args: Sequence[float]) -> float:
    """Like `value`, but an argument may be infinite."""
    try:
        return DEFINITIONS[name].value(*args)
    except (ValueError, ZeroDivisionError, OverflowError):
        return math.nan


def partials(name: str, args: Sequence[float]) -> Sequence[float]:
    """The derivative by each argument. All are NaN where the function has no value or an infinite slope.

    At a kink of `abs`, `min` or `max` they are those of one of the pieces that meet there.
    """
    at = value(name, args)
    try:
        return [math.nan] * len(args) if math.isnan(at) else DEFINITIONS[name].partials(at, *args)
    except (ValueError, ZeroDivisionError, OverflowError):
        return [math.nan] * len(args)


def is_outside_domain(name: str, args: Sequence[float]) -> bool:
    """For finite arguments that have no value: whether the domain is the cause, rather than overflow or rounding."""
    return DEFINITIONS[name].is_outside(*args)
