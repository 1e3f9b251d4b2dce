"""Expressions and formulas that carry their own text and their own values. Nothing here comes from gdpc.

A text has `{name}` where a variable stands. Values are taken at many points at once, and are NaN outside the domain.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Expr(NamedTuple):
    text: str
    at: Callable  # from {name: array} to an array


def _log_mean(a, b):
    low, spread = np.minimum(a, b), np.abs(a - b)
    return np.where(low > 0, np.where(spread == 0, low, spread / np.log1p(spread / low)), np.nan)


_FUNCTIONS = {name: getattr(np, name) for name in ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "tanh", "abs")}
_FUNCTIONS["min"] = lambda *args: functools.reduce(np.minimum, args)
_FUNCTIONS["max"] = lambda *args: functools.reduce(np.maximum, args)
_FUNCTIONS["lmtd"] = _log_mean
_FUNCTIONS |= {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "sinh": np.sinh, "cosh": np.cosh}
_FUNCTIONS["erf"] = np.vectorize(math.erf, otypes=[float])
_FUNCTIONS["signpower"] = lambda base, exponent: np.sign(base) * np.abs(base) ** exponent


def _node(text, function, *args):
    def at(points):
        value = function(*(arg.at(points) for arg in args))
        return np.where(np.isfinite(value), value, np.nan)

    return Expr(text, at)


def number(value):
    return Expr(f"({float(value)!r})" if value < 0 else repr(float(value)), lambda points: np.float64(value))


def variable(name):
    return Expr(f"{{{name}}}", lambda points: points[name])


def call(name, *args):
    return _node(f"{name}({', '.join(arg.text for arg in args)})", _FUNCTIONS[name], *args)


def _compensated_sum(*values):
    """A denominator that nearly cancels must not depend on the order of its summands."""
    total = lost = 0.0
    for value in values:
        rounded = total + value
        taken = rounded - total
        total, lost = rounded, lost + (total - (rounded - taken)) + (value - taken)
    return total + lost


def plus(*args):
    return _node(f"({' + '.join(arg.text for arg in args)})", _compensated_sum, *args)


def times(*args):
    return _node(f"({' * '.join(a.text for a in args)})", lambda *values: functools.reduce(np.multiply, values), *args)


def scaled(coefficient, expr):
    return times(number(coefficient), expr)


def over(a, b):
    return _node(f"({a.text} / {b.text})", np.divide, a, b)


def power(base, exponent):
    return _node(f"({base.text}^{number(exponent).text})", lambda a: a ** float(exponent) + 0 * a, base)


def variable_power(base, exponent):
    text = f"({base.text}^{exponent.text})"
    return _node(text, lambda a, b: np.where(a > 0, a**b + 0 * b, np.nan), base, exponent)


_CONNECTIVES = {
    "and": lambda a, b: a & b,
    "or": lambda a, b: a | b,
    "xor": lambda a, b: a != b,
    "->": lambda a, b: ~a | b,
    "<->": lambda a, b: a == b,
}
_COUNTS = {"exactly": np.equal, "atmost": np.less_equal, "atleast": np.greater_equal}


def truth(name):
    return Expr(name, lambda points: points[name] > 0.5)


def negation(formula):
    return Expr(f"(not {formula.text})", lambda points: ~formula.at(points))


def connected(word, a, b):
    return Expr(f"({a.text} {word} {b.text})", lambda points: _CONNECTIVES[word](a.at(points), b.at(points)))


def counted(word, count, operands):
    text = f"{word}({count}, {', '.join(operand.text for operand in operands)})"
    return Expr(text, lambda points: _COUNTS[word](sum(each.at(points).astype(int) for each in operands), count))


def random_formula(rng, names, depth):
    if depth == 0 or rng.random() < 0.2:
        return truth(rng.choice(names))
    operands = [random_formula(rng, names, depth - 1) for _ in range(rng.choice([2, 2, 3, 4]))]
    word = rng.choice(["not", *_CONNECTIVES, *_COUNTS])
    if word == "not":
        return negation(operands[0])
    if word in _COUNTS:
        return counted(word, rng.randint(0, len(operands)), operands)
    return connected(word, *operands[:2])


def coefficient(rng):
    return rng.choice([-1, 1]) * rng.choice([0.25, 0.5, 1, 1, 1, 1.5, 2, 3, 0.3, 1.7])


def random_affine(rng, names):
    """The coefficients are exact in binary, so that an argument is zero for gdpc exactly where it is for us."""
    if rng.random() < 0.55:
        return variable(rng.choice(names))
    chosen = rng.sample(names, min(len(names), rng.choice([1, 1, 2])))
    terms = [scaled(rng.choice([-2, -1, -0.5, 0.5, 1, 1, 2]), variable(name)) for name in chosen]
    return plus(*terms, number(rng.choice([-2, -1, -0.5, 0, 0.5, 1, 2, 3])))


def random_expression(rng, names, depth, poles=0.15):
    """`poles` is the share of denominators and logarithms whose argument may reach zero."""
    if depth == 0:
        return random_affine(rng, names)

    def inner():
        return random_expression(rng, names, rng.randrange(depth), poles)

    def positive():
        if rng.random() < poles:
            return inner()
        size = rng.choice([lambda a: power(a, 2), lambda a: call("abs", a), lambda a: call("sqrt", a)])
        return plus(size(inner()), number(rng.choice([0.25, 1, 2])))

    def cancelling():
        a = inner()
        return rng.choice(
            [
                power(call("sqrt", a), 2),
                call("sqrt", power(a, 2)),
                over(times(a, inner()), a),
                call("exp", call("log", a)),
                scaled(0, call("log", a)),
                power(call("log", a), 0),
                times(a, call("log", a)),
                times(power(a, 1.5), power(a, -0.5)),
            ]
        )

    makers = [
        (5, lambda: times(*(inner() for _ in range(rng.choice([2, 2, 2, 3]))))),
        (4, lambda: power(inner(), rng.choice([2, 2, 2, 3, 4]))),
        (2, lambda: power(inner(), rng.choice([0.5, 0.6, 1.5, 2.5]))),
        (1, lambda: power(positive(), rng.choice([-1, -2, -3, -0.5]))),
        (2, lambda: over(inner(), positive())),
        (2, lambda: call(rng.choice(["log", "log", "log10"]), positive())),
        (2, lambda: call("exp", scaled(rng.choice([-0.5, 0.25, 0.5]), random_affine(rng, names)))),
        (5, lambda: call(rng.choice(["sqrt", "sin", "cos", "tanh", "abs", "abs"]), inner())),
        (0.5, lambda: call("tan", inner() if rng.random() < poles else call("tanh", inner()))),
        (1, lambda: call(rng.choice(["atan", "erf"]), inner())),
        (1, lambda: call(rng.choice(["asin", "acos"]), scaled(rng.choice([0.125, 0.25, 1]), inner()))),
        (1, lambda: call(rng.choice(["sinh", "cosh"]), scaled(rng.choice([-0.5, 0.25]), random_affine(rng, names)))),
        (0.5, lambda: call("signpower", inner(), number(rng.choice([0.5, 1.852, 2, 3])))),
        (2, lambda: call(rng.choice(["min", "max"]), *(inner() for _ in range(rng.choice([2, 2, 3]))))),
        (0.5, lambda: call("lmtd", inner(), positive())),
        (0.5, lambda: variable_power(rng.choice([positive(), number(2), number(0.5)]), call("tanh", inner()))),
        (1.5, lambda: plus(scaled(coefficient(rng), inner()), inner())),
        (1.5, cancelling),
    ]
    return rng.choices([make for _, make in makers], [weight for weight, _ in makers])[0]()
