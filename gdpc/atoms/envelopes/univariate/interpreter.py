"""Interprets an expression in one variable: its value, its slope, and a running bound on the error."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.operators import dispatch
from gdpc.atoms.operators.catalogue import CODES
from gdpc.kernels.arrays import Floats, IntMatrix, Matrix
from gdpc.kernels.toolchain.linking import kernel

# A step applies a function, by its code, or is one of these. With the operands `a` and `b` and the number `c`, the
# last three are `c * a`, `a + c * b` and `a + c`.
VARIABLE, NUMBER, SCALE, ADD_SCALED, SHIFT = range(-5, 0)
# These functions pass errors on in ways of their own.
PRODUCT, POWER, MAXIMUM, LOG_MEAN, ABS = (CODES[name] for name in ("mul", "pow", "max", "lmtd", "abs"))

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
        return Result(dispatch.defined_value(operation, c, a.value, b.value), np.nan, np.inf)
    if operation == ABS:
        return Result(abs(a.value), np.sign(a.value) * a.slope, a.size)
    value, rate = dispatch.defined_value(operation, c, a.value, a.value), dispatch.derivative(operation, c, a.value)
    return _chain_with_exponent(a, value, rate, c)


def _chain(arg: Result, value: float, rate: float) -> Result:
    return Result(value, rate * arg.slope, abs(value) + (abs(rate) * arg.size if arg.size != 0.0 else 0.0))


def _power(base: Result, exponent: float) -> Result:
    if exponent == 2.0:
        return _chain(base, base.value * base.value, 2.0 * base.value)
    if exponent == 0.0:
        return Result(0.0 * base.value + 1.0, 0.0, 0.0)
    value = np.nan if exponent < 0.0 and base.value == 0.0 else base.value**exponent
    return _chain_with_exponent(base, value, exponent * base.value ** (exponent - 1.0), exponent)


def _chain_with_exponent(arg: Result, value: float, rate: float, exponent: float) -> Result:
    """A root is infinitely steep at zero, but passes on no more than the root of its argument's error."""
    if 0.0 < exponent < 1.0 and arg.size != 0.0:
        inherited = np.fmin(rate * arg.size, (_ULP * arg.size) ** exponent / _ULP)
        return Result(value, rate * arg.slope, inherited + abs(value))
    return _chain(arg, value, rate)


def _maximum(a: Result, b: Result) -> Result:
    winner, loser = (a, b) if a.value >= b.value or a.value != a.value else (b, a)
    # The loser's error counts only as far as it could close the gap.
    doubt = loser.size - (winner.value - loser.value) / (64 * _ULP)
    return Result(winner.value, winner.slope, np.maximum(winner.size, doubt))
