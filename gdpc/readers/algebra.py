"""Builds expressions as the language does: numbers are folded, and whatever holds a variable stays as it is written."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from gdpc.ir import functions
from gdpc.ir.expression import Call, Expr, Sum, data_sum, sum_of
from gdpc.readers.source import Refusal


@dataclass(slots=True, eq=False)
class Total:
    """A sum that is still growing."""

    numbers: list[float] = field(default_factory=list)
    coefficients: list[float] = field(default_factory=list)
    terms: list[Any] = field(default_factory=list)

    def add(self, coefficient: float, value: Expr) -> None:
        scale, term = _split(value)
        if term is not None:
            self.coefficients.append(_finite(coefficient * scale))
            self.terms.append(term)
        elif scale:
            self.numbers.append(_finite(coefficient * scale))

    def closed(self) -> Expr:
        if self.numbers:
            constant = _finite(data_sum(self.numbers))
            return sum_of(self.numbers, self.coefficients, self.terms) if self.terms else constant
        if len(self.terms) == 1 and self.coefficients[0] == 1:
            return self.terms[0]
        return Sum(0.0, tuple(self.coefficients), tuple(self.terms)) if self.terms else 0.0


def total(summands: Iterable[tuple[float, Expr]]) -> Expr:
    result = Total()
    for coefficient, value in summands:
        result.add(coefficient, value)
    return result.closed()


def product(*factors: Expr) -> Expr:
    coefficient, terms = 1.0, []
    for factor in factors:
        scale, term = _split(factor)
        coefficient *= scale
        if term is not None:
            terms.append(term)
    return _scaled(coefficient, Call("mul", tuple(terms)) if len(terms) > 1 else terms[0] if terms else None)


def quotient(numerator: Expr, denominator: Expr) -> Expr:
    coefficient, term = _split(numerator)
    if isinstance(denominator, float):
        if not denominator:
            raise Refusal("this divides by zero")
        return _scaled(coefficient / denominator, term)
    if term is None:
        return Call("div", (coefficient, denominator))
    return _scaled(coefficient, Call("div", (term, denominator)))


def call(name: str, *args: Expr) -> Expr:
    if name in ("min", "max") and len(args) == 1:
        return args[0]
    numbers = [arg for arg in args if isinstance(arg, float)]
    if len(numbers) < len(args):
        return Call(name, args)
    if math.isnan(value := functions.value(name, numbers)):
        raise Refusal(f"{name}({', '.join(f'{each:g}' for each in numbers)}) has no value")
    return value


def square(x: Expr) -> Expr:
    return call("pow", x, 2.0)


def shifted(x: Expr, constant: float) -> Expr:
    return total([(1.0, x), (1.0, constant)])


def difference(a: Expr, b: Expr) -> Expr:
    return total([(1.0, a), (-1.0, b)])


def asinh(x: Expr) -> Expr:
    return call("log", total([(1.0, x), (1.0, call("sqrt", shifted(square(x), 1.0)))]))


def acosh(x: Expr) -> Expr:
    return call("log", total([(1.0, x), (1.0, call("sqrt", shifted(square(x), -1.0)))]))


def atanh(x: Expr) -> Expr:
    return total([(0.5, call("log", shifted(x, 1.0))), (-0.5, call("log", difference(1.0, x)))])


def _split(value: Expr) -> tuple[float, Any]:
    """A coefficient and its term, which is None for a number."""
    if isinstance(value, float):
        return value, None
    if isinstance(value, Sum) and len(value.terms) == 1 and not value.constant:
        return value.coefficients[0], value.terms[0]
    return 1.0, value


def _scaled(coefficient: float, term: Any) -> Expr:
    if term is None:
        return _finite(coefficient)
    return term if coefficient == 1 else Sum(0.0, (_finite(coefficient),), (term,))


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise Refusal("a coefficient here is too large to represent", "rescale the variables or the data")
    return value
