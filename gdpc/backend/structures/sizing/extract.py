"""Copies a unit's price into a model of its own, whose objective is the cost and whose first variable is the size."""

import math

from gdpc.backend.structures.sizing.pricing import Priced
from gdpc.ir.expression import Expr, Sum, Var
from gdpc.ir.model import Block, Constraint, Disjunction, Model, Objective, Term, Variable
from gdpc.passes.disjunctions.improper_steps import variables_of
from gdpc.passes.lowering.builder import expression_of
from gdpc.passes.program import Linear, Program, Row, Scope


def price_model(program: Program, priced: Priced) -> Model:
    quantities = program.quantities
    place = {variable: k for k, variable in enumerate(priced.variables)}
    known: dict[int, Expr] = {variable: Var(k) for variable, k in place.items()}

    def total(form: Linear | Row, constant: float = 0.0) -> Sum:
        terms = tuple(expression_of(quantities, q, known) for q in form.args)
        return Sum(constant, form.coefficients, terms)  # type: ignore[arg-type]  # none is a number

    def constraints(row: Row) -> list[Constraint]:
        if row.lower == row.upper:
            return [Constraint(total(row), "==", row.lower)]
        sides = (Constraint(total(row), ">=", row.lower), Constraint(total(row), "<=", row.upper))
        return [side for side, end in zip(sides, (row.lower, row.upper), strict=True) if math.isfinite(end)]

    def block(scope: Scope) -> Block:
        rows = [row for row in scope.rows if not row.implied and variables_of(quantities, row.args) <= place.keys()]
        terms = (
            [Term(place[min(term.indicators)], block(term)) for term in disjunction.terms]
            for disjunction in scope.disjunctions
        )
        disjunctions = tuple(Disjunction(tuple(each)) for each in terms)
        return Block(tuple(constraint for row in rows for constraint in constraints(row)), disjunctions=disjunctions)

    variables, body = [_declared(program, v) for v in place], block(priced.price)
    if isinstance(size := quantities.definitions[priced.sizing.size], Linear):
        variables[0] = variables[0]._replace(kind="continuous")
        tie = Constraint(total(size, size.constant), "==", Var(0))
        body = body._replace(constraints=(tie, *body.constraints))
    return Model(tuple(variables), Objective(total(priced.cost)), body)


def _declared(program: Program, variable: int) -> Variable:
    """With its own bounds where these are finite, so that units of one kind get equal models."""
    own = program.quantities.lower[variable], program.quantities.upper[variable]
    ends = zip(own, program.bounds.get(variable, own), strict=True)
    lower, upper = (end if math.isfinite(end) else implied for end, implied in ends)
    return Variable("", lower, upper, "integer" if program.quantities.integer[variable] else "continuous")
