"""Pyomo's variables as the IR's. A Boolean and its associated binary are one variable."""

import math
import weakref
from numbers import Real
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp.disjunct import AutoLinkedBinaryVar, AutoLinkedBooleanVar

from gdpc.ir import model as ir
from gdpc.ir.expression import Logic, Var
from gdpc.ir.feasibility import GIVEN_TOLERANCE
from gdpc.pyomo.refusal import refusal
from gdpc.pyomo.residues import is_residue
from gdpc.pyomo.scopes import BLOCKS

_LONGEST_LISTED_DOMAIN = 10_000
_INTEGRALITY = 1e-5  # other solvers leave an integer this far from whole, and users fix it there


class Columns:
    def __init__(self, model: Any) -> None:
        self.variables: list[ir.Variable] = []
        self.used: dict[int, list[Any]] = {}  # per variable that the model uses, the Pyomo objects that take its value
        # What holds at the top level because of how variables are declared, fixed or defined.
        self.constraints: list[ir.Constraint] = []
        self.propositions: list[ir.Proposition] = []
        self.disjunctions: list[ir.Disjunction] = []
        self._nodes: dict[int, Var] = {}  # by the id of a Pyomo object
        self._booleans_of: dict[int, list[Any]] = {}  # by the id of their binary
        for boolean in model.component_data_objects(pyo.BooleanVar, descend_into=BLOCKS):
            if (binary := _associated_binary(boolean)) is not None:
                self._booleans_of.setdefault(id(binary), []).append(boolean)
        for variable in model.component_data_objects((pyo.Var, pyo.BooleanVar), active=True, descend_into=BLOCKS):
            self._declare(variable)

    def number(self, variable: Any) -> Var | float:
        """A fixed variable is its value, so that `x**p` is a whole power when `p` is fixed at 2."""
        node = self._use(variable)
        value = self.fixed_value(variable)
        return node if value is None else value

    def leeway(self, variable: Any) -> float:
        """How far the rule of feasibility lets a fixed variable move. A whole number is exact."""
        value = self.fixed_value(variable)
        return 0.0 if value is None or value.is_integer() else GIVEN_TOLERANCE * abs(value)

    def truth(self, boolean: Any) -> Var:
        node = self._use(boolean)
        if self.variables[node.index].kind not in ("boolean", "binary"):
            hint = "transform the Disjunctions and the logic first, and relax the integers afterwards"
            raise refusal(boolean, "its associated variable is relaxed, or is fixed at a fraction", hint)
        return node

    def add(self, stem: str, kind: ir.Kind, hidden: bool = True) -> Var:
        """A variable that Pyomo's model does not have."""
        lower, upper = (0.0, 1.0) if kind == "boolean" else (-math.inf, math.inf)
        self.variables.append(ir.Variable(f"_{stem}{len(self.variables)}", lower, upper, kind, hidden=hidden))
        return Var(len(self.variables) - 1)

    def fixed_value(self, variable: Any) -> float | None:
        return _fixed_value(self._twins(variable))

    def _twins(self, variable: Any) -> list[Any]:
        """The variable, or a binary and then its Booleans, of which an indicator is the first."""
        first = _associated_binary(variable) if variable.ctype is pyo.BooleanVar else variable
        if first is None:
            return [variable]
        indicator = [first.get_associated_boolean()] if isinstance(first, AutoLinkedBinaryVar) else []
        twins = [first, *indicator, *self._booleans_of.get(id(first), ()), variable]
        return list({id(twin): twin for twin in twins}.values())

    def _declare(self, variable: Any) -> Var:
        if id(variable) not in self._nodes:
            twins = self._twins(variable)
            node = self._nodes.get(id(twins[0])) or Var(len(self.variables))
            if node.index == len(self.variables):
                self.variables.append(_declaration(variable, twins))
            self._nodes.update((id(twin), node) for twin in twins)
        return self._nodes[id(variable)]

    def _use(self, variable: Any) -> Var:
        node = self._declare(variable)
        if node.index not in self.used:
            twins = self.used[node.index] = self._twins(variable)
            self._restrict(node, twins[0])
        return node

    def _restrict(self, node: Var, variable: Any) -> None:
        """States what the variable's declaration cannot. As in Pyomo, an unused variable restricts nothing."""
        declared, (lower, upper) = self.variables[node.index], _bounds(variable)
        value = self.fixed_value(variable)
        if value is not None:
            slack = GIVEN_TOLERANCE * max(1.0, abs(value))
            if not lower - slack <= value <= upper + slack:
                raise refusal(variable, f"it is fixed at {value:g}, outside its bounds [{lower:g}, {upper:g}]")
            lower = upper = value
        if declared.kind == "boolean":
            if lower > 0:
                self.propositions.append(ir.Proposition(node))
            if upper < 1:
                self.propositions.append(ir.Proposition(Logic("not", (node,))))
        elif lower > upper:
            self.constraints += [ir.Constraint(node, ">=", lower), ir.Constraint(node, "<=", upper)]
        elif value is None and _step(variable) is None:
            self.disjunctions.append(self._listed_domain(node, variable))

    def _listed_domain(self, node: Var, variable: Any) -> ir.Disjunction:
        domain = variable.domain
        is_short = domain.isfinite() and len(domain) <= _LONGEST_LISTED_DOMAIN
        if not (is_short and all(isinstance(member, Real) for member in domain)):
            cause = "its domain is not an interval, a range of integers or a short list of numbers"
            raise refusal(variable, cause, "write the domain as a Disjunction")
        bodies = [ir.Block((ir.Constraint(node, "==", float(member)),)) for member in domain]
        return ir.Disjunction(tuple(ir.Term(self.add("member", "boolean").index, body) for body in bodies))


