"""Pyomo's conventions for a solver."""

import io
import math
from itertools import combinations

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import gdpc
from benchmarks.scripts import boxes, procnet

Condition = pyo.TerminationCondition


@pytest.fixture
def choice(m):
    """The least of -(x - 4)^2 is -25 at 9, and -9 at 1 without the upper range."""
    m.low, m.high = Disjunct(), Disjunct()
    m.low.range = pyo.Constraint(expr=(1, m.x, 2))
    m.high.range = pyo.Constraint(expr=(6, m.x, 9))
    m.side = Disjunction(expr=[m.low, m.high])
    m.cost = pyo.Objective(expr=-((m.x - 4) ** 2))
    return m


def test_the_papers_examples(optimum):
    assert optimum(boxes.build(10)) == -15.53255722
    assert optimum(procnet.build()) == 17.4757529


def test_values_and_indicators_are_loaded(choice, solver):
    results = solver.solve(choice)
    assert (results.solver.termination_condition, results.solver.status) == (Condition.optimal, pyo.SolverStatus.ok)
    assert choice.x.value == pytest.approx(9, abs=1e-3)
    assert choice.low.indicator_var.value is False and choice.high.indicator_var.value is True
    assert (choice.low.binary_indicator_var.value, choice.high.binary_indicator_var.value) == (0, 1)
    assert len(results.solution) == 0


@pytest.mark.parametrize(("sense", "best"), [(pyo.minimize, -25), (pyo.maximize, -4)])
def test_the_bounds_enclose_the_optimum(choice, solver, sense, best):
    choice.cost.sense = sense
    problem = solver.solve(choice).problem
    assert problem.sense == sense
    assert problem.lower_bound <= problem.upper_bound
    assert (problem.lower_bound, problem.upper_bound) == pytest.approx((best, best), rel=2e-4)


def test_the_model_is_otherwise_untouched(choice, solver):
    choice.unused = pyo.Var(initialize=7)
    choice.wanted = pyo.BooleanVar()
    choice.rule = pyo.LogicalConstraint(expr=choice.high.indicator_var.implies(choice.wanted))
    before, after = io.StringIO(), io.StringIO()
    choice.pprint(before)
    solver.solve(choice, load_solutions=False)
    choice.pprint(after)
    assert after.getvalue() == before.getvalue()
    solver.solve(choice)
    assert (choice.unused.value, choice.unused.stale, choice.x.stale) == (7, True, False)
    assert choice.side.active and choice.wanted.get_associated_binary() is None


def test_loading_later(choice, solver):
    choice.wanted = pyo.BooleanVar()
    choice.rule = pyo.LogicalConstraint(expr=choice.high.indicator_var.implies(choice.wanted))
    results = solver.solve(choice, load_solutions=False)
    assert choice.x.value is None
    choice.solutions.load_from(results)
    assert choice.x.value == pytest.approx(9, abs=1e-3)
    assert choice.high.indicator_var.value is True and choice.wanted.value is True


def test_results_can_be_written(choice, solver):
    text = io.StringIO()
    solver.solve(choice, load_solutions=False).write(ostream=text)
    assert "Termination condition: optimal" in text.getvalue()


def test_a_block_can_be_solved_alone(m, solver):
    m.part = pyo.Block()
    m.part.cost = pyo.Objective(expr=(m.x - 3) ** 2)
    m.outside = pyo.Constraint(expr=m.x >= 8)
    solver.solve(m.part)
    assert m.x.value == pytest.approx(3, abs=1e-2)


def test_infeasible(choice, solver):
    choice.between = pyo.Constraint(expr=(3, choice.x, 5))
    results = solver.solve(choice)
    assert results.solver.termination_condition == Condition.infeasible
    assert results.problem.lower_bound == math.inf
    assert choice.x.value is None


def test_unbounded(m, solver):
    m.x.setub(None)
    m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    results = solver.solve(m)
    assert results.solver.termination_condition == Condition.unbounded
    assert results.problem.upper_bound == math.inf


def test_a_model_without_an_objective_gets_a_feasible_point(m, solver):
    m.root = pyo.Constraint(expr=m.x**2 == 9)
    assert pyo.check_optimal_termination(solver.solve(m))
    assert m.x.value == pytest.approx(3, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "condition"),
    [
        ({"timelimit": 0}, Condition.maxTimeLimit),
        ({"options": {"time_limit": 0}}, Condition.maxTimeLimit),
        ({"node_limit": 1}, Condition.maxIterations),
        ({"should_stop": lambda: True}, Condition.userInterrupt),
    ],
)
def test_limits(m, solver, options, condition):
    m.y = pyo.Var(range(6), bounds=(-4, 4), initialize=1)
    m.cost = pyo.Objective(expr=sum(pyo.sin(a * b + i) for i, (a, b) in enumerate(combinations(m.y.values(), 2))))
    feasible = pyo.value(m.cost)
    results = solver.solve(m, **options)
    assert (results.solver.termination_condition, results.solver.status) == (condition, pyo.SolverStatus.aborted)
    assert results.problem.lower_bound <= feasible
    assert results.problem.upper_bound in (math.inf, pytest.approx(pyo.value(m.cost)))


def test_the_call_wins_over_the_solvers_options(choice):
    with pyo.SolverFactory("gdpc") as solver:
        assert solver.available()
        solver.options["gap"] = -1
        with pytest.raises(ValueError, match="gap"):
            solver.solve(choice)
        assert pyo.check_optimal_termination(solver.solve(choice, options={"mipgap": 1e-3}, keepfiles=False))


def test_an_unknown_option_is_an_error(choice, solver):
    with pytest.raises(TypeError, match="gapp"):
        solver.solve(choice, gapp=0.1)


@pytest.mark.parametrize("root", [math.pi, 2 * math.pi, 3 * math.pi])
def test_a_feasible_start_is_kept_when_nothing_beats_it(m, solver, root):
    m.root = pyo.Constraint(expr=pyo.sin(m.x) == 0)
    m.x.value = root
    solver.solve(m, warmstart=True)
    assert m.x.value == pytest.approx(root)


def test_it_prints_only_when_asked(choice, solver, capfd, tmp_path):
    solver.solve(choice)
    assert capfd.readouterr() == ("", "")
    solver.solve(choice, tee=True, logfile=tmp_path / "log")
    printed = capfd.readouterr().out
    assert "status: optimal" in printed and printed == (tmp_path / "log").read_text()


def test_the_log_does_not_replace_the_checkpoint(tmp_path):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(1, 2))
    model.cost = pyo.Objective(expr=model.x)
    solver, path = pyo.SolverFactory("gdpc"), tmp_path / "run.json"
    solver.solve(model, checkpoint=path)
    saved = path.read_bytes()
    with pytest.raises(gdpc.GdpcError, match="another output"):
        solver.solve(model, checkpoint=path, logfile=str(path))
    assert path.read_bytes() == saved
