"""The hierarchy of relaxations, side by side."""

import math
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from gdpc.api.model import Model, ir_of
from gdpc.api.options import Options, settings_from
from gdpc.api.relaxing import SIZES
from gdpc.api.values import Readable, finite
from gdpc.backend.outcome import Outcome, Settings, Status
from gdpc.interrupts import deferring_interrupts
from gdpc.protection import Protected
from gdpc.report.document import Section

if TYPE_CHECKING:
    from gdpc.backend.hierarchy import levels as backend

DEFAULT_TIME_LIMIT = 60.0
_SHARE_FOR_THE_OPTIMUM = 0.25


@dataclass(frozen=True)
class Level:
    """One relaxation. Its steps are those since the depth before."""

    name: str
    status: Status
    reason: str
    bound: float | None
    gap_closed: float | None  # 0 at the weakest bound, and 1 at the best objective
    size: dict[str, int | None]
    seconds: float
    taken: list[str]
    skipped: list[dict[str, str]]  # each with its "step" and its "reason"


class Hierarchy(Readable):
    """Numbers are in the model's own sense, and None where they do not exist or are infinite."""

    def __init__(self, levels: list["backend.Level"], best: Outcome, maximize: bool, protected: Protected) -> None:
        sign = -1.0 if maximize else 1.0
        self.objective = finite(best.objective)
        self.proved = best.status == "optimal"
        self._outcome = best
        self._protected = protected
        weakest = min((level.bound for level in levels if math.isfinite(level.bound)), default=math.nan)
        target = math.nan if self.objective is None else sign * self.objective
        self.levels = [_level(level, sign, _closed(level, weakest, target)) for level in levels]

    def to_dict(self) -> dict[str, Any]:
        """The object that `gdpc hierarchy --json` prints."""
        return {"objective": self.objective, "proved": self.proved, "levels": [asdict(level) for level in self.levels]}

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the bounds and the sizes into a .png, .svg or .pdf file."""
        from gdpc.report.hierarchy_plot import plot_hierarchy

        self._protected.check(os.fspath(path))
        plot_hierarchy(self, os.fspath(path))

    def _sections(self) -> list[Section]:
        from gdpc.report.relaxations import of_hierarchy

        return of_hierarchy(self)

    def __repr__(self) -> str:
        return f"<Hierarchy: {', '.join(level.name for level in self.levels)}>"


def _closed(level: "backend.Level", weakest: float, objective: float) -> float | None:
    bound = level.bound
    if not math.isfinite(bound + objective):
        return None
    if objective - bound <= max(level.abs_gap, 1e-6 * abs(objective)):
        return 1.0
    return (bound - weakest) / (objective - weakest)


def _level(level: "backend.Level", sign: float, closed: float | None) -> Level:
    size = dict.fromkeys(SIZES) if level.size is None else level.size._asdict()
    taken = [step.what for step in level.steps if not step.skipped_because]
    skipped = [{"step": step.what, "reason": step.skipped_because} for step in level.steps if step.skipped_because]
    bound = finite(sign * level.bound)
    return Level(level.name, level.status, level.reason, bound, closed, size, level.seconds, taken, skipped)


@deferring_interrupts()
def hierarchy(
    model: Model,
    *,
    presolve: bool = True,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    size_limit: int = Settings.size_limit,
    should_stop: Callable[[], bool] | None = None,
) -> Hierarchy:
    """Solve every relaxation from big-M to the disjunctive normal form.

    Up to a quarter of the time goes to solving the model itself, whose objective the bounds are measured against.
    """
    import numpy as np

    from gdpc.backend.clock import Clock
    from gdpc.backend.hierarchy.levels import levels
    from gdpc.backend.solve import solve

    problem = ir_of(model)
    settings = settings_from(Options(time_limit=time_limit, size_limit=size_limit, should_stop=should_stop))
    clock = Clock(settings.time_limit, settings.should_stop)
    best = solve(problem, replace(settings, time_limit=_SHARE_FOR_THE_OPTIMUM * settings.time_limit))
    if best.reason.startswith("interrupted"):
        clock.should_stop = lambda: True
    with np.errstate(all="ignore"):
        found = levels(problem, clock, settings.size_limit, presolve)
    return Hierarchy(found, best, problem.objective.maximize, model._protected)
