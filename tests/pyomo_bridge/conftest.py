import pyomo.environ as pyo
import pytest

import gdpc.pyomo  # noqa: F401  (registers the solver)


@pytest.fixture
def m():
    """A model with `x` in [0, 10]."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 10))
    return model


@pytest.fixture
def solver():
    return pyo.SolverFactory("gdpc", options={"time_limit": 60})


@pytest.fixture
def optimum(solver):
    """Solves a model to optimality and gives the objective, as Pyomo evaluates it at the loaded point."""

    def solve(model):
        pyo.assert_optimal_termination(solver.solve(model))
        return pytest.approx(pyo.value(next(model.component_data_objects(pyo.Objective, active=True))), 2e-4, 1e-5)

    return solve
