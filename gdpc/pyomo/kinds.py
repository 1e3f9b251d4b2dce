"""Refuses the kinds of component that could restrict a model in a way that the reader would miss."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.kernel.base import ICategorizedObject

from gdpc.ir.source import ModelError
from gdpc.pyomo.refusal import refusal

# These are read, or restrict nothing. `IndexedComponent` is a Reference to components of several kinds.
_KNOWN = {
    *("Block", "Disjunct", "Disjunction", "Constraint", "LogicalConstraint", "Objective", "Var", "BooleanVar"),
    *("Param", "Set", "RangeSet", "SetOf", "ContinuousSet", "Expression", "ExternalFunction", "Suffix"),
    *("Port", "Connector", "BuildAction", "BuildCheck", "IndexedComponent", "SOSConstraint"),
}
_HINTS = {
    "Arc": "apply the transformation network.expand_arcs first",
    "Complementarity": "apply the transformation mpec.simple_disjunction first",
    "Connector": "apply the transformation core.expand_connectors first",
    "DerivativeVar": "apply dae.finite_difference or dae.collocation first",
    "Integral": "apply dae.finite_difference or dae.collocation first",
}


def unknown_kind(component: Any) -> ModelError:
    return refusal(component, "gdpc has no such kind of component", _HINTS.get(component.ctype.__name__, ""))


def check_model(source: Any) -> None:
    if isinstance(source, ICategorizedObject):
        raise ModelError("cannot take a model of pyomo.kernel", hint="build it as a ConcreteModel of pyomo.environ")
    if not isinstance(source, BlockData):
        raise TypeError(f"expected a Pyomo ConcreteModel or Block, not {type(source).__name__}")
    if not source.parent_component().is_constructed():
        raise ModelError(f"the model '{source.name}' is abstract", hint="pass the result of its create_instance()")
    if not source.active:
        raise refusal(source, "it is deactivated", "activate it")


def check_components(block: Any) -> None:
    for component in block.component_objects(active=True, descend_into=pyo.Block):
        if component.ctype.__name__ not in _KNOWN and _has_active_member(component):
            raise unknown_kind(component)
        if type(component).__name__ == "MatrixConstraint":
            raise refusal(component, "it is a MatrixConstraint", "write its rows as an indexed Constraint")
        if component.ctype is pyo.Suffix and component.local_name == "sosno" and any(component.values()):
            raise refusal(component, "it declares special ordered sets", "write each set as an SOSConstraint")


def check_constraint(constraint: Any) -> None:
    """Two transformations keep a complementarity only as a mark on a constraint."""
    if hasattr(constraint, "_complementarity") or hasattr(constraint, "_complementarity_type"):
        hint = "apply mpec.simple_disjunction in place of mpec.nl or mpec.standard_form"
        raise refusal(constraint, "it is one half of a complementarity", hint)


def _has_active_member(component: Any) -> bool:
    return not component.is_indexed() or any(getattr(member, "active", True) for member in component.values())
