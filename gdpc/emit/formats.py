"""The formats that a relaxation can be written in."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Mask
from gdpc.backend.formulation.layout import Layout
from gdpc.backend.formulation.tape import Sums
from gdpc.backend.hierarchy.relax import Solution
from gdpc.backend.nlp.flattening import Flat, Flattening
from gdpc.backend.nlp.minlp import exact_minlp
from gdpc.backend.nlp.perspective import perspective_nlp
from gdpc.backend.nlp.problem import Problem
from gdpc.backend.scaling.scaled import Scaled, in_units
from gdpc.emit.algebraic import Algebraic, Row
from gdpc.emit.convex import convex_model
from gdpc.emit.from_casadi import expressions
from gdpc.emit.labels import column_name, row_names
from gdpc.emit.matrix import write_matrix
from gdpc.emit.nl import write_nl
from gdpc.emit.ranges import fitted, is_in_range, with_columns_times
from gdpc.emit.text import write_model
from gdpc.emit.text_names import distinct
from gdpc.ir.expression import Var
from gdpc.ir.model import Block, Constraint, Model, Objective, Variable
from gdpc.ir.source import GdpcError

_FLAT = {"nl": perspective_nlp, "minlp": exact_minlp}


class Named(NamedTuple):
    problem: Problem
    columns: list[str]
    rows: list[str]


def files(solution: Solution, form: str) -> dict[str, str]:
    """The text under "", and under their suffixes those of the files that belong beside it."""
    relaxed, scaled = solution
    goal = scaled.model.objective
    if form in ("gdp", "latex"):
        flattening = relaxed.flattening
        convex = _contradictory_model(goal) if flattening is None else _users_model(convex_model(flattening), scaled)
        if form == "gdp":
            return {"": write_model(convex)}
        from gdpc.emit.latex import write_latex

        return {"": write_latex(convex)}
    problem, columns, rows = named_problem(solution, form)
    problem = fitted(problem, _is_auxiliary(relaxed.formulation.layout, problem), scaled.model is not scaled.original)
    written = _algebraic(Named(problem, columns, rows), goal)
    if form not in ("lp", "mps"):
        return write_nl(written, portable=True)
    if not is_in_range(problem):
        raise GdpcError(f"the relaxation has numbers beyond the range of the {form} format", hint="rescale the model")
    return {"": write_matrix(written, "lp" if form == "lp" else "mps")}


def _algebraic(named: Named, goal: Objective) -> Algebraic:
    problem = named.problem
    described = zip(named.columns, *problem.box.tolist(), problem.integer, problem.start.tolist(), strict=True)
    variables = [
        Variable(name, lower, upper, "integer" if is_integral else "continuous", start)
        for name, lower, upper, is_integral, start in described
    ]
    bodies = expressions(problem.nonlinear, list(map(Var, range(len(variables))))) if len(problem.defined) else []
    sides = zip(named.rows, problem.equal, problem.row_bounds[1].tolist(), strict=True)
    rows = [
        Row(name, {}, bodies[k] if k < len(bodies) else 0.0, "==" if is_equality else "<=", side)
        for k, (name, is_equality, side) in enumerate(sides)
    ]
    for row, column, value in zip(*(array.tolist() for array in problem.rows[:3]), strict=True):
        rows[row].linear[column] = value
    sign = -1.0 if goal.maximize else 1.0
    cost = {k: sign * value for k, value in enumerate(problem.cost.tolist()) if value}
    objective = Row(goal.label or "objective", cost, 0.0, side=-sign * float(problem.constant))
    return Algebraic("relaxation", variables, objective, goal.maximize, rows)


def named_problem(solution: Solution, form: str) -> Named:
    """The model's variables, their copies and the objective are in the user's units."""
    relaxed, scaled = solution
    layout = relaxed.formulation.layout
    if (flattening := relaxed.flattening) is None:
        return _one_unknown(0.0, feasible=False)
    problem, sources = _FLAT.get(form, _outer_approximation)(flattening)
    rows = row_names(flattening.hull, problem, sources)
    units = np.append(scaled.units, 1.0)[np.minimum(layout.quantity[problem.columns], len(scaled.units))]
    problem = with_columns_times(problem, units)
    problem = problem._replace(
        cost=scaled.objective_unit * problem.cost, constant=scaled.objective_unit * problem.constant
    )
    if not len(problem.columns):
        return _one_unknown(problem.constant, feasible=relaxed.status != "infeasible")
    return Named(problem, distinct(column_name(layout, column) for column in problem.columns), distinct(rows))


def _users_model(convex: Model, scaled: Scaled) -> Model:
    added = len(convex.variables) - len(scaled.units)
    return in_units(convex, (1 / scaled.units).tolist() + [1.0] * added, 1 / scaled.objective_unit)


def _is_auxiliary(layout: Layout, problem: Problem) -> Mask:
    """False for the model's variables and their copies."""
    return layout.quantity[problem.columns] >= len(layout.program.model.variables)


def _outer_approximation(flattening: Flattening) -> Flat:
    return flattening.flat(flattening.cuts)


def _one_unknown(constant: float, feasible: bool) -> Named:
    """Readers refuse a problem that has no unknown."""
    first, zero, no = np.zeros(1, np.intp), np.zeros(1), np.zeros(1, bool)
    row = Sums(first, first, np.ones(1), np.array([-1.0 if feasible else 1.0]))
    problem = Problem(first, np.array([[0.0], [1.0]]), zero, no, zero, constant, row, no, first[:0], lambda x: x[:0])
    return Named(problem, ["unused"], ["holds" if feasible else "infeasible"])


def _contradictory_model(goal: Objective) -> Model:
    body = Block((Constraint(Var(0), "<=", -1.0, "infeasible"),))
    return Model((Variable("unused", 0.0, 1.0),), goal._replace(expression=0.0), body)
