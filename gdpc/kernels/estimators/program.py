"""Interprets an expression in one variable: its value, its slope, and a running bound on the error."""

from typing import NamedTuple

import numpy as np

from gdpc.kernels.arrays import Floats, IntMatrix, Matrix
from gdpc.kernels.linking import kernel

# With the operands `a` and `b` and the number `c`, the second line is `c * a`, `a + c * b`, `a + c`, `a * b`, `a^c`.
VARIABLE, NUMBER = 0, 1
SCALE, ADD_SCALED, SHIFT, PRODUCT, POWER = 2, 3, 4, 5, 6
MAXIMUM, LOG_MEAN, ABS, EXP, LOG, SIN, COS, TAN, TANH = 7, 8, 9, 10, 11, 12, 13, 14, 15

_ULP = 2.3e-16


class Program(NamedTuple):
    steps: IntMatrix  # each row is an operation and the two earlier steps that are its operands
    numbers: Matrix  # by instance and step
    results: Matrix  # room for the `Result` of each step


class Result(NamedTuple):
    value: float  # NaN outside the domain
    slope: float  # at a kink, a subgradient
    size: float  # of all that went into the value: its rounding error is a few ulps of this


@kernel
def curve_values(program: Program, x: Floats, values: Floats) -> None:
    """A single instance serves any number of points."""
    for i in range(len(x)):
        values[i] = evaluate(program, i % len(program.numbers), x[i]).value + 0.0 * x[i]


def evaluate(program: Program, instance: int, x: float) -> Result:
    steps, numbers, results = program
    result = Result(x, 1.0, 0.0)
    for step in range(len(steps)):
        operation, first, second = steps[step, 0], steps[step, 1], steps[step, 2]
        a = Result(results[first, 0], results[first, 1], results[first, 2])
        b = Result(results[second, 0], results[second, 1], results[second, 2])
        result = Result(x, 1.0, 0.0) if operation == VARIABLE else _apply(operation, a, b, numbers[instance, step])
        results[step, 0], results[step, 1], results[step, 2] = result
    return result


def _apply(operation: int, a: Result, b: Result, c: float) -> Result:
    if operation == NUMBER:
        return Result(c, 0.0, 0.0)
    if operation == SCALE:
        # A shift such as `x - 1` stays exact at its root, where a fractional power would magnify any doubt.
        is_exact = a.size == 0.0 and abs(c) == 1.0
        return Result(c * a.value, c * a.slope, 0.0 if is_exact else abs(c) * a.size + abs(c * a.value))
    if operation == ADD_SCALED:
        value = a.value + c * b.value
        return Result(value, a.slope + c * b.slope, a.size + abs(c) * (b.size + abs(b.value)) + abs(value))
    if operation == SHIFT:
        return Result(a.value + c, a.slope, a.size + abs(a.value + c))
    if operation == PRODUCT:
        value = a.value * b.value
        size = abs(a.value) * b.size + (abs(b.value) + _ULP * b.size) * a.size + abs(value)
        return Result(value, a.slope * b.value + a.value * b.slope, size)
    if operation == POWER:
        return _power(a, c)
    if operation == MAXIMUM:
        return _maximum(a, b)
    if operation == LOG_MEAN:
        # Such a curve has no table, so only its value is asked for.
        return Result(_log_mean(a.value, b.value), np.nan, np.inf)
    if operation == ABS:
        return Result(abs(a.value), np.sign(a.value) * a.slope, a.size)
    value, rate = _function(operation, a.value)
    return _chain(a, value, rate)


def _chain(arg: Result, value: float, rate: float) -> Result:
    return Result(value, rate * arg.slope, abs(value) + (abs(rate) * arg.size if arg.size != 0.0 else 0.0))


def _power(base: Result, exponent: float) -> Result:
    if exponent == 2.0:
        return _chain(base, base.value * base.value, 2.0 * base.value)
    if exponent == 0.0:
        return Result(0.0 * base.value + 1.0, 0.0, 0.0)
    value = np.nan if exponent < 0.0 and base.value == 0.0 else base.value**exponent
    rate = exponent * base.value ** (exponent - 1.0)
    if 0.0 < exponent < 1.0 and base.size != 0.0:
        inherited = np.fmin(rate * base.size, (_ULP * base.size) ** exponent / _ULP)
        return Result(value, rate * base.slope, inherited + value)
    return _chain(base, value, rate)


def _maximum(a: Result, b: Result) -> Result:
    winner, loser = (a, b) if a.value >= b.value or a.value != a.value else (b, a)
    # The loser's error counts only as far as it could close the gap.
    doubt = loser.size - (winner.value - loser.value) / (64 * _ULP)
    return Result(winner.value, winner.slope, np.maximum(winner.size, doubt))


def _log_mean(a: float, b: float) -> float:
    if not (a > 0.0 and b > 0.0):
        return np.nan
    low, high = min(a, b), max(a, b)
    if high == low or high == np.inf:
        return high
    excess = (high - low) / low
    return float((high - low) / (np.log1p(excess) if excess < np.inf else np.log(high) - np.log(low)))


def _function(operation: int, x: float) -> tuple[float, float]:
    """The value and the derivative."""
    if operation == EXP:
        value = np.exp(x)
        return value, value
    if operation == LOG:
        return np.log(x) if x != 0.0 else np.nan, 1.0 / x
    if operation == SIN:
        return np.sin(x), np.cos(x)
    if operation == COS:
        return np.cos(x), -np.sin(x)
    if operation == TAN:
        value = np.tan(x)
        return value, 1.0 + value * value
    return np.tanh(x), np.cosh(x) ** -2.0
