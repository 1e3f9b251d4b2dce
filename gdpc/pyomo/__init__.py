"""The bridge to Pyomo. Importing it registers `SolverFactory("gdpc")`."""

from importlib.util import find_spec
from typing import Any

if find_spec("pyomo") is None:
    raise ImportError('gdpc.pyomo needs Pyomo: run `pip install pyomo`, or `pip install ".[pyomo]"` in gdpc\'s folder')

from gdpc.api.model import Model, ir_of
from gdpc.pyomo import reader, solver, writer

__all__ = ["from_pyomo", "to_pyomo"]

solver.register()


def from_pyomo(model: Any) -> Model:
    """The active part of a Pyomo model, with the values that its params and fixed variables have now.

    Raises `gdpc.ModelError`, with the name of the component, for what gdpc cannot take.
    """
    return Model(reader.read(model).model)


def to_pyomo(model: Model) -> Any:
    """An untransformed Pyomo.GDP `ConcreteModel`, whose components have the model's names."""
    return writer.write(ir_of(model))[0]
