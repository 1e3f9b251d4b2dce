"""Logic over comparisons, and values that are given by cases, as disjunctions."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, TypeAlias

from gdpc.ir.expression import Call, Expr, Formula, Logic, Sum, Var, variables_in
from gdpc.ir.model import Sense
from gdpc.language.expanding.logic import junction
from gdpc.readers.algebra import shifted, total
from gdpc.readers.builder import Builder, Scope
from gdpc.readers.source import Refusal

# `a < b` has no closest point, so it is taken to hold by this share of the size of what it compares.
MARGIN = 1e-6
_DEEPEST_FORMULA = 50

Relation: TypeAlias = Literal["<", "<=", "==", ">=", ">", "!="]

_TESTS: dict[Relation, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
    "!=": operator.ne,
}
_OPPOSITES: dict[Relation, Relation] = {"<": ">=", "<=": ">", "==": "!=", ">=": "<", ">": "<=", "!=": "=="}
_SENSES: dict[Relation, Sense] = {"<=": "<=", "==": "==", ">=": ">="}


@dataclass(slots=True, eq=False)
class Comparison:
    left: Expr
    relation: Relation
    right: Expr


@dataclass(slots=True, eq=False)
class Compound:
    connective: Literal["not", "and", "or", "iff"]
    operands: Sequence["Condition"]


Condition: TypeAlias = bool | Comparison | Compound


def negation(condition: Condition) -> Condition:
    return Compound("not", [condition])


def implication(premise: Condition, conclusion: Condition) -> Condition:
    return Compound("or", [negation(premise), conclusion])


class Conditions:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._formulas: dict[Condition, tuple[Formula | None, int]] = {}
        self._switches: dict[tuple[Scope, int], tuple[Scope, Scope]] = {}

    def require(self, condition: Condition) -> None:
        self._builder.later(lambda: self._require(self._builder.top, condition, True))

    def either(self, condition: Condition, then: Expr, otherwise: Expr) -> Expr:
        """If-then-else. A branch needs a value only where it is taken."""
        builder = self._builder
        if isinstance(condition, bool):
            return then if condition else otherwise
        value = self._value_among("if", [then, otherwise])

        def add_definition(scope: Scope) -> None:
            for term, branch in zip(self._cases(scope, condition), (then, otherwise), strict=True):
                builder.compare(term, value, "==", branch)

        return builder.define(value, add_definition)

    def piecewise(self, x: Expr, points: Sequence[tuple[float, float]], first_slope: float, last_slope: float) -> Expr:
        """The straight lines through the points, and on beyond them with the two slopes."""
        builder = self._builder
        if any(left >= right for (left, _), (right, _) in pairwise(points)):
            raise Refusal("the breakpoints of a piecewise linear function must increase", "write a jump with a binary")
        slopes = [first_slope, *((y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points)), last_slope]
        lines = [
            total([(1.0, height), (slope, shifted(x, -place))]) if slope else height
            for (place, height), slope in zip([points[0], *points], slopes, strict=True)
        ]
        ranges = list(pairwise([-math.inf, *(place for place, _ in points), math.inf]))
        value = builder.hidden("piecewise", -math.inf, math.inf, "continuous")

        def add_definition(scope: Scope) -> None:
            terms = builder.alternatives(scope, ["piece"] * len(lines))
            for term, line, (left, right) in zip(terms, lines, ranges, strict=True):
                builder.confine(term, left, x, right)
                builder.compare(term, value, "==", line)

        return builder.define(value, add_definition)

    def _value_among(self, name: str, branches: list[Expr]) -> Var:
        numbers = [branch for branch in branches if isinstance(branch, float)]
        if len(numbers) < len(branches):
            return self._builder.hidden(name, -math.inf, math.inf, "continuous")
        kind: Literal["integer", "continuous"] = "integer" if all(map(float.is_integer, numbers)) else "continuous"
        return self._builder.hidden(name, min(numbers), max(numbers), kind)

    def _cases(self, scope: Scope, condition: Condition) -> tuple[Scope, Scope]:
        """Terms in which the condition is true, and false."""
        if (formula := self._formula(condition)) is not None:
            return self._switch(scope, formula)
        on, off = self._builder.on_and_off(scope, "condition")
        self._require(on, condition, True)
        self._require(off, condition, False)
        return on, off

    def _switch(self, scope: Scope, formula: Formula) -> tuple[Scope, Scope]:
        """All that one binary switches stands in one disjunction, whose hull is tighter than that of several."""
        builder = self._builder
        if isinstance(formula, Logic) and formula.connective == "not":
            return self._switch(scope, formula.operands[0])[::-1]
        if isinstance(formula, Var) and (scope, formula.index) in self._switches:
            return self._switches[scope, formula.index]
        name = f"{builder.columns[formula.index].name} on" if isinstance(formula, Var) else "condition"
        on, off = builder.on_and_off(scope, name)
        builder.state(scope, Logic("iff", (on.indicator, formula)))
        if isinstance(formula, Var):
            self._switches[scope, formula.index] = on, off
        return on, off

    def _require(self, scope: Scope, condition: Condition, truth: bool) -> None:
        self._builder.source.charge(1)
        if (formula := self._formula(condition)) is not None:
            self._builder.state(scope, formula if truth else _not(formula))
        elif isinstance(condition, Comparison):
            relation = condition.relation if truth else _OPPOSITES[condition.relation]
            self._compare(scope, condition.left, relation, condition.right)
        elif isinstance(condition, Compound):
            operands = condition.operands
            if condition.connective == "not":
                self._require(scope, operands[0], not truth)
            elif condition.connective == "iff":
                first, second = sorted(operands, key=lambda operand: self._formula(operand) is None)
                for term, wanted in zip(self._cases(scope, first), (truth, not truth), strict=True):
                    self._require(term, second, wanted)
            elif (condition.connective == "and") == truth:
                for operand in operands:
                    self._require(scope, operand, truth)
            else:
                self._require_one(scope, operands, truth)

    def _require_one(self, scope: Scope, operands: Sequence[Condition], truth: bool) -> None:
        formulas = [f if truth else _not(f) for f in map(self._formula, operands) if f is not None]
        others = [operand for operand in operands if self._formula(operand) is None]
        if (escape := junction("or", formulas)) is True:
            return
        if escape is not False:
            scope = self._switch(scope, escape)[1]
        terms = self._builder.alternatives(scope, ["alternative"] * len(others)) if len(others) > 1 else [scope]
        for term, operand in zip(terms, others, strict=True):
            self._require(term, operand, truth)

    def _compare(self, scope: Scope, left: Expr, relation: Relation, right: Expr) -> None:
        builder = self._builder
        if relation in _SENSES:
            builder.compare(scope, left, _SENSES[relation], right)
        elif relation == "!=":
            self._require_one(scope, [Comparison(left, "<", right), Comparison(left, ">", right)], True)
        elif isinstance(left, float):
            self._compare(scope, right, ">" if relation == "<" else "<", left)
        else:
            sign = -1.0 if relation == "<" else 1.0
            if self._is_integral(left) and isinstance(right, float):
                nearest: Expr = sign * (math.floor(sign * right) + 1)
            elif self._is_integral(left) and self._is_integral(right):
                nearest = shifted(right, sign)
            else:
                nearest = shifted(right, sign * self._margin(left, right))
            builder.compare(scope, left, "<=" if relation == "<" else ">=", nearest)

    def _margin(self, *sides: Expr) -> float:
        source, columns = self._builder.source, self._builder.columns
        source.warn(f"a strict comparison of continuous values, or a negated one, must hold by a margin of {MARGIN:g}")
        constants = (side.constant if isinstance(side, Sum) else side for side in sides)
        if size := max((abs(constant) for constant in constants if isinstance(constant, float)), default=0.0):
            return MARGIN * size
        reach = max(max(-columns[index].lower, columns[index].upper) for index in variables_in(sides))
        return MARGIN * min(reach or 1.0, 1.0)

    def _is_integral(self, value: Expr) -> bool:
        self._builder.source.charge(1)
        if isinstance(value, Var):
            return self._builder.columns[value.index].kind != "continuous"
        if isinstance(value, Sum):
            return all(map(self._is_integral, (value.constant, *value.coefficients, *value.terms)))
        if isinstance(value, Call):
            is_power = value.function == "pow" and isinstance(value.args[1], float) and value.args[1] >= 0
            return (is_power or value.function in ("mul", "abs", "min", "max")) and all(
                map(self._is_integral, value.args)
            )
        return value.is_integer()

    def _formula(self, condition: Condition) -> Formula | None:
        """The same in Booleans, if it speaks only of binaries."""
        if condition not in self._formulas:
            self._formulas[condition] = self._translated(condition)
        return self._formulas[condition][0]

    def _translated(self, condition: Condition) -> tuple[Formula | None, int]:
        """With its depth."""
        if isinstance(condition, bool):
            return condition, 0
        if isinstance(condition, Comparison):
            return self._literal(condition), 0
        operands = [formula for formula in map(self._formula, condition.operands) if formula is not None]
        depth = 1 + max((self._formulas[operand][1] for operand in condition.operands), default=0)
        if len(operands) < len(condition.operands) or depth > _DEEPEST_FORMULA:
            return None, depth
        if condition.connective == "not":
            return _not(operands[0]), depth
        if condition.connective != "iff":
            return junction(condition.connective, operands), depth
        known, other = sorted(operands, key=lambda operand: not isinstance(operand, bool))
        return (other if known else _not(other)) if isinstance(known, bool) else Logic("iff", (known, other)), depth

    def _literal(self, comparison: Comparison) -> Formula | None:
        left, right, test = comparison.left, comparison.right, _TESTS[comparison.relation]
        if isinstance(left, float) and isinstance(right, float):
            return test(left, right)
        if isinstance(left, Var) and isinstance(right, float):
            variable, when_off, when_on = left, test(0, right), test(1, right)
        elif isinstance(left, float) and isinstance(right, Var):
            variable, when_off, when_on = right, test(left, 0), test(left, 1)
        else:
            return None
        column = self._builder.columns[variable.index]
        if column.kind != "binary" or column.hidden:
            return None
        return when_on if when_on == when_off else variable if when_on else _not(variable)


def _not(formula: Formula) -> Formula:
    if isinstance(formula, Logic) and formula.connective == "not":
        return formula.operands[0]
    return not formula if isinstance(formula, bool) else Logic("not", (formula,))
