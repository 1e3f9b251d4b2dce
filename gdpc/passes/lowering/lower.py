"""The model as written to the scoped program of depth 0."""

import math
from collections.abc import Callable
from functools import cached_property

from gdpc.ir.evaluate import Evaluator
from gdpc.ir.feasibility import Judge
from gdpc.ir.model import Block, Constraint, Disjunction, Model
from gdpc.ir.source import ModelError, Span
from gdpc.passes.lowering.big_coefficients import tightened
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.lowering.factor import Factoriser
from gdpc.passes.lowering.integer_rows import rounded
from gdpc.passes.lowering.logic import Literal, LogicRows
from gdpc.passes.lowering.magnitudes import QuantitySizes
from gdpc.passes.program import (
    Linear,
    Program,
    Quantities,
    Row,
    Scope,
    ScopedDisjunction,
    make_linear,
    make_row,
    terms_of,
)

_SHARP = 2e-13  # of a row's numbers; a limit that cancellation has blurred by more is widened by as much


def lower(model: Model, poll: Callable[[], None] = lambda: None) -> Program:
    """`poll` is called often, and may raise to abandon the work."""
    return _Lowering(model, poll).program()


class _Lowering:
    def __init__(self, model: Model, poll: Callable[[], None]) -> None:
        self.model = model
        self.poll = poll
        self.quantities = Quantities(model)
        self.algebra = Algebra(self.quantities)
        self.sizes = QuantitySizes(self.quantities, [variable.size for variable in model.variables])
        self.factoriser = Factoriser(self.algebra, self.sizes, poll)
        self.logic = LogicRows(self.quantities, poll)

    def program(self) -> Program:
        root = self._scope(self.model.body, None)
        goal = self.model.objective
        self.algebra.span = goal.span
        self.factoriser.domain_conditions = set(root.domain_conditions)
        form = self.factoriser.form(goal.expression)
        sign = -1.0 if goal.maximize else 1.0
        form = make_linear(((q, sign * c) for q, c in terms_of(form)), sign * form.constant)
        _check_finite((*form.coefficients, form.constant), goal.span)
        objective = self.quantities.add_apart(self.algebra.grouped(form))
        root = root._replace(
            rows=root.rows + tuple(self.logic.rows), domain_conditions=frozenset(self.factoriser.domain_conditions)
        )
        return Program(self.model, self.quantities, objective, root)

    def _scope(self, block: Block, indicator: int | None) -> Scope:
        if indicator is not None and self.quantities.upper[indicator] == 0:
            block = Block(disjunctions=block.disjunctions)
        domain_conditions = self.factoriser.domain_conditions = set[int]()
        rows = tuple(row for constraint in block.constraints for row in self._rows(constraint))
        for proposition in block.propositions:
            self.logic.require(proposition.formula, [] if indicator is None else [Literal(indicator)])
        disjunctions = tuple(
            disjunction for d in block.disjunctions for disjunction in self._disjunctions(d, indicator)
        )
        return Scope(
            frozenset(() if indicator is None else (indicator,)), rows, frozenset(domain_conditions), disjunctions
        )

    def _rows(self, constraint: Constraint) -> list[Row]:
        self.poll()
        self.algebra.span = constraint.span
        form = self.factoriser.difference(constraint.left, constraint.right)
        _check_finite(form.coefficients, constraint.span)
        limit = -form.constant
        lower = -math.inf if constraint.sense == "<=" else limit
        upper = math.inf if constraint.sense == ">=" else limit
        impossible = [Row((), (), 1.0, 1.0, constraint.label, constraint.span)]
        if not (lower < math.inf and upper > -math.inf):
            return impossible
        if not form.args:
            holds = lower <= 0 <= upper or self._judge.holds(constraint)
            return [Row((), (), 0.0, 0.0, constraint.label, constraint.span)] if holds else impossible
        is_linear = all(map(self.quantities.is_variable, form.args))
        row = Row(form.args, form.coefficients, lower, upper, constraint.label, constraint.span)
        if is_linear and constraint.sense != "==" and math.isfinite(limit):
            row = tightened(row, constraint, self.quantities)
            form, limit = Linear(row.args, row.coefficients), row.upper if constraint.sense == "<=" else row.lower
        blur = self.factoriser.blur(constraint.left) + self.factoriser.blur(constraint.right)
        if not is_linear and blur > _SHARP * (abs(limit) + sum(map(abs, form.coefficients))):
            row = row._replace(lower=lower - blur, upper=upper + blur)
        is_discrete = all(self.quantities.integer[q] for q in form.args)
        if is_discrete and (whole := rounded(row, self._judge.slack(constraint) if limit % 1 else 0.0)):
            row = whole
        elif (unit := self.sizes.unit_of_row(form, limit)) != 1:
            row = row._replace(
                coefficients=tuple(c / unit for c in row.coefficients), lower=row.lower / unit, upper=row.upper / unit
            )
        if row.lower > row.upper:
            return impossible
        if is_linear:
            return [row]
        args, coefficients, _ = self.algebra.grouped(Linear(row.args, row.coefficients))
        return [row._replace(args=args, coefficients=coefficients)]

    @cached_property
    def _judge(self) -> Judge:
        """At the point nearest to zero, where the fixed variables have their values."""
        variables = self.model.variables
        return Judge(variables, Evaluator([min(max(0.0, v.lower), v.upper) for v in variables]))

    def _disjunctions(self, disjunction: Disjunction, parent: int | None) -> list[ScopedDisjunction]:
        def tie(indicators: list[int], at_most: bool = True) -> None:
            terms = [(indicator, 1.0) for indicator in indicators] + ([] if parent is None else [(parent, -1.0)])
            total = float(parent is None)
            self.logic.rows.append(make_row(terms, total, total if at_most else math.inf))

        name = disjunction.name or (f"line {disjunction.span.line}" if disjunction.span else "disjunction")
        terms = [self._scope(term.body, term.indicator) for term in disjunction.terms]
        tie([term.indicator for term in disjunction.terms], at_most=not disjunction.inclusive)
        for term in disjunction.terms:
            if term.negates is not None and (disjunction.inclusive or len(terms) > 2):
                tie([term.indicator, term.negates])
        if not disjunction.inclusive:
            return [ScopedDisjunction(tuple(terms), name)]
        disjunctions = []
        for term, scope in zip(disjunction.terms, terms, strict=True):
            above = [] if parent is None else [(parent, 1.0)]
            absent = self.quantities.boolean(make_linear([*above, (term.indicator, -1.0)], float(parent is None)))
            tie([term.indicator, absent])
            disjunctions.append(
                ScopedDisjunction((scope, Scope(frozenset([absent]))), self.model.variables[term.indicator].name)
            )
        return disjunctions


def _check_finite(numbers: tuple[float, ...], span: Span | None) -> None:
    if not all(map(math.isfinite, numbers)):
        raise ModelError("a coefficient here is too large to represent", span, "rescale the variables or the data")
