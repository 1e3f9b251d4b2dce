"""The bridge to Pyomo. Importing it registers the solver "gdpc" with both of Pyomo's factories."""

from importlib.util import find_spec
from typing import Any

if find_spec("pyomo") is None:
    raise ImportError('gdpc.pyomo needs Pyomo: run `pip install pyomo`, or `pip install ".[pyomo]"` in gdpc\'s folder')

from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.opt import SolverFactory as LegacySolverFactory

from gdpc.api.model import Model, ir_of
from gdpc.pyomo import reader, writer
from gdpc.pyomo.legacy_solver import LegacySolver
from gdpc.pyomo.solver import Solver

__all__ = ["Solver", "from_pyomo", "to_pyomo"]

_SUMMARY = "Global solver for nonconvex generalized disjunctive programs"
LegacySolverFactory.register("gdpc", doc=_SUMMARY)(LegacySolver)
# Pyomo also offers each current interface through its original factory, by custom under a name that ends in _v2.
SolverFactory.register("gdpc", legacy_name="gdpc_v2", doc=_SUMMARY)(Solver)


def from_pyomo(model: Any) -> Model:
    """The active part of a Pyomo model, with the values that its params and fixed variables have now.

    Raises `gdpc.ModelError`, with the name of the component, for what gdpc cannot take.
    """
    return Model(reader.read(model).model)


def to_pyomo(model: Model) -> Any:
    """An untransformed Pyomo.GDP `ConcreteModel`, whose components have the model's names."""
    return writer.write(ir_of(model))[0]
