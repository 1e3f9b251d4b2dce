"""gdpc in Pyomo's current solver interface, `pyomo.contrib.solver`."""

import datetime
import io
import math
import time
from typing import Any

from pyomo.common.config import Bool, ConfigValue, In, NonNegativeInt
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo.core.staleflag import StaleFlagManager

from gdpc.pyomo.loader import Loader
from gdpc.pyomo.running import VERSION, Run, layered_options, run

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "cutoff": TerminationCondition.objectiveLimit,
    "time limit": TerminationCondition.maxTimeLimit,
    "node limit": TerminationCondition.iterationLimit,
    "interrupted": TerminationCondition.interrupted,
}
# The options of the configuration that `gdpc.solve` has too.
_SHARED = ("time_limit", "rel_gap", "abs_gap", "node_limit", "cutoff", "emphasis")


class Config(BranchAndBoundConfig):
    def __init__(self, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.declare("node_limit", ConfigValue(domain=NonNegativeInt, description="Stop after this many nodes."))
        self.declare("cutoff", ConfigValue(domain=float, description="Look only for points that are this good."))
        emphasis = "With 'points', more of the work goes into good points, and less into the proof."
        self.declare("emphasis", ConfigValue(domain=In(["balanced", "points"]), description=emphasis))
        starts = "Without effect: every solve starts from the variables' current values."
        self.declare("warmstart_discrete_vars", ConfigValue(default=True, domain=Bool, description=starts))


class Solver(SolverBase):
    """Solves an untransformed model. `solver_options` takes the options of `gdpc.solve`."""

    CONFIG = Config()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(self, model: Any, **options: Any) -> Any:
        timestamp, started = datetime.datetime.now(datetime.UTC), time.perf_counter()
        config = self.config(value=options, preserve_implicit=True)
        log = io.StringIO()
        timer = config.timer = config.timer or HierarchicalTimer()
        StaleFlagManager.mark_all_as_stale()
        timer.start("solve")
        try:
            finished = run(model, _options(config), [log, *config.tee])
        finally:
            timer.stop("solve")

        results, outcome = _results(model, finished), finished.outcome
        results.solver_name, results.solver_version = self.name, VERSION
        results.solver_config, results.solver_log = config, log.getvalue()
        if config.raise_exception_on_nonoptimal_result and outcome.status != "optimal":
            ending = f"gdpc ended with the status {outcome.status}" + f" ({outcome.reason})" * bool(outcome.reason)
            raise NoOptimalSolutionError(f"{ending}. {NoOptimalSolutionError.default_message}")
        if config.load_solutions:
            if results.solution_status == SolutionStatus.noSolution:
                raise NoFeasibleSolutionError()
            results.solution_loader.load_solution()
        timing = results.timing_info
        timing.start_timestamp, timing.wall_time, timing.timer = timestamp, time.perf_counter() - started, timer
        timing.gdpc_time = outcome.seconds
        return results


def _options(config: Any) -> dict[str, Any]:
    jobs = "auto" if config.threads == 0 else config.threads
    return layered_options({name: config[name] for name in _SHARED} | {"jobs": jobs}, config.solver_options)


def _results(model: Any, finished: Run) -> Any:
    reading, outcome, solutions = finished
    results = Results()
    cause = outcome.reason.partition(":")[0] if outcome.status == "limit" else outcome.status
    results.termination_condition = _CONDITIONS.get(cause, TerminationCondition.unknown)
    results.solution_loader = Loader(model, solutions)
    if solutions:
        results.solution_status = SolutionStatus.optimal if outcome.status == "optimal" else SolutionStatus.feasible
    if reading.model.objective.label:  # without an objective, Pyomo expects neither number
        best = math.inf if reading.model.objective.maximize else -math.inf
        unknown = -best if outcome.status == "infeasible" else best
        results.incumbent_objective = outcome.objective
        results.objective_bound = unknown if outcome.bound is None else outcome.bound
    extra = results.extra_info
    extra.nodes, extra.gap, extra.reason = outcome.nodes, outcome.gap, outcome.reason
    return results
