"""Scales a model's continuous variables and its objective, as a rule by powers of two, which change no digit.

Each variable of the scaled model carries its size. From these, lowering scales the rows and the inner sums.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.outcome import Settings
from gdpc.backend.scaling.sizes import Sizes, estimate_sizes
from gdpc.backend.scaling.whole_units import in_whole_units
from gdpc.ir.expression import Call, Expr, Sum, Var
from gdpc.ir.model import Constraint, Model, Variable, with_constraints
from gdpc.passes.lowering.lower import lower
from gdpc.passes.lowering.magnitudes import unit_for
from gdpc.passes.presolve.fixed_terms import decided
from gdpc.passes.presolve.integrality import has_whole_optimum

_ABS_GAP = 1e-6  # of the objective's scale, or of 1 if that is less
_LEAST_ABS_GAP = 1e-9  # of the objective's scale; an LP resolves no finer


class Scaled(NamedTuple):
    """A value of the scaled `model`, times its unit, is the user's value."""

    original: Model
    model: Model
    units: Array  # per variable
    objective_unit: float
    abs_gap: float = 0.0  # the default, in the user's units

    def settings(self, given: Settings) -> Settings:
        abs_gap = self.abs_gap if given.abs_gap is None else given.abs_gap
        start = None if given.start is None else (np.array(given.start, float) / self.units).tolist()
        return replace(given, abs_gap=abs_gap / self.objective_unit, start=start)

    def user_point(self, point: Array) -> Array:
        """A unit that is no power of two may round a value past its bound."""
        return np.clip(self.units * point, *_bounds(self.original))

    def solver_point(self, point: Array) -> Array:
        return np.clip(point / self.units, *_bounds(self.model))


def _bounds(model: Model) -> tuple[list[float], list[float]]:
    return [v.lower for v in model.variables], [v.upper for v in model.variables]


def unscaled(model: Model) -> Scaled:
    return Scaled(model, model, np.ones(len(model.variables)), 1.0)


def scale(model: Model, clock: Clock) -> Scaled:
    with clock.stage("scaling"), np.errstate(all="ignore"):
        program = lower(decided(model), clock.poll)
        sizes = estimate_sizes(program, clock)
        # A whole optimum closes many nodes, so units that have one are kept.
        is_whole, is_counted = has_whole_optimum(program), program.quantities.integer[program.objective]
        if sizes.is_extreme:
            return unscaled(model)._replace(abs_gap=min(_ABS_GAP, _default_abs_gap(sizes)))
        if is_whole and not is_counted:
            scaled = unscaled(model)
        elif not is_whole and (whole := in_whole_units(model, clock.poll)):
            scaled = Scaled(model, whole.model, np.array(whole.units), whole.objective_unit)
        else:
            objective_unit = 1.0 if is_whole or not len(sizes.costs) else unit_for(float(np.median(sizes.costs)))
            scaled = _by_powers_of_two(model, sizes.variables.tolist(), objective_unit)
        sized = zip(scaled.model.variables, (sizes.variables / scaled.units).tolist(), strict=True)
        variables = tuple(variable._replace(size=size) for variable, size in sized)
        return scaled._replace(model=scaled.model._replace(variables=variables), abs_gap=_default_abs_gap(sizes))


def _by_powers_of_two(model: Model, sizes: list[float], objective_unit: float) -> Scaled:
    units = list(map(_unit, model.variables, sizes))
    substitution = _Substitution(units)
    goal = substitution.expression(model.objective.expression)
    if objective_unit != 1 and isinstance(goal, Var | Sum | Call):
        goal = Sum(0.0, (1 / objective_unit,), (goal,))
    body = with_constraints(model.body, substitution.constraint) if any(unit != 1 for unit in units) else model.body
    variables = tuple(map(_in_unit, model.variables, units))
    scaled = Model(variables, model.objective._replace(expression=goal), body, name=model.name)
    return Scaled(model, scaled, np.array(units), objective_unit)


def _default_abs_gap(sizes: Sizes) -> float:
    """It errs towards zero: too small a gap costs time, but too large a one passes off a poor point as optimal."""
    scale = min(sizes.costs.min(), sizes.spread) if len(sizes.costs) else 1.0
    return float(max(_ABS_GAP * min(1.0, scale), _LEAST_ABS_GAP * scale))


def _unit(variable: Variable, size: float) -> float:
    """It is 1 where a bound would overflow or underflow in another."""
    unit = unit_for(size) if variable.kind == "continuous" else 1.0
    return unit if all(end / unit * unit == end for end in (variable.lower, variable.upper)) else 1.0


def _in_unit(variable: Variable, unit: float) -> Variable:
    start = None if variable.start is None else variable.start / unit
    return variable._replace(lower=variable.lower / unit, upper=variable.upper / unit, start=start)


class _Substitution:
    """Writes `unit * x` for each variable `x`, and keeps the rest as it was written."""

    def __init__(self, units: list[float]) -> None:
        self.units = units
        self._known: dict[Sum | Call, Sum | Call] = {}

    def constraint(self, constraint: Constraint) -> Constraint:
        return constraint._replace(left=self.expression(constraint.left), right=self.expression(constraint.right))

    def expression(self, expr: Expr) -> Expr:
        if isinstance(expr, Var):
            return expr if self.units[expr.index] == 1 else Sum(0.0, (self.units[expr.index],), (expr,))
        return self._node(expr) if isinstance(expr, Sum | Call) else expr

    def _node(self, node: Sum | Call) -> Sum | Call:
        if node not in self._known:
            if isinstance(node, Call):
                self._known[node] = Call(node.function, tuple(map(self.expression, node.args)))
            else:
                units = (self.units[term.index] if isinstance(term, Var) else 1.0 for term in node.terms)
                coefficients = tuple(c * unit for c, unit in zip(node.coefficients, units, strict=True))
                terms = tuple(term if isinstance(term, Var) else self._node(term) for term in node.terms)
                self._known[node] = Sum(node.constant, coefficients, terms)
        return self._known[node]
