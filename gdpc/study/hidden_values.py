"""The values of the hidden variables that stand for an expression by cases, such as a `piecewise`."""

import math
from collections import defaultdict

from gdpc.ir import model as ir
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Expr, Formula, Var
from gdpc.study.outline import definition


class HiddenValues:
    """Such a variable has an equation in the term of each case. The case and the equation use only earlier ones."""

    def __init__(self, model: ir.Model, meanings: dict[int, Formula], at: Evaluator) -> None:
        """`meanings` has the formulas that hidden Booleans stand for."""
        self._model = model
        self._meanings = meanings
        self._at = at

    def fill_in(self) -> None:
        blocks = list(ir.blocks(self._model.body))
        terms = {term.indicator: term for _, block in blocks for each in block.disjunctions for term in each.terms}
        cases: dict[int, dict[Expr, list[ir.Term]]] = defaultdict(dict)
        for indicator, block in blocks:
            for constraint in block.constraints:
                if (index := self._defined_by(constraint)) is not None:
                    cases[index].setdefault(constraint.right, []).extend(
                        [] if indicator is None else [terms[indicator]]
                    )
        for index, by_value in sorted(cases.items()):
            expression = next(iter(by_value))
            if len(by_value) > 1:
                _, expression = min(
                    ((self._distance(term), each) for each, where in by_value.items() for term in where),
                    key=lambda case: case[0],
                )
            variable, value = self._model.variables[index], self._at.value(expression)
            self._at.point[index] = min(max(value if math.isfinite(value) else 0.0, variable.lower), variable.upper)

    def _defined_by(self, constraint: ir.Constraint) -> int | None:
        if not isinstance(constraint.left, Var) or constraint.sense != "==":
            return None
        variable = self._model.variables[constraint.left.index]
        is_definition = variable.hidden and variable.kind != "boolean" and constraint.span == variable.span
        return constraint.left.index if is_definition else None

    def _is_selected(self, term: ir.Term) -> bool | None:
        """None unless a formula decides it."""
        if term.indicator in self._meanings:
            return self._at.truth(self._meanings[term.indicator])
        if term.negates is not None and term.negates in self._meanings:
            return not self._at.truth(self._meanings[term.negates])
        return None

    def _distance(self, case: ir.Term) -> float:
        """How far the point is from this case."""
        return 0.0 if self._is_selected(case) else self._misfit(case)

    def _misfit(self, term: ir.Term) -> float:
        at, (constraints, propositions, disjunctions) = self._at, term.body
        is_false = any(definition(self._model, each) is None and not at.truth(each.formula) for each in propositions)
        if is_false or self._is_selected(term) is False:
            return math.inf
        excesses = (at.excess(each) for each in constraints if self._defined_by(each) is None)
        nested = sum(min(map(self._misfit, each.terms)) for each in disjunctions)
        return nested + sum(excess / scale for excess, scale in excesses if excess > 0)
