"""The same model with each continuous variable, each constraint and the objective in a random unit.

`python -m benchmarks.units MODEL SEED LIMIT` solves it, and prints the answer in the model's own units.
"""

import json
import random
import sys
from functools import cache
from typing import NamedTuple

from benchmarks.judge import Answer
from benchmarks.tolerances import GAP
from gdpc.backend.outcome import Settings
from gdpc.ir.expression import Call, Expr, Sum, Var
from gdpc.ir.model import Constraint, Model, Variable, with_constraints
from gdpc.language import load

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


def solved_in_random_units(model: Model, seed: int, settings: Settings) -> Answer:
    """The answer is in the model's own units."""
    from gdpc.backend.solve import solve

    rescaled, units, objective_unit = in_random_units(model, seed)
    found = solve(rescaled, settings)
    objective, bound, root_bound = (
        None if value is None else objective_unit * value for value in (found.objective, found.bound, found.root_bound)
    )
    point = None
    if found.point is not None:
        values = zip(model.variables, units, found.point, strict=True)
        point = [min(max(unit * value, variable.lower), variable.upper) for variable, unit, value in values]
    return Answer(found.status, objective, bound, root_bound, found.nodes, point, found.reason)


if __name__ == "__main__":
    path, seed, limit = sys.argv[1:]
    answer = solved_in_random_units(load(path), int(seed), Settings(gap=GAP, time_limit=float(limit)))
    print(json.dumps(answer._asdict()))
