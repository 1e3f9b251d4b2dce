"""One solve of a Pyomo model, for both of Pyomo's solver interfaces."""

import dataclasses
import time
from collections.abc import Mapping, Sequence
from typing import Any, TextIO

from gdpc import __version__
from gdpc.api.options import settings_from
from gdpc.backend.outcome import Outcome, Settings
from gdpc.interrupts import deferring_interrupts
from gdpc.pyomo.log import Log
from gdpc.pyomo.reader import Reading, read
from gdpc.study.budget import Budget

VERSION = tuple(int(part) for part in __version__.split(".") if part.isdigit())

# What other solvers call the same option.
_ALIASES = {"timelimit": "time_limit", "rel_gap": "gap", "mipgap": "gap", "mip_gap": "gap"}
# Every solve starts from the current values, and none writes files for another program.
_WITHOUT_EFFECT = ("warmstart", "keepfiles", "symbolic_solver_labels", "report_timing", "solver_io")


def layered_settings(*layers: Mapping[str, Any]) -> Settings:
    """Later layers win."""
    given = ((_ALIASES.get(name, name), value) for layer in layers for name, value in layer.items())
    options = {name: value for name, value in given if name not in _WITHOUT_EFFECT and value is not None}
    checkpoint = options.pop("checkpoint", None)
    return settings_from(options, checkpoint)


def run(model: Any, settings: Settings, streams: Sequence[TextIO]) -> tuple[Reading, Outcome]:
    """The time limit takes in the reading of the model. The log goes to the streams."""
    from gdpc.backend.solve import solve
    from gdpc.study.refining import refined

    started = time.perf_counter()
    reading = read(model)
    time_left = max(0.0, settings.time_limit - (time.perf_counter() - started))
    log = Log(streams)
    log.begin(reading.model)
    watched = log.watching(settings.on_progress)
    outcome = solve(reading.model, dataclasses.replace(settings, time_limit=time_left, on_progress=watched))
    time_left = settings.time_limit - (time.perf_counter() - started)
    with deferring_interrupts():
        outcome = refined(reading.model, outcome, Budget(Settings(time_limit=time_left)))
    log.end(outcome)
    return reading, outcome
