"""The active part of a Pyomo model -> IR. The Pyomo model is only read."""

import math
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import EqualityExpression, NotEqualExpression
from pyomo.core.expr.numvalue import is_potentially_variable
from pyomo.gdp import Disjunct, Disjunction

from gdpc.ir import model as ir
from gdpc.ir.expression import Expr
from gdpc.pyomo.columns import Columns
from gdpc.pyomo.expressions import Expressions
from gdpc.pyomo.kinds import check_components, check_constraint, check_model
from gdpc.pyomo.nesting import free_nested_indicators
from gdpc.pyomo.ordered_sets import ordered_set
from gdpc.pyomo.refusal import Unsupported, reading, refusal
from gdpc.pyomo.residues import without_residue
from gdpc.pyomo.scopes import Scopes


class Reading(NamedTuple):
    model: ir.Model
    sources: dict[int, list[Any]]  # per variable that the model uses, the Pyomo variables that it stands for
    # Per Pyomo constraint, its rows. The sign is 1 where a row has the constraint's `body` on its left, or else -1.
    rows: list[tuple[Any, list[tuple[ir.Constraint, float]]]]


def read(source: Any) -> Reading:
    check_model(source)
    with PauseGC():
        return _Reader(source).read()


class _Reader:
    def __init__(self, source: Any) -> None:
        self._source = source
        self._columns = Columns(source)
        self._expressions = Expressions(self._columns)
        self._placed: set[int] = set()  # the ids of the Disjuncts that have been read
        self._scopes = Scopes(source)
        self._signed_rows: list[tuple[Any, list[tuple[ir.Constraint, float]]]] = []

    def read(self) -> Reading:
        columns = self._columns
        definitions: dict[int, ir.Constraint] = {}
        objective = self._objective(definitions)
        body = self._block(self._source)
        body = ir.Block(
            (*body.constraints, *definitions.values(), *columns.constraints),
            (*body.propositions, *columns.propositions),
            (*body.disjunctions, *columns.disjunctions),
        )
        body = free_nested_indicators(body, objective.expression, lambda: columns.add("term", "boolean"))
        name = self._source.getname().strip("'")
        model = ir.Model(tuple(columns.variables), objective, body, tuple(self._expressions.lets), name)
        return Reading(model, columns.used, self._signed_rows)

    def _objective(self, definitions: dict[int, ir.Constraint]) -> ir.Objective:
        objectives = list(self._scopes.members(self._source, pyo.Objective))
        if not objectives:
            return ir.Objective()
        objective = objectives[0]
        if len(objectives) > 1:
            raise refusal(objectives[1], f"'{objective.name}' is active too", "deactivate all objectives but one")
        with reading(objective):
            expression = self._expressions.number(objective, definitions)
            if expression in (math.inf, -math.inf):
                raise Unsupported("it is infinite")
        return ir.Objective(expression, objective.sense == pyo.maximize, objective.name)

    def _block(self, block: Any) -> ir.Block:
        check_components(block)
        members = self._scopes.members
        definitions: dict[int, ir.Constraint] = {}
        constraints: list[ir.Constraint] = []
        propositions = []
        for constraint in members(block, pyo.Constraint):
            check_constraint(constraint)
            with reading(constraint):
                rows = self._rows(constraint, definitions)
            self._signed_rows.append((constraint, rows))
            constraints += (row for row, _ in rows)
        for logical in members(block, pyo.LogicalConstraint):
            if logical.expr is None:
                raise refusal(logical, "it has no expression")
            with reading(logical):
                propositions.append(ir.Proposition(self._expressions.formula(logical.expr), logical.name))
        disjunctions = [self._disjunction(disjunction) for disjunction in members(block, Disjunction)]
        disjunctions += [self._loose(each) for each in members(block, Disjunct) if id(each) not in self._scopes.claimed]
        for each in map(self._ordered_set, members(block, pyo.SOSConstraint)):
            propositions += each.propositions
            disjunctions += each.disjunctions
        return ir.Block((*constraints, *definitions.values()), tuple(propositions), tuple(disjunctions))

    def _rows(self, constraint: Any, definitions: dict[int, ir.Constraint]) -> list[tuple[ir.Constraint, float]]:
        relation, label = constraint.expr, constraint.name
        if relation is None:
            raise Unsupported("it has no expression")
        if isinstance(relation, NotEqualExpression):
            raise Unsupported("it uses `!=`", "write the two sides as a Disjunction")
        sides: list[Expr | None] = [
            None if side is None else self._expressions.number(side, definitions) for side in relation.args
        ]
        sense: ir.Sense = "==" if isinstance(relation, EqualityExpression) else "<="
        rows = []
        for place, (left, right) in enumerate(zip(sides, sides[1:], strict=False)):
            if left is None or right is None or (sense == "<=" and (left == -math.inf or right == math.inf)):
                continue
            if math.inf in (left, right) or -math.inf in (left, right):
                raise Unsupported("it asks for an infinite value")
            if isinstance(left, float) and isinstance(right, float):
                # With its variables fixed at a solution, a row is only nearly met.
                leeway = sum(map(self._expressions.leeway, relation.args[place : place + 2]))
                if 0 < abs(left - right) <= leeway:
                    continue
            left, right = without_residue(left, right), without_residue(right, left)
            flipped = isinstance(left, float) and sense == "<="  # Pyomo stores `x >= 1` as `1 <= x`
            row = ir.Constraint(right, ">=", left, label) if flipped else ir.Constraint(left, sense, right, label)
            rows.append((row, 1.0 if _is_body_on_the_right(relation.args, place) == flipped else -1.0))
        return rows

    def _ordered_set(self, constraint: Any) -> ir.Block:
        by_weight = sorted(constraint.get_items(), key=lambda item: item[1])
        members = [self._columns.number(variable) for variable, _ in by_weight]
        return ordered_set(constraint.name, members, constraint.level, lambda: self._columns.add("sos", "boolean"))

    def _disjunction(self, disjunction: Any) -> ir.Disjunction:
        if not disjunction.disjuncts:
            raise refusal(disjunction, "it has no disjuncts")
        terms = tuple(self._term(disjunct) for disjunct in disjunction.disjuncts)
        return ir.Disjunction(terms, not disjunction.xor, disjunction.name)

    def _term(self, disjunct: Any) -> ir.Term:
        if id(disjunct) in self._placed:
            raise refusal(
                disjunct, "it is in more than one Disjunction", "use two Disjuncts with equivalent indicators"
            )
        self._placed.add(id(disjunct))
        indicator = self._columns.truth(disjunct.indicator_var).index
        if self._columns.fixed_value(disjunct.indicator_var) == 0:
            return ir.Term(indicator, ir.Block())
        if not disjunct.active:
            hint = "activate it, or fix its indicator_var at False"
            raise refusal(disjunct, "it is deactivated, yet its Disjunction may select it", hint)
        for objective in self._scopes.members(disjunct, pyo.Objective):
            raise refusal(objective, "it is inside a Disjunct")
        return ir.Term(indicator, self._block(disjunct))

    def _loose(self, disjunct: Any) -> ir.Disjunction:
        """A Disjunct whose Disjunction is deactivated still binds if its indicator is true."""
        if id(disjunct) not in self._scopes.listed and self._columns.fixed_value(disjunct.indicator_var) is None:
            raise refusal(disjunct, "it is in no Disjunction", "add it to one, or deactivate it")
        term = self._term(disjunct)
        return ir.Disjunction((term, ir.Term(self._columns.add("term", "boolean").index, ir.Block())))


def _is_body_on_the_right(sides: Any, place: int) -> bool:
    """Of one link of a relation, as Pyomo splits that into `lower`, `body` and `upper`."""
    if len(sides) == 3:
        return place == 0
    return is_potentially_variable(sides[1]) and not is_potentially_variable(sides[0])
