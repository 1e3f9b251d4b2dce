"""Gurobi's general constraints, which LP and MPS files spell differently: a variable equals a function of others."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from gdpc.ir.expression import Expr, Var
from gdpc.readers import algebra
from gdpc.readers.algebra import call, product, quotient, square, total
from gdpc.readers.builder import Builder
from gdpc.readers.conditions import Comparison, Compound, Conditions
from gdpc.readers.source import Refusal, finite, quoted, unsupported


def _logarithm(x: Expr, base: Expr) -> Expr:
    return quotient(call("log", x), call("log", base))


def _signed_power(x: Expr, exponent: Expr) -> Expr:
    if not isinstance(exponent, float) or exponent <= 0:
        raise Refusal("the exponent of SIGNPOW must be a positive number")
    return x if exponent == 1 else call("signpower", x, exponent)


def _norm(order: Expr, *args: Expr) -> Expr:
    if order == 2:
        return call("sqrt", total((1.0, square(arg)) for arg in args))
    if order not in (1, math.inf):
        raise unsupported("a NORM other than 1, 2 and infinity")
    sizes = [call("abs", arg) for arg in args]
    return total((1.0, size) for size in sizes) if order == 1 else call("max", 0.0, *sizes)


def _polynomial(x: Expr, *pairs: Expr) -> Expr:
    """Exponents and coefficients alternate."""
    powers = (1.0 if exponent == 0 else x if exponent == 1 else call("pow", x, exponent) for exponent in pairs[::2])
    return total((1.0, product(coefficient, power)) for power, coefficient in zip(powers, pairs[1::2], strict=False))


# For each, how many arguments it takes (None: one or more), and what builds it.
_FUNCTIONS: dict[str, tuple[int | None, Callable[..., Expr]]] = {
    **{n.upper(): (1, partial(call, n)) for n in ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "tanh")},
    "MIN": (None, partial(call, "min")),
    "MAX": (None, partial(call, "max")),
    "PLUS": (None, lambda *args: total((1.0, arg) for arg in args)),
    "MULTIPLY": (None, product),
    "NORM": (None, _norm),
    "POLY": (None, _polynomial),
    "UMINUS": (1, partial(product, -1.0)),
    "SQUARE": (1, square),
    "LOG2": (1, lambda x: _logarithm(x, 2.0)),
    "LOGISTIC": (1, lambda x: quotient(1.0, algebra.shifted(call("exp", product(-1.0, x)), 1.0))),
    "MINUS": (2, algebra.difference),
    "DIVIDE": (2, quotient),
    "POW": (2, partial(call, "pow")),
    "EXPA": (2, lambda x, base: call("pow", base, x)),
    "LOGA": (2, _logarithm),
    "SIGNPOW": (2, _signed_power),
}


class General:
    def __init__(self, builder: Builder, conditions: Conditions, variables: Mapping[str, Var]) -> None:
        self._builder = builder
        self._conditions = conditions
        self._variables = variables

    def variable(self, name: str) -> Var:
        if name not in self._variables:
            raise Refusal(f"{quoted(name)} is not a variable of the model")
        return self._variables[name]

    def operand(self, word: str) -> Expr:
        return self.variable(word) if word in self._variables or word[0].isalpha() else finite(word)

    def add(self, result: Var, kind: str, args: Sequence[Expr]) -> None:
        if kind not in ("AND", "OR"):
            self._builder.compare(self._builder.top, result, "==", _applied(kind, args))
            return
        for column in (self._builder.columns[arg.index] for arg in (result, *args) if isinstance(arg, Var)):
            column.kind, column.lower, column.upper = "integer", max(column.lower, 0.0), min(column.upper, 1.0)
        joined = Compound("and" if kind == "AND" else "or", [Comparison(arg, "==", 1.0) for arg in args])
        self._conditions.require(Compound("iff", [Comparison(result, "==", 1.0), joined]))

    def add_piecewise(self, result: Var, x: Var, words: Sequence[str]) -> None:
        """The words are the coordinates of its points. The first and the last piece go on without end."""
        points = list(dict.fromkeys(zip(map(finite, words[::2]), map(finite, words[1::2]), strict=False)))
        if len(points) < 2 or len(words) % 2:
            raise Refusal("PWL needs two or more points")
        slopes = [(y1 - y0) / (x1 - x0 or 1.0) for (x0, y0), (x1, y1) in (points[:2], points[-2:])]
        self._builder.compare(self._builder.top, result, "==", self._conditions.piecewise(x, points, *slopes))

    def add_tree(self, result: Var, words: Sequence[str]) -> None:
        """Each node is three words: its kind, its variable or number, and the position of its parent."""
        if not words or len(words) % 3:
            raise Refusal("each node of NL needs a kind, a value and a parent")
        children: list[list[Expr]] = [[] for _ in words[::3]]
        for place in reversed(range(len(children))):
            kind, data, parent = words[3 * place : 3 * place + 3]
            value: Expr
            if kind in ("VARIABLE", "CONSTANT"):
                value = self.variable(data) if kind == "VARIABLE" else finite(data)
            else:
                value = self._builder.shallow(_applied(kind, children[place][::-1]))
            if not place:
                self._builder.compare(self._builder.top, result, "==", value)
            elif parent.isdecimal() and finite(parent) < place:
                children[int(parent)].append(value)
            else:
                raise Refusal(f"node {place} of NL cannot have the parent {quoted(parent)}")


def _applied(kind: str, args: Sequence[Expr]) -> Expr:
    if kind not in _FUNCTIONS:
        raise unsupported(f"the general constraint {quoted(kind)}")
    count, build = _FUNCTIONS[kind]
    if not args or count not in (None, len(args)):
        raise Refusal(f"{kind} cannot take {len(args)} arguments")
    return build(*args)
