"""Evaluates expressions and formulas as they were written, with their domains."""

import math
from collections.abc import Sequence

from gdpc.ir import functions
from gdpc.ir.expression import Call, Expr, Formula, Logic, Sum, Var
from gdpc.ir.model import Constraint


class Evaluator:
    """Values at one point, which holds a number for each of the model's variables."""

    def __init__(self, point: Sequence[float]) -> None:
        self.point = [float(value) for value in point]
        self._known: dict[Sum | Call, float] = {}
        self._truths: dict[Logic, bool] = {}

    def moved(self, values: dict[int, float]) -> "Evaluator":
        """For expressions in these variables alone. It costs nothing for the others."""
        other = Evaluator(())
        other.point = values  # type: ignore[assignment]  # it is only indexed
        return other

    def value(self, expr: Expr) -> float:
        """NaN where the expression is undefined."""
        if isinstance(expr, Var):
            return self.point[expr.index]
        if not isinstance(expr, Sum | Call):
            return expr
        if expr not in self._known:
            self._known[expr] = _total(self.summands(expr)) if isinstance(expr, Sum) else self._call(expr)
        return self._known[expr]

    def _call(self, call: Call) -> float:
        args = [self.value(arg) for arg in call.args]
        if call.function == "pow" and isinstance(call.args[1], Var | Sum | Call) and not args[0] > 0:
            return math.nan
        return functions.value(call.function, args)

    def lost_precision(self) -> bool:
        """In any value so far: as `exp(1000)` does, and `sqrt(0.3 - 0.1 * k)` at `k = 3`."""
        for expr in [expr for expr, value in self._known.items() if not math.isfinite(value)]:
            args = [self.value(arg) for arg in (expr.args if isinstance(expr, Call) else expr.terms)]
            if all(map(math.isfinite, args)) and not (isinstance(expr, Call) and _is_outside_domain(expr, args)):
                return True
        return False

    def summands(self, expr: Expr) -> list[float]:
        if isinstance(expr, Sum):
            return [expr.constant, *(c * self.value(t) for c, t in zip(expr.coefficients, expr.terms, strict=True))]
        return [self.value(expr)]

    def truth(self, formula: Formula) -> bool:
        if isinstance(formula, Var):
            return self.point[formula.index] > 0.5
        if not isinstance(formula, Logic):
            return formula
        if formula not in self._truths:
            self._truths[formula] = self._connect(formula)
        return self._truths[formula]

    def _connect(self, formula: Logic) -> bool:
        truths = [self.truth(operand) for operand in formula.operands]
        if formula.connective == "implies":
            return truths[1] or not truths[0]
        least, most = true_operands(formula)
        return least <= sum(truths) <= most if formula.connective != "iff" else truths[0] == truths[1]

    def excess(self, constraint: Constraint) -> tuple[float, float]:
        """By how much the constraint is broken (negative with slack), and the size of its largest summand."""
        parts = self.summands(constraint.left) + [-part for part in self.summands(constraint.right)]
        difference = _total(parts)
        if not math.isfinite(difference):
            # An infinite constant is a side that is absent, unless the rest is undefined.
            absent = isinstance(constraint.left, float) or isinstance(constraint.right, float)
            finite = sum(map(math.isfinite, parts)) == len(parts) - 1
            holds = difference == {"<=": -math.inf, ">=": math.inf}.get(constraint.sense)
            return (-math.inf if absent and finite and holds else math.inf), 1.0
        amount = {"<=": difference, ">=": -difference, "==": abs(difference)}[constraint.sense]
        return amount, max(map(abs, parts))


def _is_outside_domain(call: Call, args: list[float]) -> bool:
    if call.function == "pow" and isinstance(call.args[1], Var | Sum | Call):
        return args[0] <= 0
    return functions.is_outside_domain(call.function, args)


def _total(parts: list[float]) -> float:
    try:
        return math.fsum(parts)
    except (ValueError, OverflowError):
        return math.nan


def true_operands(formula: Logic) -> tuple[int, int]:
    """The least and the most operands that may be true, for every connective but `implies` and `iff`."""
    size, count = len(formula.operands), formula.count
    ranges = {"not": (0, 0), "and": (size, size), "or": (1, size), "xor": (1, 1)}
    ranges |= {"exactly": (count, count), "atmost": (0, count), "atleast": (count, size)}
    return ranges.get(formula.connective, (0, size))
