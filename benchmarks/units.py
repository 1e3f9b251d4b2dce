"""The same model with each continuous variable, each constraint and the objective in a random unit."""

import random
from functools import cache
from typing import NamedTuple

from gdpc.ir.expression import Call, Expr, Sum, Var
from gdpc.ir.model import Constraint, Model, Variable, with_constraints

_DECADES = 6  # a unit is between 1e-6 and 1e6


class Rescaled(NamedTuple):
    """A value of this model, times its unit, is a value of the original."""

    model: Model
    units: list[float]
    objective_unit: float


def in_random_units(model: Model, seed: int) -> Rescaled:
    rng = random.Random(seed)

    def draw() -> float:
        return 10 ** rng.uniform(-_DECADES, _DECADES)

    units = [draw() if variable.kind == "continuous" else 1.0 for variable in model.variables]

    @cache
    def substituted(expr: Expr) -> Expr:
        if isinstance(expr, Var):
            return _times(units[expr.index], expr)
        if isinstance(expr, Sum):
            return Sum(expr.constant, expr.coefficients, tuple(map(substituted, expr.terms)))  # type: ignore[arg-type]
        return Call(expr.function, tuple(map(substituted, expr.args))) if isinstance(expr, Call) else expr

    def row(constraint: Constraint) -> Constraint:
        factor = draw()
        left, right = (_times(factor, substituted(side)) for side in (constraint.left, constraint.right))
        return constraint._replace(left=left, right=right)

    objective_unit = draw()
    objective = model.objective._replace(expression=_times(1 / objective_unit, substituted(model.objective.expression)))
    variables = tuple(map(_in_unit, model.variables, units))
    return Rescaled(
        Model(variables, objective, with_constraints(model.body, row), name=model.name), units, objective_unit
    )


def _times(factor: float, expr: Expr) -> Expr:
    if isinstance(expr, Var | Sum | Call):
        return expr if factor == 1 else Sum(0.0, (factor,), (expr,))
    return factor * expr


def _in_unit(variable: Variable, unit: float) -> Variable:
    start = None if variable.start is None else variable.start / unit
    return variable._replace(lower=variable.lower / unit, upper=variable.upper / unit, start=start)
