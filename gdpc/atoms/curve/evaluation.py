"""Evaluates a shape in one variable for many instances at once: values, slopes, or CasADi expressions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gdpc.atoms.base import Array, Symbolic
from gdpc.atoms.logmean import log_mean, smooth_log_mean
from gdpc.ir.shape import Shape

T = TypeVar("T")
_MINUS_ONE, _PER_DECADE = np.array(-1.0), np.array(1 / math.log(10))


class Algebra(ABC, Generic[T]):
    """The few operations that every function of the language comes down to."""

    @abstractmethod
    def number(self, value: Array) -> T: ...

    @abstractmethod
    def sum(self, coefficients: Sequence[Array] | Array, terms: Sequence[T], constant: Array | None = None) -> T: ...

    @abstractmethod
    def product(self, a: T, b: T) -> T: ...

    @abstractmethod
    def power(self, base: T, exponent: float) -> T: ...

    @abstractmethod
    def function(self, name: str, arg: T) -> T:
        """`exp`, `log`, `sin`, `cos`, `tan`, `tanh` or `abs`."""

    @abstractmethod
    def maximum(self, a: T, b: T) -> T: ...

    @abstractmethod
    def log_mean(self, a: T, b: T) -> T: ...

    def run(self, shape: Shape, numbers: Array, variable: T) -> T:
        """Each row of `numbers` broadcasts against the variable."""
        results: list[T] = []
        for operation, operands, detail in shape.steps:
            args = [results[operand] for operand in operands]
            if operation == "variable":
                result = variable
            elif operation == "number" or not args:
                result = self.number(numbers[int(detail)])
            elif operation in ("linear", "affine"):
                end = int(detail) + len(args)
                result = self.sum(numbers[int(detail) : end], args, numbers[end] if operation == "affine" else None)
            else:
                result = self._call(operation, args, detail)
            results.append(result)
        return results[-1]

    def _call(self, operation: str, args: list[T], exponent: float) -> T:
        match operation:
            case "power":
                return args[0] if exponent == 1 else self.power(args[0], exponent)
            case "mul":
                return reduce(self.product, args)
            case "div":
                return self.product(args[0], self.power(args[1], -1.0))
            case "sqrt":
                return self.power(args[0], 0.5)
            case "pow":
                return self.function("exp", self.product(args[1], self.function("log", args[0])))
            case "log10":
                return self.sum([_PER_DECADE], [self.function("log", args[0])])
            case "max":
                return reduce(self.maximum, args)
            case "min":
                return self.sum([_MINUS_ONE], [reduce(self.maximum, (self.sum([_MINUS_ONE], [arg]) for arg in args))])
            case "lmtd":
                return self.log_mean(*args)
        return self.function(operation, args[0])


class Values(Algebra[Array]):
    """NaN outside the domain."""

    def number(self, value: Array) -> Array:
        return value

    def sum(
        self, coefficients: Sequence[Array] | Array, terms: Sequence[Array], constant: Array | None = None
    ) -> Array:
        total = terms[0] * coefficients[0]
        for place in range(1, len(terms)):
            total = total + terms[place] * coefficients[place]
        return total if constant is None else total + constant

    def product(self, a: Array, b: Array) -> Array:
        return a * b

    def power(self, base: Array, exponent: float) -> Array:
        if exponent == 0:
            return 0.0 * base + 1.0
        return base**exponent if exponent > 0 else np.where(base, base**exponent, np.nan)

    def function(self, name: str, arg: Array) -> Array:
        return np.where(arg, np.log(arg), np.nan) if name == "log" else getattr(np, name)(arg)

    def maximum(self, a: Array, b: Array) -> Array:
        return np.maximum(a, b)

    def log_mean(self, a: Array, b: Array) -> Array:
        return np.where((a > 0) & (b > 0), log_mean(a, b), np.nan)


class Symbolics(Values):
    def number(self, value: Array) -> Symbolic:
        import casadi

        return casadi.DM(value)

    def power(self, base: Symbolic, exponent: float) -> Symbolic:
        return base**exponent

    def function(self, name: str, arg: Symbolic) -> Symbolic:
        return getattr(arg, "fabs" if name == "abs" else name)()

    def maximum(self, a: Symbolic, b: Symbolic) -> Symbolic:
        return 0.5 * (a + b + (a - b).fabs())

    def log_mean(self, a: Symbolic, b: Symbolic) -> Symbolic:
        return smooth_log_mean(a, b)


class Point(NamedTuple):
    value: Array
    slope: Array
    size: Array  # of all that went into the value: its rounding error is a few ulps of this


_ZERO, _ONE = np.array(0.0), np.array(1.0)
_ULP = 2.3e-16
_RATES: dict[str, Callable[[Array, Array], Array]] = {
    "exp": lambda arg, value: value,
    "log": lambda arg, value: 1.0 / arg,
    "sin": lambda arg, value: np.cos(arg),
    "cos": lambda arg, value: -np.sin(arg),
    "tan": lambda arg, value: 1.0 + value * value,
    "tanh": lambda arg, value: np.cosh(arg) ** -2.0,
}


class Points(Algebra[Point]):
    """Values and slopes inside the domain, with a running bound on the error. At a kink the slope is a subgradient."""

    def at(self, shape: Shape, numbers: Array, x: Array) -> Point:
        point = self.run(shape, numbers, Point(x, _ONE, _ZERO))
        if point.value.shape == point.slope.shape == point.size.shape == x.shape:
            return point
        return Point(*(part + np.zeros(x.shape) for part in point))

    def number(self, value: Array) -> Point:
        return Point(value, _ZERO, _ZERO)

    def sum(
        self, coefficients: Sequence[Array] | Array, terms: Sequence[Point], constant: Array | None = None
    ) -> Point:
        first, c = terms[0], coefficients[0]
        value, slope, weight = c * first.value, c * first.slope, np.abs(c)
        # A shift such as `x - 1` stays exact at its root, where a fractional power would magnify any doubt.
        size = np.abs(value) * (weight != 1.0) if first.size is _ZERO else weight * first.size + np.abs(value)
        for place in range(1, len(terms)):
            term, c = terms[place], coefficients[place]
            value, slope = value + c * term.value, slope + c * term.slope
            size = size + np.abs(c) * (term.size + np.abs(term.value)) + np.abs(value)
        if constant is None:
            return Point(value, slope, size)
        value = value + constant
        return Point(value, slope, size + np.abs(value))

    def product(self, a: Point, b: Point) -> Point:
        value = a.value * b.value
        size = np.abs(a.value) * b.size + (np.abs(b.value) + _ULP * b.size) * a.size + np.abs(value)
        return Point(value, a.slope * b.value + a.value * b.slope, size)

    def power(self, base: Point, exponent: float) -> Point:
        if exponent == 0:
            return self.number(_ONE)
        value, rate = base.value**exponent, exponent * base.value ** (exponent - 1.0)
        if 0 < exponent < 1 and base.size is not _ZERO:
            inherited = np.fmin(rate * base.size, (_ULP * base.size) ** exponent / _ULP)
            return Point(value, rate * base.slope, inherited + value)
        return self._chain(base, value, rate)

    def function(self, name: str, arg: Point) -> Point:
        value = getattr(np, name)(arg.value)
        if name == "abs":
            return Point(value, np.sign(arg.value) * arg.slope, arg.size)
        return self._chain(arg, value, _RATES[name](arg.value, value))

    def _chain(self, arg: Point, value: Array, rate: Array) -> Point:
        size = np.abs(value) if arg.size is _ZERO else np.abs(rate) * arg.size + np.abs(value)
        return Point(value, rate if arg.slope is _ONE else rate * arg.slope, size)

    def maximum(self, a: Point, b: Point) -> Point:
        # The loser's error counts only as far as it could close the gap.
        wins, gap = a.value >= b.value, np.abs(a.value - b.value) / (64 * _ULP)
        size = np.maximum(np.where(wins, a.size, b.size), np.where(wins, b.size, a.size) - gap)
        return Point(np.maximum(a.value, b.value), np.where(wins, a.slope, b.slope), size)

    def log_mean(self, a: Point, b: Point) -> Point:
        """A curve with `lmtd` has no table, and is left to the operators."""
        return Point(log_mean(a.value, b.value), np.array(np.nan), np.array(np.inf))
