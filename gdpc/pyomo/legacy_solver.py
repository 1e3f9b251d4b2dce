"""gdpc in Pyomo's original solver interface, that of `pyomo.environ.SolverFactory`."""

import os
import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.common.enums import SolverAPIVersion
from pyomo.core.base.suffix import active_import_suffix_generator

from gdpc.protection import Protected
from gdpc.pyomo.legacy_results import load_values, solver_results
from gdpc.pyomo.running import VERSION, layered_options, run


class LegacySolver:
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

    def version(self) -> tuple[int, ...]:
        return VERSION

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
        started = time.perf_counter()
        options = layered_options(self.options, options or {}, solver_options or {}, more_options)
        Protected().check(*(os.fspath(path) for path in (options.get("checkpoint"), logfile) if path))
        with ExitStack() as files:
            streams = [sys.stdout] if tee else []
            streams += [files.enter_context(open(logfile, "w", encoding="utf-8"))] if logfile else []
            finished = run(model, options, streams)
        imports = dict(active_import_suffix_generator(model))
        results = solver_results(finished, time.perf_counter() - started, {*imports, *suffixes})
        if load_solutions and len(results.solution):
            load_values(results, imports)
        return results
