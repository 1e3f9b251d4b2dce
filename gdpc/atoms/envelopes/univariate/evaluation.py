"""Walks through a shape, for many instances at once."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce
from typing import Generic, TypeVar

import numpy as np

from gdpc.atoms.base import Array, Interval, Symbolic
from gdpc.atoms.operators.atom import OPERATORS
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

    def power(self, base: T, exponent: float) -> T:
        return self.function("pow", base, exponent)

    @abstractmethod
    def function(self, name: str, arg: T, exponent: Array | float = 0.0) -> T:
        """Any function of one argument in `atoms.functions`."""

    @abstractmethod
    def maximum(self, a: T, b: T) -> T: ...

    @abstractmethod
    def log_mean(self, a: T, b: T) -> T: ...

    def run(self, shape: Shape, numbers: Array, *variables: T) -> T:
        """Each row of `numbers` broadcasts against the variables."""
        results: list[T] = []
        for operation, operands, detail in shape.steps:
            args = [results[operand] for operand in operands]
            if operation == "variable":
                result = variables[int(detail)]
            elif operation == "number" or not args:
                result = self.number(numbers[int(detail)])
            elif operation in ("linear", "affine"):
                end = int(detail) + len(args)
                result = self.sum(numbers[int(detail) : end], args, numbers[end] if operation == "affine" else None)
            elif operation != "pow" and operation in OPERATORS and OPERATORS[operation].has_exponent:
                result = self.function(operation, args[0], numbers[int(shape.steps[operands[1]].detail)])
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
        total: Array = reduce(np.add, map(np.multiply, coefficients, terms))
        return total if constant is None else total + constant

    def product(self, a: Array, b: Array) -> Array:
        return a * b

    def function(self, name: str, arg: Array, exponent: Array | float = 0.0) -> Array:
        return OPERATORS[name](np.reshape(exponent, (1, -1)), Interval(arg, arg)).value(arg[None])

    def maximum(self, a: Array, b: Array) -> Array:
        return np.maximum(a, b)

    def log_mean(self, a: Array, b: Array) -> Array:
        return OPERATORS["lmtd"](np.empty(0), Interval(a, a)).value(np.array([a, b]))


class Symbolics(Algebra[Symbolic]):
    def number(self, value: Array) -> Symbolic:
        import casadi

        return casadi.DM(value)

    def sum(
        self, coefficients: Sequence[Array] | Array, terms: Sequence[Symbolic], constant: Array | None = None
    ) -> Symbolic:
        total = terms[0] * coefficients[0]
        for place in range(1, len(terms)):
            total = total + terms[place] * coefficients[place]
        return total if constant is None else total + constant

    def product(self, a: Symbolic, b: Symbolic) -> Symbolic:
        return a * b

    def function(self, name: str, arg: Symbolic, exponent: Array | float = 0.0) -> Symbolic:
        operator = OPERATORS[name]
        return operator.function.symbolic(arg, exponent) if operator.has_exponent else operator.function.symbolic(arg)

    def maximum(self, a: Symbolic, b: Symbolic) -> Symbolic:
        return 0.5 * (a + b + (a - b).fabs())

    def log_mean(self, a: Symbolic, b: Symbolic) -> Symbolic:
        return OPERATORS["lmtd"].function.symbolic(a, b)
