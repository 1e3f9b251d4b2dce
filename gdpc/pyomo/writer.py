"""IR -> an untransformed Pyomo.GDP model."""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import PowExpression
from pyomo.gdp import Disjunct, Disjunction

from gdpc.atoms.facts import Univariate
from gdpc.atoms.operators.catalogue import FUNCTIONS
from gdpc.ir import model as ir
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Call, Expr, Formula, Logic, Sum, Var, variables_in
from gdpc.ir.feasibility import Judge
from gdpc.ir.source import ModelError, Span
from gdpc.pyomo.naming import Namespace


def _extreme(sign: int, args: Sequence[Any]) -> Any:
    """`max` or `min` by way of `abs`, since Pyomo's solver interfaces take neither."""
    if len(args) == 1:
        return args[0]
    a, b = _extreme(sign, args[: len(args) // 2]), _extreme(sign, args[len(args) // 2 :])
    return 0.5 * (a + b + sign * abs(a - b))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "mul": lambda *factors: reduce(operator.mul, factors),
    "div": operator.truediv,
    "pow": lambda base, exponent: PowExpression((base, exponent)),  # `**` may simplify a domain away
    "abs": abs,
    "min": lambda *args: _extreme(-1, args),
    "max": lambda *args: _extreme(1, args),
    "log10": pyo.log10,
    "sqrt": pyo.sqrt,
}
_SPELLINGS = {function.name: function.pyomo for function in FUNCTIONS if isinstance(function, Univariate)}

_CONNECTIVES = {
    "not": pyo.lnot,
    "and": pyo.land,
    "or": pyo.lor,
    "xor": pyo.xor,
    "implies": pyo.implies,
    "iff": pyo.equivalent,
}
_COUNTS = {"exactly": pyo.exactly, "atmost": pyo.atmost, "atleast": pyo.atleast}
_SENSES = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}
_DOMAINS = {"continuous": pyo.Reals, "integer": pyo.Integers, "binary": pyo.Binary, "boolean": pyo.Binary}


def write(model: ir.Model) -> tuple[Any, list[Any]]:
    """The Pyomo model, and the Pyomo variable that holds the value of each variable of `model`."""
    writer = _Writer(model)
    return writer.target, writer.numbers


