"""`SolverFactory("gdpc")`, by the conventions of Pyomo's solver interface."""

import dataclasses
import os
import time
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from importlib import metadata
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.common.enums import SolverAPIVersion
from pyomo.core.base.suffix import active_import_suffix_generator

from gdpc.api.options import settings_from
from gdpc.backend.outcome import Settings
from gdpc.protection import Protected
from gdpc.pyomo.log import Log
from gdpc.pyomo.reader import read
from gdpc.pyomo.results import load_values, solver_results

# What other solvers call the same option.
_ALIASES = {"timelimit": "time_limit", "rel_gap": "gap", "mipgap": "gap", "mip_gap": "gap"}
# Every solve starts from the current values, and none writes files for another program.
_WITHOUT_EFFECT = ("warmstart", "keepfiles", "symbolic_solver_labels", "report_timing", "solver_io")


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

    @classmethod
    def api_version(cls) -> Any:
        return SolverAPIVersion.V1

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
        suffixes: Iterable[str] = (),
        options: Mapping[str, Any] | None = None,
        solver_options: Mapping[str, Any] | None = None,
        **more_options: Any,
    ) -> Any:
        """Solve an untransformed model. The options are those of `gdpc.solve`; one given here wins over `.options`."""
        from gdpc.backend.solve import solve

        started = time.perf_counter()
        settings = _settings(self.options, options or {}, solver_options or {}, more_options)
        Protected().check(*(os.fspath(path) for path in (settings.checkpoint, logfile) if path))
        reading = read(model)
        time_left = max(0.0, settings.time_limit - (time.perf_counter() - started))
        with ExitStack() as files:
            log = Log(tee, files.enter_context(open(logfile, "w", encoding="utf-8")) if logfile else None)
            log.begin(reading.model)
            watched = log.watching(settings.on_progress)
            outcome = solve(reading.model, dataclasses.replace(settings, time_limit=time_left, on_progress=watched))
            log.end(outcome)
        imports = dict(active_import_suffix_generator(model))
        results = solver_results(reading, outcome, time.perf_counter() - started, {*imports, *suffixes})
        if load_solutions and len(results.solution):
            load_values(results, imports)
        return results


def _settings(*layers: Mapping[str, Any]) -> Settings:
    """Later layers win."""
    given = ((_ALIASES.get(name, name), value) for layer in layers for name, value in layer.items())
    options = {name: value for name, value in given if name not in _WITHOUT_EFFECT and value is not None}
    checkpoint = options.pop("checkpoint", None)
    return settings_from(options, checkpoint)