def _associated_binary(boolean: Any) -> Any:
    # In place of this reference a transformation may leave a hook, which adds a component to the model when asked.
    return boolean.get_associated_binary() if isinstance(boolean._associated_binary, weakref.ref) else None


def _fixed_value(twins: list[Any]) -> float | None:
    fixed = [twin for twin in twins if twin.fixed]
    if twins[0].fixed:  # An indicator has no truth value while its binary is a fraction.
        fixed = [twin for twin in fixed if not (isinstance(twin, AutoLinkedBooleanVar) and twin.value is None)]
    for twin in fixed:
        if twin.value is None or not math.isfinite(twin.value):
            raise refusal(twin, f"it is fixed at {twin.value}", "give it a value, or unfix it")
    values = [_value(twin) for twin in fixed]
    if values and max(values) - min(values) > AutoLinkedBinaryVar.INTEGER_TOLERANCE:
        raise refusal(fixed[-1], "it and its associated binary are fixed at different values")
    return values[0] if values else None


def _value(variable: Any) -> float:
    value = float(variable.value)
    is_nearly_integral = math.isfinite(value) and abs(value - round(value)) <= _INTEGRALITY
    return float(round(value)) if is_nearly_integral and _step(variable) == 1 else value


def _step(variable: Any) -> int | None:
    """0 for a continuous domain, 1 for consecutive integers, otherwise None."""
    if variable.ctype is pyo.BooleanVar or variable.domain is pyo.Binary:
        return 1
    if variable.domain is pyo.Reals or variable.domain is pyo.NonNegativeReals:
        return 0
    first, last, step = variable.domain.get_interval()
    if step == 0 and not (variable.domain.isfinite() and first != last):
        return 0
    return 1 if step == 1 and all(end is None or float(end).is_integer() for end in (first, last)) else None


def _bounds(variable: Any) -> tuple[float, float]:
    if variable.ctype is pyo.BooleanVar:
        return 0.0, 1.0
    try:
        lower, upper = variable.bounds
    except (ValueError, ArithmeticError, TypeError) as error:
        raise refusal(variable, f"a bound has no value ({error})") from None
    lower, upper = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    if lower > upper:
        lower, upper = (0.0 if is_residue(end) else end for end in (lower, upper))
    if _step(variable) == 1:
        lower = float(math.ceil(lower - 1e-9)) if math.isfinite(lower) else lower
        upper = float(math.floor(upper + 1e-9)) if math.isfinite(upper) else upper
    return lower, upper


def _declaration(named: Any, twins: list[Any]) -> ir.Variable:
    """`named` is the one of the twins that was declared first. An indicator takes the name of its Disjunct."""
    variable = twins[0]
    is_indicator = isinstance(variable, AutoLinkedBinaryVar)
    name = variable.parent_block().name if is_indicator else named.name
    values = [_value(twin) for twin in twins if twin.value is not None]
    start = values[0] if values and math.isfinite(values[0]) else None
    lower, upper = _bounds(variable)
    kind: ir.Kind = "continuous" if _step(variable) != 1 else "binary" if lower >= 0 and upper <= 1 else "integer"
    if variable.fixed and start is not None and not start.is_integer():
        kind = "continuous"
    if kind == "binary" and (is_indicator or len(twins) > 1 or named.ctype is pyo.BooleanVar):
        return ir.Variable(name, 0.0, 1.0, "boolean", start)
    if variable.fixed and start is not None:
        return ir.Variable(name, start, start, kind)
    return ir.Variable(name, min(lower, upper), max(lower, upper), kind, start)
