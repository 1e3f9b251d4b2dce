"""Translates a shape into the program that the kernels interpret."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import Array
from gdpc.atoms.envelopes.univariate import interpreter as code
from gdpc.atoms.envelopes.univariate.evaluation import Algebra
from gdpc.atoms.envelopes.univariate.interpreter import Program, curve_values
from gdpc.atoms.operators.catalogue import CODES
from gdpc.ir.shape import Shape


def program_of(shape: Shape, numbers: Array) -> Program:
    """`numbers` has a column for each instance."""
    writer = _Writer()
    count = writer.run(shape, numbers, writer.step(code.VARIABLE)) + 1
    table = np.empty((numbers.shape[1], count))
    for step in range(count):
        table[:, step] = writer.numbers[step]
    return Program(np.array(writer.steps[:count], dtype=np.intp), table, np.zeros((count, 3)))


def values_of(program: Program, x: Array) -> Array:
    """The last axis of `x` runs over the instances."""
    values = np.empty(x.size)
    curve_values(program, np.ascontiguousarray(x, float).ravel(), values)
    return values.reshape(x.shape)


class _Writer(Algebra[int]):
    """Each result is the place of the step that computes it."""

    def __init__(self) -> None:
        self.steps: list[tuple[int, int, int]] = []
        self.numbers: list[Array | float] = []

    def step(self, operation: int, a: int = 0, b: int = 0, number: Array | float = 0.0) -> int:
        self.steps.append((operation, a, b))
        self.numbers.append(number)
        return len(self.steps) - 1

    def number(self, value: Array) -> int:
        return self.step(code.NUMBER, number=value)

    def sum(self, coefficients: Sequence[Array] | Array, terms: Sequence[int], constant: Array | None = None) -> int:
        total = self.step(code.SCALE, terms[0], number=coefficients[0])
        for place in range(1, len(terms)):
            total = self.step(code.ADD_SCALED, total, terms[place], coefficients[place])
        return total if constant is None else self.step(code.SHIFT, total, number=constant)

    def product(self, a: int, b: int) -> int:
        return self.step(code.PRODUCT, a, b)

    def function(self, name: str, arg: int, exponent: Array | float = 0.0) -> int:
        return self.step(CODES[name], arg, number=exponent)

    def maximum(self, a: int, b: int) -> int:
        return self.step(code.MAXIMUM, a, b)

    def log_mean(self, a: int, b: int) -> int:
        return self.step(code.LOG_MEAN, a, b)
