"""An outcome as Pyomo's `SolverResults`."""

import logging
import math
from collections.abc import Container, Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import Solution as SolutionRecord
from pyomo.opt import SolutionStatus, SolverResults

from gdpc.api.model import Model
from gdpc.backend.outcome import Outcome
from gdpc.pyomo.reader import Reading
from gdpc.pyomo.running import Run
from gdpc.pyomo.solution import NO_DUALS, Solution

_SOLVER_STATUSES = {
    "optimal": "ok",
    "infeasible": "warning",
    "unbounded": "warning",
    "cutoff": "warning",
    "limit": "aborted",
}
_LIMITS = {"time limit": "maxTimeLimit", "node limit": "maxIterations", "interrupted": "userInterrupt"}


def solver_results(run: Run, seconds: float, suffixes: Container[str]) -> Any:
    """Duals and reduced costs are worked out only if `suffixes` has `dual` or `rc`."""
    reading, outcome, solutions = run
    results = SolverResults()
    _describe_problem(results.problem, reading, outcome)
    solver = results.solver
    solver.name = "gdpc"
    solver.status = pyo.SolverStatus[_SOLVER_STATUSES[outcome.status]]
    solver.termination_condition = _condition(outcome)
    solver.termination_message = solver.message = outcome.reason or outcome.status
    solver.wallclock_time = solver.time = seconds
    solver.statistics.branch_and_bound.number_of_bounded_subproblems = outcome.nodes
    if solutions:
        objective = reading.model.objective.label or "objective"
        _add_solution(results, solutions[0], outcome, objective, suffixes)
    return results


def _condition(outcome: Outcome) -> Any:
    if outcome.status == "cutoff":
        return pyo.TerminationCondition.minFunctionValue  # as Pyomo maps the same end of other solvers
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


def _add_solution(results: Any, solution: Solution, outcome: Outcome, objective: str, suffixes: Container[str]) -> None:
    """In the form that `model.solutions.load_from(results)` reads."""
    record, symbols = SolutionRecord(), SymbolMap()
    record.status = SolutionStatus.optimal if outcome.status == "optimal" else SolutionStatus.stoppedByLimit
    record.gap = outcome.gap
    record.objective[objective] = {"Value": outcome.objective}

    def symbol(component: Any) -> str:
        if id(component) not in symbols.byObject:
            name = component.name
            symbols.addSymbol(component, f"{name}#{len(symbols.bySymbol)}" if name in symbols.bySymbol else name)
        return symbols.byObject[id(component)]

    for variable, value in solution.values().items():
        record.variable[symbol(variable)] = {"Value": value}
    if ("dual" in suffixes or "rc" in suffixes) and not solution.has_duals():
        logging.getLogger("gdpc").warning(NO_DUALS)
    for constraint, dual in solution.duals().items() if "dual" in suffixes else ():
        record.constraint[symbol(constraint)] = {"Dual": dual}
    for variable, cost in solution.reduced_costs().items() if "rc" in suffixes else ():
        record.variable[symbol(variable)]["Rc"] = cost
    results.solution.insert(record)
    results._smap = symbols


def load_values(results: Any, suffixes: Mapping[str, Any]) -> None:
    """Moves the solution from the results into the model. Unlike `load_from`, this works for a Block too."""
    record, components = results.solution(0), results._smap.bySymbol
    StaleFlagManager.mark_all_as_stale()
    for symbol, entry in record.variable.items():
        components[symbol].set_value(entry["Value"], skip_validation=True)
    StaleFlagManager.mark_all_as_stale(delayed=True)
    for name, key, entries in (("dual", "Dual", record.constraint), ("rc", "Rc", record.variable)):
        if name in suffixes:
            suffixes[name].clear()
            suffixes[name].update((components[symbol], entry[key]) for symbol, entry in entries.items() if key in entry)
    results.solution.clear()
    results._smap = None
