"""Pyomo's variables as the IR's. A Boolean and its associated binary are one variable."""

import math
import weakref
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct
from pyomo.gdp.disjunct import AutoLinkedBinaryVar, AutoLinkedBooleanVar

from gdpc.ir import model as ir
from gdpc.ir.evaluate import FEASIBILITY_TOLERANCE
from gdpc.ir.expression import Logic, Var
from gdpc.pyomo.refusal import refusal

_LONGEST_LISTED_DOMAIN = 10_000


class Columns:
    def __init__(self, model: Any) -> None:
        self.variables: list[ir.Variable] = []
        self.used: dict[int, list[Any]] = {}  # per variable that the model uses, the Pyomo objects that take its value
        # What holds at the top level because of how variables are declared, fixed or defined.
        self.constraints: list[ir.Constraint] = []
        self.propositions: list[ir.Proposition] = []
        self.disjunctions: list[ir.Disjunction] = []
        self._nodes: dict[int, Var] = {}  # by the id of a Pyomo object
        self._boolean_of = {
            id(binary): boolean
            for boolean in model.component_data_objects(pyo.BooleanVar, descend_into=(pyo.Block, Disjunct))
            if (binary := _associated_binary(boolean)) is not None
        }
        kinds, blocks = (pyo.Var, pyo.BooleanVar), (pyo.Block, Disjunct)
        for variable in model.component_data_objects(kinds, active=True, descend_into=blocks):
            self._declare(variable)

    def number(self, variable: Any) -> Var | float:
        """A fixed variable is its value, so that `x**p` is a whole power when `p` is fixed at 2."""
        node = self._use(variable)
        value = self.fixed_value(variable)
        return node if value is None else value

    def truth(self, boolean: Any) -> Var:
        node = self._use(boolean)
        if self.variables[node.index].kind not in ("boolean", "binary"):
            raise refusal(boolean, "its associated variable is not binary")
        return node

    def add(self, stem: str, kind: ir.Kind, hidden: bool = True) -> Var:
        """A variable that Pyomo's model does not have."""
        lower, upper = (0.0, 1.0) if kind == "boolean" else (-math.inf, math.inf)
        self.variables.append(ir.Variable(f"_{stem}{len(self.variables)}", lower, upper, kind, hidden=hidden))
        return Var(len(self.variables) - 1)

    def fixed_value(self, variable: Any) -> float | None:
        values = set()
        for twin in self._twins(variable):
            if twin.fixed:
                if twin.value is None or not math.isfinite(twin.value):
                    raise refusal(twin, f"it is fixed at {twin.value}", "give it a value, or unfix it")
                values.add(float(twin.value))
        if len(values) > 1:
            raise refusal(variable, "a Boolean and its associated binary are fixed at different values")
        return values.pop() if values else None

    def _twins(self, variable: Any) -> list[Any]:
        """The variable, or the numeric one and then the Boolean if it is one of a pair."""
        if variable.ctype is pyo.BooleanVar:
            binary = _associated_binary(variable)
            return [variable] if binary is None else [binary, variable]
        if isinstance(variable, AutoLinkedBinaryVar):
            return [variable, variable.get_associated_boolean()]
        return [variable, self._boolean_of[id(variable)]] if id(variable) in self._boolean_of else [variable]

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
            slack = FEASIBILITY_TOLERANCE * max(1.0, abs(value))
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
        if not domain.isfinite() or len(domain) > _LONGEST_LISTED_DOMAIN:
            cause = "its domain is not an interval, a range of integers or a short list of numbers"
            raise refusal(variable, cause, "write the domain as a Disjunction")
        bodies = [ir.Block((ir.Constraint(node, "==", float(member)),)) for member in domain]
        return ir.Disjunction(tuple(ir.Term(self.add("member", "boolean").index, body) for body in bodies))


def _associated_binary(boolean: Any) -> Any:
    # In place of this reference a transformation may leave a hook, which adds a component to the model when asked.
    return boolean.get_associated_binary() if isinstance(boolean._associated_binary, weakref.ref) else None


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
    except (ValueError, ArithmeticError) as error:
        raise refusal(variable, f"a bound has no value ({error})") from None
    lower, upper = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    if _step(variable) == 1:
        lower = float(math.ceil(lower - 1e-9)) if math.isfinite(lower) else lower
        upper = float(math.floor(upper + 1e-9)) if math.isfinite(upper) else upper
    return lower, upper


def _declaration(named: Any, twins: list[Any]) -> ir.Variable:
    """`named` is the one of the twins that was declared first. An indicator takes the name of its Disjunct."""
    variable = twins[0]
    is_indicator = isinstance(twins[-1], AutoLinkedBooleanVar)
    name = twins[-1].parent_block().name if is_indicator else named.name
    values = [float(twin.value) for twin in twins if twin.value is not None]
    start = values[0] if values and math.isfinite(values[0]) else None
    lower, upper = _bounds(variable)
    kind: ir.Kind = "continuous" if _step(variable) != 1 else "binary" if lower >= 0 and upper <= 1 else "integer"
    if kind == "binary" and (is_indicator or len(twins) > 1 or named.ctype is pyo.BooleanVar):
        return ir.Variable(name, 0.0, 1.0, "boolean", start)
    if variable.fixed and start is not None:
        return ir.Variable(name, start, start, kind if start.is_integer() else "continuous")
    return ir.Variable(name, min(lower, upper), max(lower, upper), kind, start)