class _Writer:
    def __init__(self, model: ir.Model) -> None:
        self.target = pyo.ConcreteModel(name=model.name or "model")
        self.numbers: list[Any] = []
        self._top = Namespace(self.target)
        self._truths: dict[int, Any] = {}
        self._disjuncts: dict[int, Any] = {}
        self._known: dict[Sum | Call | Logic, Any] = {}
        self._unnamed: dict[str, int] = defaultdict(int)

        self._declare_variables(model)
        for let in model.lets:
            with suppress(ModelError):  # refused again if a constraint uses it
                self._declare_let(let)
        objective = model.objective
        goal = self._number(objective.expression, objective.span)
        written = _fill(self._top, pyo.Objective, objective.label or "objective", goal)
        written.sense = pyo.maximize if objective.maximize else pyo.minimize
        self._write_block(model.body, self._top, None)

    def _declare_variables(self, model: ir.Model) -> None:
        blocks = dict(ir.blocks(model.body))
        in_logic = set(variables_in(p.formula for block in blocks.values() for p in block.propositions))
        for index, variable in enumerate(model.variables):
            if index in blocks:
                name = self._numbered("term") if variable.hidden else variable.name
                disjunct = self._disjuncts[index] = _member(self._top, Disjunct, name)
                number, truth = disjunct.binary_indicator_var, disjunct.indicator_var
            elif variable.kind == "boolean":
                truth = _member(self._top, pyo.BooleanVar, variable.name)
                number = _member(self._top, pyo.Var, self._numbered("binary"))
                truth.associate_binary_var(number)
            else:
                number, truth = _member(self._top, pyo.Var, variable.name), None
                if index in in_logic:
                    truth = _member(self._top, pyo.BooleanVar, self._numbered("boolean"))
                    truth.associate_binary_var(number)
            number.domain = _DOMAINS[variable.kind]
            number.bounds = [None if math.isinf(bound) else bound for bound in (variable.lower, variable.upper)]
            number.set_value(variable.start, skip_validation=True)
            self.numbers.append(number)
            self._truths[index] = truth

    def _declare_let(self, let: ir.Let) -> None:
        named = _fill(self._top, pyo.Expression, let.name, self._number(let.expression, let.span))
        if isinstance(let.expression, Sum | Call):
            self._known[let.expression] = named

    def _write_block(self, block: ir.Block, names: Namespace, indicator: int | None) -> None:
        for constraint in block.constraints:
            _fill(names, pyo.Constraint, constraint.label or self._numbered("constraint"), self._relation(constraint))
        for proposition in block.propositions:
            formula = self._truth(proposition.formula)
            if formula is False:
                _fill(
                    names, pyo.Constraint, proposition.label or self._numbered("constraint"), pyo.Constraint.Infeasible
                )
            elif formula is not True:
                _fill(names, pyo.LogicalConstraint, proposition.label or self._numbered("logic"), formula)
        for disjunction in block.disjunctions:
            self._write_disjunction(disjunction, names)
            if indicator is not None:
                self._tie_to_parent(disjunction, indicator)

    def _write_disjunction(self, disjunction: ir.Disjunction, names: Namespace) -> None:
        if not disjunction.terms:
            _fill(names, pyo.Constraint, self._numbered("constraint"), pyo.Constraint.Infeasible)
            return
        for term in disjunction.terms:
            self._write_block(term.body, Namespace(self._disjuncts[term.indicator]), term.indicator)
            if term.negates is not None and (disjunction.inclusive or len(disjunction.terms) > 2):
                opposed = self.numbers[term.indicator] + self.numbers[term.negates] == 1
                _fill(names, pyo.Constraint, self._numbered("opposed"), opposed)
        disjuncts = [self._disjuncts[term.indicator] for term in disjunction.terms]
        written = _fill(names, Disjunction, disjunction.name or self._numbered("disjunction"), disjuncts)
        written.xor = not disjunction.inclusive

    def _tie_to_parent(self, disjunction: ir.Disjunction, parent: int) -> None:
        """Pyomo leaves nested indicators free while their parent is off; here they are false."""
        children = [self.numbers[term.indicator] for term in disjunction.terms]
        selected = self.numbers[parent]
        for tie in [child <= selected for child in children] if disjunction.inclusive else [sum(children) == selected]:
            _fill(self._top, pyo.Constraint, self._numbered("nested"), tie)

    def _relation(self, constraint: ir.Constraint) -> Any:
        sides = (constraint.left, constraint.right)
        if not any(isinstance(side, Var | Sum | Call) for side in sides):
            return pyo.Constraint.Feasible if Judge((), Evaluator(())).holds(constraint) else pyo.Constraint.Infeasible
        return _SENSES[constraint.sense](*(self._number(side, constraint.span) for side in sides))

    def _number(self, expr: Expr, span: Span | None) -> Any:
        if isinstance(expr, Var):
            return self.numbers[expr.index]
        if not isinstance(expr, Sum | Call):
            return expr
        if expr not in self._known:
            args = [self._number(arg, span) for arg in (expr.terms if isinstance(expr, Sum) else expr.args)]
            if isinstance(expr, Sum):
                self._known[expr] = sum(map(operator.mul, expr.coefficients, args)) + expr.constant
            elif expr.function in _FUNCTIONS:
                self._known[expr] = _FUNCTIONS[expr.function](*args)
            elif isinstance(spelling := _SPELLINGS.get(expr.function), str):
                self._known[expr] = getattr(pyo, spelling)(*args)
            elif spelling is not None:
                self._known[expr] = self._number(spelling(*expr.args), span)
            else:
                raise ModelError(f"Pyomo has no function `{expr.function}`", span, "write out an approximation of it")
        return self._known[expr]

    def _truth(self, formula: Formula) -> Any:
        if isinstance(formula, Var):
            return self._truths[formula.index]
        if not isinstance(formula, Logic):
            return formula
        if formula not in self._known:
            operands = [self._truth(operand) for operand in formula.operands]
            if all(isinstance(operand, bool) for operand in operands):
                self._known[formula] = Evaluator(()).truth(Logic(formula.connective, tuple(operands), formula.count))
            elif formula.connective in _COUNTS:
                self._known[formula] = _COUNTS[formula.connective](formula.count, *operands)
            else:
                self._known[formula] = _CONNECTIVES[formula.connective](*operands)
        return self._known[formula]

    def _numbered(self, stem: str) -> str:
        """A name for a part that has none."""
        self._unnamed[stem] += 1
        return f"{stem}[{self._unnamed[stem]}]"


def _member(names: Namespace, kind: Any, name: str) -> Any:
    component, index = names.slot(kind, name)
    return component[index]


def _fill(names: Namespace, kind: Any, name: str, content: Any) -> Any:
    component, index = names.slot(kind, name)
    component[index] = content
    return component[index]
