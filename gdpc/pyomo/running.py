"""One solve of a Pyomo model, for both of Pyomo's solver interfaces."""

import inspect
import math
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TextIO

from gdpc import __version__
from gdpc.api.model import Model
from gdpc.api.options import check_option
from gdpc.api.solving import solve
from gdpc.backend.outcome import Outcome, Settings
from gdpc.interrupts import deferring_interrupts
from gdpc.pyomo.log import Log
from gdpc.pyomo.reader import Reading, read
from gdpc.pyomo.solution import Solution
from gdpc.study.budget import Budget

VERSION = tuple(int(part) for part in __version__.split(".") if part.isdigit())

# What other solvers call the same option.
_ALIASES = {"timelimit": "time_limit", "rel_gap": "gap", "mipgap": "gap", "mip_gap": "gap"}
# Every solve starts from the current values, and none writes files for another program.
_WITHOUT_EFFECT = ("warmstart", "keepfiles", "symbolic_solver_labels", "report_timing", "solver_io")
# Pyomo has its own ways to say these.
_NOT_OFFERED = ("model", "fix", "start", "duals")


class Run(NamedTuple):
    reading: Reading
    outcome: Outcome
    solutions: list[Solution]  # best first


def layered_options(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Later layers win."""
    given = ((_ALIASES.get(name, name), value) for layer in layers for name, value in layer.items())
    options = {name: value for name, value in given if name not in _WITHOUT_EFFECT and value is not None}
    offered = [name for name in inspect.signature(solve).parameters if name not in _NOT_OFFERED]
    for name, value in options.items():
        if name not in offered:
            raise TypeError(f"unknown option {name!r}; the options are {', '.join(offered)}")
        check_option(name, value)
    return options


def run(model: Any, options: Mapping[str, Any], streams: Sequence[TextIO]) -> Run:
    """The time limit takes in the reading of the model. The log goes to the streams."""
    from gdpc.study.refining import refined

    ends = time.perf_counter() + options.get("time_limit", math.inf)
    reading = read(model)
    log = Log(streams)
    log.begin(reading.model)
    own = {"time_limit": max(0.0, ends - time.perf_counter()), "on_progress": log.watching(options.get("on_progress"))}
    result = solve(Model(reading.model), **{**options, **own})
    with deferring_interrupts():
        outcome = refined(reading.model, result._outcome, Budget(Settings(time_limit=ends - time.perf_counter())))
    log.end(outcome)
    points = [] if outcome.status == "unbounded" else [outcome.point, *(each._point for each in result.designs[1:])]
    return Run(reading, outcome, [Solution(reading, point) for point in points if point is not None])
