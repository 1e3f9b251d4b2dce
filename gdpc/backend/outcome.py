"""What a solve is asked, and what it answers. Importing this loads no solver."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

from gdpc.backend.metering.statistics import Statistics
from gdpc.backend.pool import Pool

Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "cutoff", "limit"]
Emphasis: TypeAlias = Literal["balanced", "points"]
Steps: TypeAlias = int | Literal["dnf", "auto"]

DEFAULT_SIZE_LIMIT = 300_000


@dataclass(frozen=True)
class Progress:
    """Values are in the model's own sense; None where there is none yet."""

    seconds: float
    nodes: int
    open_nodes: int
    objective: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True)
class Settings:
    steps: Steps = "auto"
    gap: float = 1e-4
    abs_gap: float | None = None  # None follows the objective's scale
    time_limit: float = math.inf
    node_limit: int | None = None
    bounder: Literal["lp", "nlp"] = "lp"
    method: Literal["default", "paper"] = "default"
    size_limit: int = DEFAULT_SIZE_LIMIT  # nonzeros in merged disjunctions
    emphasis: Emphasis = "balanced"  # with "points", heuristics get more of the work
    start: Sequence[float] | None = None  # one value per variable, NaN where unknown
    on_progress: Callable[[Progress], None] | None = None
    should_stop: Callable[[], bool] | None = None  # polled; true ends the solve with the best so far
    cutoff: float | None = None  # only points with about this objective, or a better one, are of interest
    on_point: Callable[[Sequence[float], Progress], bool] | None = None  # for each new best point; true stops
    pool: Pool | None = None  # hears of the feasible points that the search comes across
    time_limit_with_point: float = math.inf  # takes over once there is a point
    workers: Any = None  # the `Workers` of `backend.parallel`, if there are any
    checkpoint: str | None = None  # a path
    disabled: frozenset[str] = frozenset()  # the names of plugins

    def allowed_gap(self, value: float) -> float:
        """How far a bound may stay from an objective value that is called optimal."""
        return max(self.abs_gap or 0.0, self.gap * abs(value))

    def portable(self) -> "Settings":
        """Without what belongs to this process, or to one model."""
        listeners: dict[str, Any] = dict.fromkeys(("on_progress", "should_stop", "on_point", "pool"))
        return replace(self, start=None, workers=None, checkpoint=None, **listeners)


@dataclass(frozen=True)
class Outcome:
    """Values are in the model's own sense; None where a number does not exist or is infinite."""

    status: Status
    objective: float | None
    bound: float | None
    point: tuple[float, ...] | None  # one value per variable, the hidden ones too
    nodes: int
    seconds: float
    root_bound: float | None = None
    reason: str = ""  # with `limit`: what stopped the search, and what holds the gap open; `cutoff` has one too
    ray: tuple[float, ...] | None = None  # with `unbounded`: the direction from `point`
    history: tuple[Progress, ...] = ()
    statistics: Statistics = field(default_factory=Statistics, compare=False)
    found_by: tuple[str, ...] = ()  # the plugins that found the point, or its parts
    bounding_percent: float | None = None  # the paper's measure of bound contraction, under its method

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None
