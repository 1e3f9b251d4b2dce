"""Scales a model's continuous variables and its objective, as a rule by powers of two, which change no digit.

Each variable of the scaled model carries its size. From these, lowering scales the rows and the inner sums.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.outcome import Settings
from gdpc.backend.scaling.integral_units import in_integral_units
from gdpc.backend.scaling.sizes import Sizes, estimate_sizes
from gdpc.ir.expression import Call, Expr, Sum, Var
from gdpc.ir.model import Constraint, Model, Variable, with_constraints
from gdpc.passes.lowering.lower import lower
from gdpc.passes.lowering.magnitudes import unit_for
from gdpc.passes.presolve.fixed_terms import decided
from gdpc.passes.presolve.integrality import has_integral_optimum
from gdpc.passes.program import Apply

_ABS_GAP = 1e-6  # of the objective's scale, or of 1 if that is less
_ONE_SIDED_GAP = 1e-10  # of the scale of an objective whose range ends at zero
_FINEST_GAP = 1e-15  # of the scale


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


def scale(model: Model, clock: Clock, for_reading: bool = False) -> Scaled:
    """A model that is `for_reading` will be written out. It keeps its numbers if it can, and all its digits."""
    with clock.statistics.whole_stage("scaling"), np.errstate(all="ignore"):
        program = lower(decided(model), clock.poll)
        sizes = estimate_sizes(program, clock)
        abs_gap = _default_abs_gap(sizes)
        if sizes.is_extreme or (for_reading and sizes.is_ordinary):
            return unscaled(model)._replace(abs_gap=abs_gap)
        # A whole optimum closes many nodes, so units that have one are kept.
        is_integral, is_counted = has_integral_optimum(program), program.quantities.integer[program.objective]
        is_linear = not any(isinstance(definition, Apply) for definition in program.quantities.definitions)
        if is_integral and not is_counted:
            scaled, units, objective_unit = model, [1.0] * len(model.variables), 1.0
        elif is_linear and not (is_integral or for_reading) and (whole := in_integral_units(model, clock.poll)):
            scaled, units, objective_unit = whole
        else:
            units = list(map(_unit, model.variables, sizes.variables.tolist()))
            objective_unit = 1.0 if is_integral or not len(sizes.costs) else unit_for(float(np.median(sizes.costs)))
            scaled = in_units(model, units, objective_unit)
        sized = zip(scaled.variables, (sizes.variables / units).tolist(), strict=True)
        variables = tuple(variable._replace(size=size) for variable, size in sized)
        return Scaled(model, scaled._replace(variables=variables), np.array(units), objective_unit, abs_gap)


def _default_abs_gap(sizes: Sizes) -> float:
    """It is there for an optimum of zero. Too small a gap costs time, but too large a one passes off a poor point.

    An objective of one sign, such as a chance of failure, may matter far below its scale.
    """
    gap = _ABS_GAP * min(1.0, sizes.objective)
    if sizes.clearance > 0:
        return min(gap, max(_ABS_GAP * sizes.clearance, _FINEST_GAP * sizes.objective))
    return min(gap, _ONE_SIDED_GAP * sizes.objective) if sizes.clearance == 0 else gap


def is_ordinary(model: Model) -> bool:
    """Whether the model could do without scaling."""
    with np.errstate(all="ignore"):
        return estimate_sizes(lower(decided(model)), Clock()).is_ordinary


def in_units(model: Model, units: list[float], objective_unit: float) -> Model:
    substitution = _Substitution(units)
    goal = substitution.expression(model.objective.expression)
    if objective_unit != 1:
        goal = Sum(0.0, (1 / objective_unit,), (goal,)) if isinstance(goal, Var | Sum | Call) else goal / objective_unit
    body = with_constraints(model.body, substitution.constraint) if any(unit != 1 for unit in units) else model.body
    variables = tuple(map(_in_unit, model.variables, units))
    return Model(variables, model.objective._replace(expression=goal), body, name=model.name)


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
