"""First derivatives of the model's expressions at one point."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from gdpc.ir.evaluate import FEASIBILITY_TOLERANCE, Evaluator
from gdpc.ir.expression import Call, Expr, Sum, Var

Gradient: TypeAlias = dict[int, float]


def _power(value: float, base: float, exponent: float) -> tuple[float, float]:
    by_base = exponent * math.pow(base, exponent - 1) if exponent else 0.0
    return by_base, value * math.log(base) if base > 0 else 0.0


def _log_mean(value: float, a: float, b: float) -> tuple[float, float]:
    if math.isclose(a, b, rel_tol=1e-7):
        return 0.5, 0.5
    return value * (1 - value / a) / (a - b), value * (1 - value / b) / (b - a)


# The partial derivatives of each smooth function, from its value and its arguments.
_PARTIALS: dict[str, Callable[..., Sequence[float]]] = {
    "mul": lambda _, *factors: [math.prod(factors[:i] + factors[i + 1 :]) for i in range(len(factors))],
    "div": lambda value, _, b: (1 / b, -value / b),
    "pow": _power,
    "exp": lambda value, _: (value,),
    "log": lambda _, a: (1 / a,),
    "log10": lambda _, a: (1 / (a * math.log(10)),),
    "sqrt": lambda value, _: (0.5 / value,),
    "sin": lambda _, a: (math.cos(a),),
    "cos": lambda _, a: (-math.sin(a),),
    "tan": lambda value, _: (1 + value * value,),
    "tanh": lambda value, _: (1 - value * value,),
    "lmtd": _log_mean,
}


def combination(parts: Iterable[tuple[float, Gradient]]) -> Gradient:
    total: Gradient = defaultdict(float)
    for weight, gradient in parts:
        for index, slope in gradient.items():
            total[index] += weight * slope
    return total


class Differentiator:
    """Gradients are sparse, and hold NaN where a slope is infinite.

    A kink of `abs`, `min` or `max` becomes a new variable, numbered after the model's, that equals each of the pieces
    which meet there. `ties` collects the gradients of those equations.
    """

    def __init__(self, at: Evaluator) -> None:
        self.ties: list[Gradient] = []
        self._at = at
        self._known: dict[Sum | Call, Gradient] = {}

    def gradient(self, expr: Expr) -> Gradient:
        if isinstance(expr, Var):
            return {expr.index: 1.0}
        if not isinstance(expr, Sum | Call):
            return {}
        if expr not in self._known:
            if isinstance(expr, Sum):
                self._known[expr] = combination(zip(expr.coefficients, map(self.gradient, expr.terms), strict=True))
            else:
                self._known[expr] = self._smooth(expr) if expr.function in _PARTIALS else self._piecewise(expr)
        return self._known[expr]

    def _smooth(self, call: Call) -> Gradient:
        try:
            partials = _PARTIALS[call.function](self._at.value(call), *map(self._at.value, call.args))
        except (ValueError, ZeroDivisionError, OverflowError):
            partials = [math.nan] * len(call.args)
        return combination(zip(partials, map(self.gradient, call.args), strict=True))

    def _piecewise(self, call: Call) -> Gradient:
        value = self._at.value(call)
        reach = FEASIBILITY_TOLERANCE * max(1.0, abs(value))
        pieces = [(sign, arg) for arg in call.args for sign in ((1.0, -1.0) if call.function == "abs" else (1.0,))]
        meeting = [
            combination([(sign, self.gradient(arg))])
            for sign, arg in pieces
            if abs(sign * self._at.value(arg) - value) <= reach
        ]
        if len(meeting) == 1:
            return meeting[0]
        kink = {len(self._at.point) + len(self.ties): 1.0}
        self.ties += [combination([(1.0, kink), (-1.0, piece)]) for piece in meeting]
        return kink
