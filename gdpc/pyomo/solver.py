"""`SolverFactory("gdpc")`, by the conventions of Pyomo's solver interface."""

import dataclasses
import math
import time
from collections.abc import Mapping
from contextlib import ExitStack
from importlib import metadata
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.collections import Bunch

from gdpc.api.options import settings_from
from gdpc.backend.outcome import Outcome, Settings
from gdpc.pyomo.log import Log
from gdpc.pyomo.reader import Reading, read
from gdpc.pyomo.results import load_values, solver_results

# What other solvers call the same option.
_ALIASES = {"timelimit": "time_limit", "rel_gap": "gap", "mipgap": "gap", "mip_gap": "gap"}
# Keywords of `solve` that are about the files of a solver that runs as a program.
_WITHOUT_EFFECT = ("keepfiles", "symbolic_solver_labels", "report_timing", "solver_io")


def register() -> None:
    pyo.SolverFactory.register("gdpc", doc="Global solver for nonconvex generalized disjunctive programs")(Solver)


class Solver:
    name = "gdpc"

    def __init__(self, options: Mapping[str, Any] | None = None, **more_options: Any) -> None:
        self.options = Bunch(**dict(options or {}), **more_options)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...] | None:
        """None when gdpc runs from a folder without being installed."""
        try:
            return tuple(int(part) for part in metadata.version("gdpc").split(".") if part.isdigit())
        except metadata.PackageNotFoundError:
            return None

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        logfile: str | None = None,
        load_solutions: bool = True,
        warmstart: bool = False,
        options: Mapping[str, Any] | None = None,
        solver_options: Mapping[str, Any] | None = None,
        **more_options: Any,
    ) -> Any:
        """Solve an untransformed model. The options are those of `gdpc.solve`; one given here wins over `.options`."""
        from gdpc.backend.solve import solve

        started = time.perf_counter()
        settings = _settings(self.options, options or {}, solver_options or {}, more_options)
        reading = read(model)
        time_left = max(0.0, settings.time_limit - (time.perf_counter() - started))
        start = _current_values(reading) if warmstart else None
        with ExitStack() as files:
            log = Log(tee, files.enter_context(open(logfile, "w", encoding="utf-8")) if logfile else None)
            log.begin(reading.model)
            watched = log.watching(settings.on_progress)
            outcome = solve(
                reading.model, dataclasses.replace(settings, time_limit=time_left, start=start, on_progress=watched)
            )
            log.end(outcome)
        seconds = time.perf_counter() - started
        results = solver_results(reading, outcome, _condition(outcome, settings, seconds), seconds)
        if load_solutions and len(results.solution):
            load_values(results)
        return results


def _settings(*layers: Mapping[str, Any]) -> Settings:
    """Later layers win."""
    given = ((_ALIASES.get(name, name), value) for layer in layers for name, value in layer.items())
    return settings_from({name: value for name, value in given if name not in _WITHOUT_EFFECT and value is not None})


def _current_values(reading: Reading) -> list[float]:
    values = [
        variable.lower if variable.lower == variable.upper else variable.start for variable in reading.model.variables
    ]
    return [math.nan if value is None else value for value in values]


def _condition(outcome: Outcome, settings: Settings, seconds: float) -> Any:
    conditions = pyo.TerminationCondition
    if outcome.status != "limit":
        return conditions[outcome.status]
    if settings.node_limit is not None and outcome.nodes >= settings.node_limit:
        return conditions.maxIterations
    if seconds >= settings.time_limit or "time limit" in outcome.reason:
        return conditions.maxTimeLimit
    if "interrupt" in outcome.reason:
        return conditions.userInterrupt
    return conditions.other if outcome.point is None else conditions.feasible
