"""First derivatives of the model's expressions at one point."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from gdpc.ir import functions
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Call, Expr, Sum, Var
from gdpc.ir.feasibility import GIVEN_TOLERANCE

Gradient: TypeAlias = dict[int, float]

_KINKED = ("abs", "min", "max")
# A long gradient is copied into each expression that shares it, until the copies have this many entries.
_MOST_COPIED = 100_000
_LONGEST_COPY = 32  # entries, after that


def combination(parts: Iterable[tuple[float, Gradient]]) -> Gradient:
    total: Gradient = defaultdict(float)
    for weight, gradient in parts:
        for index, slope in gradient.items():
            total[index] += weight * slope
    return total


class Differentiator:
    """Gradients are sparse, and hold NaN where a slope is infinite.

    A kink of `abs`, `min` or `max` becomes a new variable, numbered after the model's, that equals each of the pieces
    which meet there. `ties` collects the gradients of those equations. A long expression that is used too often, such
    as a running total, becomes a new variable too.
    """

    def __init__(self, at: Evaluator) -> None:
        self.ties: list[Gradient] = []
        self.has_kinks = False
        self._copied = 0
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
                self._known[expr] = self._piecewise(expr) if expr.function in _KINKED else self._smooth(expr)
        elif len(self._known[expr]) > _LONGEST_COPY:
            self._copied += len(self._known[expr])
            if self._copied > _MOST_COPIED:
                self._known[expr] = self._tied_to([self._known[expr]])
        return self._known[expr]

    def _smooth(self, call: Call) -> Gradient:
        partials = functions.partials(call.function, [self._at.value(arg) for arg in call.args])
        return combination(zip(partials, map(self.gradient, call.args), strict=True))

    def _piecewise(self, call: Call) -> Gradient:
        value = self._at.value(call)
        pieces = [(sign, arg) for arg in call.args for sign in ((1.0, -1.0) if call.function == "abs" else (1.0,))]
        size = max((self._size(arg) for sign, arg in pieces if sign * self._at.value(arg) == value), default=0.0)
        meeting = [
            combination([(sign, self.gradient(arg))])
            for sign, arg in pieces
            if abs(sign * self._at.value(arg) - value) <= GIVEN_TOLERANCE * max(size, self._size(arg))
        ]
        if len(meeting) == 1:
            return meeting[0]
        self.has_kinks = True
        return self._tied_to(meeting)

    def _size(self, expr: Expr) -> float:
        """Of the largest summand."""
        if isinstance(expr, Sum) and len(expr.terms) == 1:
            return max(abs(expr.constant), abs(expr.coefficients[0]) * self._size(expr.terms[0]))
        return max(map(abs, self._at.summands(expr)))

    def _tied_to(self, pieces: list[Gradient]) -> Gradient:
        variable = {len(self._at.point) + len(self.ties): 1.0}
        self.ties += [combination([(1.0, variable), (-1.0, piece)]) for piece in pieces]
        return variable
