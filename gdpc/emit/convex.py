"""A solved relaxation as a convex GDP, whose hull has the same bound."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from gdpc.atoms.base import Indices
from gdpc.backend.formulation.layout import Group, interval
from gdpc.backend.nlp.estimates import Estimates, estimates, exact_sides
from gdpc.backend.nlp.flattening import Flattening
from gdpc.backend.nlp.row_origins import Owners, each_row, not_implied
from gdpc.emit.from_casadi import expressions, weighted_sum
from gdpc.emit.labels import quantity_name
from gdpc.emit.text_names import distinct
from gdpc.ir.expression import Expr, Var
from gdpc.ir.model import Block, Constraint, Disjunction, Model, Sense, Term, Variable
from gdpc.passes.lowering.builder import expression_of
from gdpc.passes.program import Linear, terms_of


def convex_model(flattening: Flattening) -> Model:
    """Each nonlinear term becomes a variable between its estimators, on the box of the term that it stands in."""
    return _Builder(flattening).model()


class _Builder:
    def __init__(self, flattening: Flattening) -> None:
        self.hull = hull = flattening.hull
        self.layout = layout = hull.layout
        self.live = flattening.live
        self.alive = self.live[1, layout.weight] > 0
        self.parent = dict(
            zip(layout.links.child.tolist(), layout.links.parent[layout.links.link].tolist(), strict=True)
        )
        self.variables = list(layout.program.model.variables)
        self.constraints: dict[int, list[Constraint]] = defaultdict(list)
        self.stands_for: dict[int, Expr] = {layout.one: 1.0}
        for column in np.flatnonzero(hull.visible & self.alive[layout.scope]).tolist():
            if column not in (layout.one, layout.objective):
                self.stands_for[column] = self._declare(column)
        self._add_rows()
        found = estimates(hull, self.live, flattening.point)
        for each in found:
            self._add_estimates(each)
        for group, atom in hull.atoms:
            for side, *planes in zip(atom.facet_sides, *atom.facets(interval(self.live, group.args)), strict=True):
                self._add_facets(group, side, *planes)
        owners = Owners(hull)
        for row in each_row(not_implied(hull, flattening.cuts, exact_sides(found, layout.size))):
            if (result := owners.of(row.columns)) is not None:
                # In its own term, a weight is 1.
                columns = np.where(
                    row.columns == hull.column[hull.weight_of[result]], layout.one, hull.own[row.columns]
                )
                self._add(layout.scope[result], zip(row.values, columns.tolist(), strict=True), "<=", 0.0, "tangent")

    def _declare(self, column: int) -> Expr:
        """Copies share their parent's variable, and state their own box as constraints."""
        layout = self.layout
        lower, upper = self.live[:, column].tolist()
        quantity, scope = int(layout.quantity[column]), int(layout.scope[column])
        definition = layout.program.quantities.definitions[quantity]
        if self.hull.is_multiple[column] and isinstance(definition, Linear):
            return self._linear(definition, scope)
        if column in self.parent and isinstance(shared := self.stands_for[self.parent[column]], Var):
            self._add_box(scope, shared, (lower, upper), self.live[:, self.parent[column]].tolist())
            return shared
        if column < layout.variables:
            self.variables[column] = self.variables[column]._replace(lower=lower, upper=upper, start=None, hidden=False)
            return Var(column)
        quantities = layout.program.quantities
        is_boolean = quantities.is_variable(quantity) and quantities.is_binary(quantity)
        name = quantity_name(layout, quantity)
        self.variables.append(Variable(name, lower, upper, "boolean" if is_boolean else "continuous"))
        return Var(len(self.variables) - 1)

    def _linear(self, form: Linear, scope: int, sign: float = 1.0) -> Expr:
        columns = self.layout.columns[scope]
        return weighted_sum([(sign * c, self.stands_for[columns[q]]) for q, c in terms_of(form)], sign * form.constant)

    def _add_box(self, scope: int, variable: Var, own: tuple[float, float], outer: list[float]) -> None:
        if own[0] == own[1] and outer[0] < outer[1]:
            self.constraints[scope].append(Constraint(variable, "==", own[0]))
            return
        if own[0] > outer[0]:
            self.constraints[scope].append(Constraint(own[0], "<=", variable))
        if own[1] < outer[1]:
            self.constraints[scope].append(Constraint(variable, "<=", own[1]))

    def _add(self, scope: int, terms: Iterable[tuple[float, int]], sense: Sense, limit: float, label: str) -> None:
        left = weighted_sum([(c, self.stands_for[column]) for c, column in terms])
        self.constraints[scope].append(Constraint(left, sense, limit + 0.0, label))

    def _add_rows(self) -> None:
        hull, layout, rows = self.hull, self.layout, self.layout.rows
        is_defined = hull.visible & ~hull.is_multiple & ~hull.wrapped
        is_defined[[layout.objective, layout.one]] = False
        for number in np.flatnonzero(self.alive[rows.scope] & ((rows.defines < 0) | is_defined[rows.defines])):
            row, scope = layout.sources[number], rows.scope[number]
            terms = [(c, layout.columns[scope][q]) for q, c in terms_of(row)]
            sides: list[tuple[Sense, float]] = [(">=", row.lower), ("<=", row.upper)]
            for sense, limit in [("==", row.lower)] if row.lower == row.upper else sides:
                if math.isfinite(limit):
                    self._add(scope, terms, sense, limit, row.label)  # type: ignore[arg-type]  # "==" is a Sense

    def _add_facets(self, group: Group, side: int, slope: np.ndarray, intercept: np.ndarray) -> None:
        exists = np.isfinite(slope).all(axis=0) & np.isfinite(intercept) & self.alive[self.layout.scope[group.result]]
        for k in np.flatnonzero(exists):
            terms = [(1.0, group.result[k]), *zip((-slope[:, k]).tolist(), group.args[:, k], strict=True)]
            self._add(self.layout.scope[group.result[k]], terms, ">=" if side > 0 else "<=", intercept[k], "facet")

    def _add_estimates(self, each: Estimates) -> None:
        args, count = each.group.args, len(each.group.result)
        inputs = [self.stands_for[column] for column in args.ravel().tolist()]
        smooth = expressions(
            lambda x: each.function([x[k * count : (k + 1) * count] for k in range(len(args))]), inputs
        )
        for k, result in enumerate(each.group.result.tolist()):
            estimate = self._as_written(result, args[:, k]) if each.is_atom[k] else smooth[k]
            constraint = Constraint(self.stands_for[result], ">=" if each.side > 0 else "<=", estimate)
            self.constraints[self.layout.scope[result]].append(constraint)

    def _as_written(self, result: int, args: Indices) -> Expr:
        leaves = {int(self.layout.quantity[arg]): self.stands_for[arg] for arg in args}
        return expression_of(self.layout.program.quantities, int(self.layout.quantity[result]), leaves)

    def model(self) -> Model:
        program = self.layout.program
        goal, form = program.model.objective, program.quantities.definitions[program.objective]
        assert isinstance(form, Linear)
        objective = goal._replace(expression=self._linear(form, 0, -1.0 if goal.maximize else 1.0))
        body = self._block(iter(range(1, len(self.layout.scopes))), 0)
        names = distinct(variable.name for variable in self.variables)
        variables = tuple(v._replace(name=name) for v, name in zip(self.variables, names, strict=True))
        return Model(variables, objective, body, name=program.model.name)

    def _block(self, numbers: Iterator[int], scope: int) -> Block:
        """`numbers` counts the scopes, parents first."""
        disjunctions = []
        for disjunction in self.layout.scopes[scope].disjunctions:
            inner = [(number := next(numbers), self._block(numbers, number)) for _ in disjunction.terms]
            terms = tuple(Term(self._indicator(number), body) for number, body in inner if self.alive[number])
            if terms:
                disjunctions.append(Disjunction(terms, name=disjunction.name))
        return Block(tuple(self.constraints[scope]), (), tuple(disjunctions))

    def _indicator(self, scope: int) -> int:
        boolean = self.stands_for[self.layout.weight[scope]]
        assert isinstance(boolean, Var)
        return boolean.index
