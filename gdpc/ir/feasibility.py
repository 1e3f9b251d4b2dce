"""The judge of points: a backward error test on the model as written (Oettli and Prager, 1964).

A constraint holds if rounding explains its excess, or if a small relative move of its continuous variables would
remove it. Neither may drown a summand that matters, as the last digits of two dates would drown the duration between
them.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from gdpc.ir import functions
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Call, Expr, Sum, Var, data_sum, variables_in
from gdpc.ir.model import Block, Constraint, Disjunction, Model, Variable, blocks
from gdpc.ir.source import Span

# The relative move that a point of ours may need.
FEASIBILITY_TOLERANCE = 1e-8
# The same for numbers that a person or another solver has rounded.
GIVEN_TOLERANCE = 1e-6

_SURE_MOVE = 1e-13  # the relative move that is allowed whatever it drowns
_DROWNED = 1e4  # times the tolerance: the share of a summand, or of one unit, that may be forgiven
_ROUNDING = 4 * 2.0**-53  # of one operation, or of one number that was computed from data
_LARGEST_INTEGER = 2.0**53  # below it, whole numbers add and multiply exactly


class Violation(NamedTuple):
    kind: Literal["bound", "integrality", "constraint", "proposition", "disjunction", "objective"]
    label: str
    span: Span | None
    amount: float  # infinite where an expression is undefined
    largest_summand: float = 0.0  # of a constraint


class Judge:
    """Says which constraints hold at one point."""

    def __init__(
        self,
        variables: Sequence[Variable],
        at: Evaluator,
        tolerance: float = FEASIBILITY_TOLERANCE,
        least_sizes: Sequence[float] | None = None,
    ) -> None:
        """With `least_sizes`, a variable near zero may move as if it were that large."""
        self.variables = variables
        self.at = at
        self.tolerance = tolerance
        self.least_sizes = least_sizes
        self._errors: dict[Sum | Call, float] = {}

    def holds(self, constraint: Constraint) -> bool:
        excess, _ = self.at.excess(constraint)
        if excess <= 0 or excess == math.inf:
            return excess <= 0
        return any(excess <= slack for slack in self._slacks(constraint))

    def slack(self, constraint: Constraint) -> float:
        """The excess that would be forgiven here."""
        return max(filter(math.isfinite, self._slacks(constraint)), default=0.0)

    def _slacks(self, constraint: Constraint) -> Iterator[float]:
        """Excesses that are forgiven, the cheapest to compute first."""
        fixed, varying = self._summands(constraint)
        share = _DROWNED * self.tolerance
        rounding = self._error(constraint.left) + self._error(constraint.right)
        most = share * (max(varying) if varying else min(map(abs, fixed), default=0.0))
        if rounding > most and self._has_integer(constraint):
            rounding = most  # the last digits of a big-M excuse nothing
        yield rounding
        yield rounding + self._gain_by_moving(constraint, _SURE_MOVE)
        # In a given point, a small summand may be noise, and a large one may have been rounded to a few digits.
        precious = [abs(data_sum(fixed)), *([] if self.tolerance >= GIVEN_TOLERANCE else [*varying, 1.0])]
        most = share * min(filter(None, precious), default=math.inf)
        yield rounding + min(self._gain_by_moving(constraint, self.tolerance), most)

    def _summands(self, constraint: Constraint) -> tuple[list[float], list[float]]:
        """With all brackets opened: the summands that are constant or discrete, and the sizes of the others."""
        weights, slopes = _reverse_pass(self.at, constraint, through_calls=False)
        fixed = [weight * node.constant for node, weight in weights.items() if isinstance(node, Sum)]
        sides = ((constraint.left, 1.0), (constraint.right, -1.0))
        fixed += [sign * side for side, sign in sides if not isinstance(side, Var | Sum | Call)]
        varying = [weight * self.at.value(node) for node, weight in weights.items() if isinstance(node, Call)]
        for index, slope in slopes.items():
            (varying if self.variables[index].kind == "continuous" else fixed).append(slope * self.at.point[index])
        return [each for each in fixed if each], [abs(each) for each in varying if each]

    def _has_integer(self, constraint: Constraint) -> bool:
        return any(self.variables[index].kind != "continuous" for index in variables_in(constraint[:3:2]))

    def _error(self, expr: Expr) -> float:
        """A running error bound (Wilkinson). Whole numbers are exact."""
        if isinstance(expr, Var):
            is_continuous = self.variables[expr.index].kind == "continuous"
            return _ROUNDING * abs(self.at.point[expr.index]) if is_continuous else 0.0
        if not isinstance(expr, Sum | Call):
            return _error_of_constant(expr)
        if expr not in self._errors:
            error = self._error_of_sum(expr) if isinstance(expr, Sum) else self._error_of_call(expr)
            self._errors[expr] = error if math.isfinite(error) else 0.0
        return self._errors[expr]

    def _error_of_sum(self, total: Sum) -> float:
        inherited, inexact = _error_of_constant(total.constant), 0.0
        for coefficient, term in zip(total.coefficients, total.terms, strict=True):
            error, summand = self._error(term), coefficient * self.at.value(term)
            inherited += abs(coefficient) * error
            if error or not (_is_integral(coefficient) and _is_integral(summand)):
                inexact += abs(summand)
        # A constant that should equal a long sum of data was added up with an error that grows with its length.
        return inherited + _ROUNDING * inexact * math.sqrt(len(total.terms))

    def _error_of_call(self, call: Call) -> float:
        value, args = self.at.value(call), [self.at.value(arg) for arg in call.args]
        errors = [self._error(arg) for arg in call.args]
        if call.function in ("abs", "min", "max"):
            return max((e for a, e in zip(args, errors, strict=True) if abs(abs(a) - abs(value)) <= e), default=0.0)
        if not any(errors) and _is_integral(value):
            return 0.0
        # The larger of two changes would be no estimate beside a pole.
        pick = max if call.function == "mul" or (call.function == "pow" and args[1] > 0) else min
        total = _ROUNDING * abs(value)
        for place, error in enumerate(errors):
            if error:
                moved = ([*args[:place], args[place] + step, *args[place + 1 :]] for step in (-error, error))
                changes = (abs(functions.value(call.function, each) - value) for each in moved)
                total += pick(filter(math.isfinite, changes), default=0.0)
        return total

    def _gain_by_moving(self, constraint: Constraint, tolerance: float) -> float:
        """How much of the excess goes when each continuous variable moves its allowed step the helpful way."""
        before = self.at.value(constraint.left) - self.at.value(constraint.right)
        sign = {"<=": 1.0, ">=": -1.0}.get(constraint.sense) or math.copysign(1.0, before)
        _, slopes = _reverse_pass(self.at, constraint, through_calls=True)
        steps = {
            index: -math.copysign(tolerance * self._reach(index), sign * slope)
            for index, slope in slopes.items()
            if slope and math.isfinite(slope)
        }
        predicted = sum(abs(slopes[index] * step) for index, step in steps.items())
        moved = self.at.moved({index: self.at.point[index] + steps.get(index, 0.0) for index in slopes})
        gained = sign * (before - (moved.value(constraint.left) - moved.value(constraint.right)))
        # Where the slopes mislead, the move has crossed a pole or left a domain, and shows nothing.
        return min(predicted, gained) if gained >= predicted / 4 else 0.0

    def _reach(self, index: int) -> float:
        """A variable with a narrow range, such as a date, moves by a share of the range and not of its value."""
        variable, value = self.variables[index], self.at.point[index]
        width = variable.upper - variable.lower
        if variable.kind != "continuous" or (width == 0 and _is_integral(value)):
            return 0.0
        size = max(abs(value), 0.0 if self.least_sizes is None else self.least_sizes[index])
        return min(size, width) if width > 0 else size


def _is_integral(number: float) -> bool:
    return abs(number) < _LARGEST_INTEGER and number % 1 == 0


def _error_of_constant(constant: float) -> float:
    return 0.0 if _is_integral(constant) else _ROUNDING * abs(constant)


def _reverse_pass(
    at: Evaluator, constraint: Constraint, through_calls: bool
) -> tuple[dict[Sum | Call, float], dict[int, float]]:
    """The derivatives of the left side less the right, by each operation and by each variable that is reached."""
    order: list[Sum | Call] = []  # each node stands after its parts
    weights: dict[Sum | Call, float] = {}
    slopes: dict[int, float] = defaultdict(float)

    def visit(node: Expr) -> None:
        if isinstance(node, Sum | Call) and node not in weights:
            weights[node] = 0.0
            if isinstance(node, Call) and not through_calls:
                return
            for part in node.terms if isinstance(node, Sum) else node.args:
                visit(part)
            order.append(node)

    def add(node: Expr, weight: float) -> None:
        if isinstance(node, Var):
            slopes[node.index] += weight
        elif isinstance(node, Sum | Call):
            weights[node] += weight

    for side, sign in ((constraint.left, 1.0), (constraint.right, -1.0)):
        visit(side)
        add(side, sign)
    for node in reversed(order):
        parts = node.terms if isinstance(node, Sum) else node.args
        values = [at.value(part) for part in parts]
        partials = node.coefficients if isinstance(node, Sum) else functions.partials(node.function, values)
        for part, partial in zip(parts, partials, strict=True):
            add(part, weights[node] * partial if weights[node] else 0.0)
    return weights, slopes


def violations(
    model: Model,
    point: Sequence[float],
    tolerance: float = FEASIBILITY_TOLERANCE,
    least_sizes: Sequence[float] | None = None,
) -> Iterator[Violation]:
    """All that keeps `point` from being feasible. Bounds and integrality are exact."""
    at = Evaluator(point)
    for variable, value in zip(model.variables, at.point, strict=True):
        if not (variable.lower <= value <= variable.upper and math.isfinite(value)):
            outside = max(variable.lower - value, value - variable.upper) if math.isfinite(value) else math.inf
            yield Violation("bound", variable.name, variable.span, outside)
        elif variable.kind != "continuous" and value != round(value):
            yield Violation("integrality", variable.name, variable.span, abs(value - round(value)))
    yield from _block_violations(model.body, Judge(model.variables, at, tolerance, least_sizes), True)
    if not math.isfinite(at.value(model.objective.expression)):
        yield Violation("objective", model.objective.label, model.objective.span, math.inf)


def is_feasible(model: Model, point: Sequence[float]) -> bool:
    return next(violations(model, point), None) is None


def fixed_values_fail(model: Model, point: Sequence[float], is_fixed: Sequence[bool]) -> bool:
    """Whether the fixed variables alone break a constraint that binds, whatever values the others take."""
    judge = Judge(model.variables, Evaluator(point))
    binding = (block for on, block in blocks(model.body) if on is None or (is_fixed[on] and point[on] > 0.5))
    return any(
        all(is_fixed[index] for index in variables_in(constraint[:3:2])) and not judge.holds(constraint)
        for block in binding
        for constraint in block.constraints
    )


def is_beyond_precision(model: Model, point: Sequence[float]) -> bool:
    """Whether an expression that binds lacks a value only through overflow or rounding, which proves nothing."""
    at = Evaluator(point)
    list(_block_violations(model.body, Judge(model.variables, at), True))
    at.value(model.objective.expression)
    return at.lost_precision()


def _block_violations(block: Block, judge: Judge, binds: bool) -> Iterator[Violation]:
    at = judge.at
    if binds:
        for constraint in block.constraints:
            if not judge.holds(constraint):
                yield Violation("constraint", constraint.label, constraint.span, *at.excess(constraint))
        for proposition in block.propositions:
            if not at.truth(proposition.formula):
                yield Violation("proposition", proposition.label, proposition.span, 1.0)
    for disjunction in block.disjunctions:
        if not _is_well_selected(disjunction, at.point, binds):
            yield Violation("disjunction", disjunction.name, disjunction.span, 1.0)
        for term in disjunction.terms:
            yield from _block_violations(term.body, judge, binds and at.point[term.indicator] > 0.5)


def _is_well_selected(disjunction: Disjunction, point: list[float], binds: bool) -> bool:
    selected = sum(point[term.indicator] > 0.5 for term in disjunction.terms)
    if not binds:
        return selected == 0
    opposed = all(
        (point[term.indicator] > 0.5) != (point[term.negates] > 0.5)
        for term in disjunction.terms
        if term.negates is not None
    )
    return opposed and (selected >= 1 if disjunction.inclusive else selected == 1)
