"""An outcome as Pyomo's `SolverResults`."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.gdp.disjunct import AutoLinkedBinaryVar, AutoLinkedBooleanVar
from pyomo.opt import Solution, SolutionStatus, SolverResults

from gdpc.api.model import Model
from gdpc.backend.outcome import Outcome
from gdpc.pyomo.reader import Reading

_SOLVER_STATUSES = {"optimal": "ok", "infeasible": "warning", "unbounded": "warning", "limit": "aborted"}
_LIMITS = {"time limit": "maxTimeLimit", "node limit": "maxIterations", "interrupted": "userInterrupt"}


def solver_results(reading: Reading, outcome: Outcome, seconds: float) -> Any:
    results = SolverResults()
    _describe_problem(results.problem, reading, outcome)
    solver = results.solver
    solver.name = "gdpc"
    solver.status = pyo.SolverStatus[_SOLVER_STATUSES[outcome.status]]
    solver.termination_condition = _condition(outcome)
    solver.termination_message = solver.message = outcome.reason or outcome.status
    solver.wallclock_time = solver.time = seconds
    solver.statistics.branch_and_bound.number_of_bounded_subproblems = outcome.nodes
    if outcome.point is not None and outcome.status in ("optimal", "limit"):
        _add_solution(results, reading, outcome, outcome.point)
    return results


def _condition(outcome: Outcome) -> Any:
    if outcome.status != "limit":
        return pyo.TerminationCondition[outcome.status]
    unproved = "other" if outcome.point is None else "feasible"
    return pyo.TerminationCondition[_LIMITS.get(outcome.reason.partition(":")[0], unproved)]


def _describe_problem(problem: Any, reading: Reading, outcome: Outcome) -> None:
    maximize = reading.model.objective.maximize
    worst = -math.inf if maximize else math.inf
    objective = worst if outcome.objective is None else outcome.objective
    bound = -worst if outcome.bound is None else outcome.bound
    if outcome.status in ("infeasible", "unbounded"):
        objective = bound = worst if outcome.status == "infeasible" else -worst
    problem.name = reading.model.name
    problem.sense = pyo.maximize if maximize else pyo.minimize
    problem.lower_bound, problem.upper_bound = (objective, bound) if maximize else (bound, objective)
    size = Model(reading.model).size
    problem.number_of_objectives = 1
    problem.number_of_variables = size["variables"] + size["booleans"]
    problem.number_of_constraints = size["constraints"] + size["propositions"]
    problem.number_of_disjunctions = size["disjunctions"]


def _add_solution(results: Any, reading: Reading, outcome: Outcome, point: tuple[float, ...]) -> None:
    """In the form that `model.solutions.load_from(results)` reads."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal if outcome.status == "optimal" else SolutionStatus.stoppedByLimit
    solution.gap = outcome.gap
    solution.objective[reading.model.objective.label or "objective"] = {"Value": outcome.objective}
    for index, twins in reading.sources.items():
        value = float(point[index]) + 0.0
        for twin in (twin for twin in twins if not twin.fixed):
            if isinstance(twin, AutoLinkedBooleanVar):
                continue  # Its binary sets it. Setting it too would round a relaxed binary.
            symbol = twin.name if twin.name not in symbols.bySymbol else f"{twin.name}#{index}"
            symbols.addSymbol(twin, symbol)
            solution.variable[symbol] = {"Value": _truth(value) if twin.ctype is pyo.BooleanVar else value}
    results.solution.insert(solution)
    results._smap = symbols


def _truth(value: float) -> bool | None:
    """None for a fraction, by the rule that Pyomo has for indicators."""
    return value > 0.5 if min(abs(value), abs(1 - value)) <= AutoLinkedBinaryVar.INTEGER_TOLERANCE else None


def load_values(results: Any) -> None:
    """Moves the solution from the results into the variables. Unlike `load_from`, this works for a Block too."""
    StaleFlagManager.mark_all_as_stale()
    for symbol, entry in results.solution(0).variable.items():
        results._smap.bySymbol[symbol].set_value(entry["Value"], skip_validation=True)
    StaleFlagManager.mark_all_as_stale(delayed=True)
    results.solution.clear()
    results._smap = None
