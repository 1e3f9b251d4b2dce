"""What Pyomo's own tests of its current interface leave out: disjunctions, limits and logs."""

import io
import math

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.gdp import Disjunct, Disjunction

LENIENT = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


@pytest.fixture
def choice(m):
    m.low, m.high = Disjunct(), Disjunct()
    m.low.range = pyo.Constraint(expr=(1, m.x, 2))
    m.high.range = pyo.Constraint(expr=(6, m.x, 9))
    m.side = Disjunction(expr=[m.low, m.high])
    m.gain = pyo.Objective(expr=(m.x - 4) ** 2, sense=pyo.maximize)
    return m


def test_a_disjunctive_model_with_its_duals_and_its_log(choice):
    log = io.StringIO()
    results = SolverFactory("gdpc").solve(choice, tee=log)
    assert (results.incumbent_objective, results.objective_bound) == pytest.approx((25, 25), rel=2e-4)
    assert (choice.x.value, choice.high.indicator_var.value) == (pytest.approx(9), True)
    loader = results.solution_loader
    assert loader.get_duals() == {choice.low.range: 0, choice.high.range: pytest.approx(10)}
    assert loader.get_vars([choice.low.indicator_var])[choice.low.indicator_var] is False
    assert "status: optimal" in log.getvalue() and results.solver_log == log.getvalue()


def test_a_stop_is_an_error_unless_it_is_allowed(choice):
    solver = SolverFactory("gdpc")
    with pytest.raises(NoOptimalSolutionError, match="time limit"):
        solver.solve(choice, time_limit=0)
    results = solver.solve(choice, solver_options={"should_stop": lambda: True}, **LENIENT)
    assert (results.termination_condition, results.objective_bound) == (TerminationCondition.interrupted, math.inf)
    assert solver.solve(choice).solution_status == SolutionStatus.optimal  # the options of a call do not stay


def test_special_ordered_sets_go_by_their_weights(m, optimum):
    m.y = pyo.Var([1, 2, 3], bounds=(-1, 1))
    m.gain = pyo.Objective(expr=5 * m.y[1] - 4 * m.y[2] + m.y[3], sense=pyo.maximize)
    m.pair = pyo.SOSConstraint(var=m.y, sos=2, weights={1: 1, 2: 3, 3: 2})
    assert optimum(m) == 6


def test_a_cutoff_that_nothing_beats_in_both_interfaces(choice):
    results = SolverFactory("gdpc").solve(choice, cutoff=26, emphasis="points", **LENIENT)
    assert (results.termination_condition, results.incumbent_objective) == (TerminationCondition.objectiveLimit, None)
    assert 25 <= results.objective_bound <= 26
    legacy = pyo.SolverFactory("gdpc").solve(choice, options={"cutoff": 26, "emphasis": "points"})
    assert legacy.solver.termination_condition == pyo.TerminationCondition.minFunctionValue
    assert "better than the cutoff" in legacy.solver.termination_message and choice.x.value is None


def test_several_designs_are_several_solutions(choice):
    seen = []
    loader = SolverFactory("gdpc").solve(choice, solver_options={"top": 5, "on_solution": seen.append}).solution_loader
    assert [loader.solution(each).get_vars()[choice.x] for each in loader.get_solution_ids()] == pytest.approx([9, 1])
    assert seen[-1]["x"] == pytest.approx(9)
