"""The tests that Pyomo ships for the solvers of its current interface, with gdpc as the solver."""

import inspect

import pytest
from pyomo.contrib.solver.tests.solvers import test_solvers as theirs

from gdpc.pyomo import Solver

# These are about one other solver, or about a kind of component that gdpc refuses.
FOREIGN = {"test_node_limit", "test_presolve_with_zero_coef", "test_external_function"}


def cases():
    """Pyomo makes one test for each of its solvers from a method. This finds those methods again."""
    found = {}
    for group in (theirs.TestDualSignConvention, theirs.TestSolvers, theirs.TestLegacySolverInterface):
        for name, test in vars(group).items():
            if name.startswith("test_") and test is not None:
                method = inspect.unwrap(test.place_as)
                found[f"{group.__name__}.{method.__name__}"] = group, method
    return [pytest.param(*case, id=name) for name, case in found.items() if case[1].__name__ not in FOREIGN]


@pytest.mark.parametrize(("group", "method"), cases())
def test_pyomos_own(group, method, monkeypatch):
    monkeypatch.setattr(theirs, "dual_solvers", [("gdpc", Solver)])
    arguments = (group(), "gdpc", Solver, None)
    method(*arguments[: len(inspect.signature(method).parameters)])
