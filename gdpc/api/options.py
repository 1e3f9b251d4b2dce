"""The options of a solve, checked in one place for the API and the command line."""

import math
import os
from collections.abc import Callable, Collection, Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from gdpc.backend.outcome import Emphasis, Progress, Settings, Steps
from gdpc.ir.source import GdpcError

if TYPE_CHECKING:
    from concurrent.futures import Executor

MOST_JOBS = 1024
MOST_PARETO_POINTS = 1000


class Options(TypedDict, total=False):
    steps: Steps
    gap: float
    abs_gap: float | None
    time_limit: float | None
    node_limit: int | None
    bounder: Literal["lp", "nlp"]
    method: Literal["default", "paper"]
    emphasis: Emphasis
    size_limit: int
    disable: Collection[str] | None
    jobs: int | Literal["auto"] | None
    executor: "Executor | None"
    on_progress: Callable[[Progress], None] | None
    should_stop: Callable[[], bool] | None


class OptionError(GdpcError, ValueError):
    """An option has a value that it cannot take."""


def _number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


def _is_executor(value: Any) -> bool:
    from concurrent.futures import Executor

    return isinstance(value, Executor)


_TOLERANCE = ("a finite number, 0 or more", lambda value: _number(value) and math.isfinite(value))
_COUNT = ("a whole number, 1 or more", lambda value: _whole(value) and value >= 1)
_NAMES = (
    "a list of names",
    lambda value: isinstance(value, Collection) and all(isinstance(name, str) for name in value),
)
_RULES: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "steps": ("a whole number from 0, 'dnf' or 'auto'", lambda value: _whole(value) or value in ("dnf", "auto")),
    "gap": _TOLERANCE,
    "abs_gap": _TOLERANCE,
    "time_limit": ("a number of seconds, 0 or more", _number),
    "node_limit": ("a whole number, 0 or more", _whole),
    "bounder": ("'lp' or 'nlp'", lambda value: value in ("lp", "nlp")),
    "method": ("'default' or 'paper'", lambda value: value in ("default", "paper")),
    "emphasis": ("'balanced' or 'points'", lambda value: value in ("balanced", "points")),
    "cutoff": ("a finite number", _is_finite),
    "size_limit": _COUNT,
    "disable": _NAMES,
    "by": _NAMES,
    "top": _COUNT,
    "points": (
        f"a whole number from 2 to {MOST_PARETO_POINTS:,}",
        lambda value: _whole(value) and 2 <= value <= MOST_PARETO_POINTS,
    ),
    "jobs": (
        f"a whole number from 1 to {MOST_JOBS}, or 'auto'",
        lambda value: (_whole(value) and 1 <= value <= MOST_JOBS) or value == "auto",
    ),
    "executor": ("a concurrent.futures.Executor, such as Dask's client.get_executor()", _is_executor),
    "checkpoint": ("a path", lambda value: isinstance(value, str | os.PathLike) and bool(os.fspath(value))),
    "on_progress": ("a function", callable),
    "on_point": ("a function", callable),
    "on_solution": ("a function", callable),
    "should_stop": ("a function", callable),
}


def check_option(name: str, value: Any, shown_as: str = "") -> None:
    """None passes: it stands for the default."""
    expected, holds = _RULES[name]
    if value is not None and not holds(value):
        raise OptionError(f"{shown_as or name} must be {expected}, not {value!r}")


def settings_from(options: Mapping[str, Any], checkpoint: str | os.PathLike[str] | None = None) -> Settings:
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise TypeError(f"unknown option {name!r}; the options are {', '.join(Options.__annotations__)}")
        check_option(name, value)
    check_option("checkpoint", checkpoint)
    given: dict[str, Any] = {name: int(value) if _whole(value) else value for name, value in options.items()}
    jobs, executor = given.pop("jobs", None), given.pop("executor", None)
    is_parallel = executor is not None or jobs not in (None, 1)
    if given.get("method") == "paper" and (is_parallel or checkpoint is not None):
        raise OptionError(
            "the paper's method runs in one process and keeps no checkpoint", hint="use the default method"
        )
    if is_parallel:
        from gdpc.backend.parallel.workers import Workers

        given["workers"] = Workers(jobs, executor)
    given["disabled"] = _plugin_names(given.pop("disable", None) or ())
    given["checkpoint"] = None if checkpoint is None else os.fspath(checkpoint)
    return Settings(**{name: value for name, value in given.items() if value is not None})


def names_from(by: str | Collection[str] | None) -> list[str]:
    check_option("by", by)
    return [by] if isinstance(by, str) else [] if by is None else list(by)


def _plugin_names(names: Collection[str]) -> frozenset[str]:
    wanted = frozenset([names] if isinstance(names, str) else names)
    if wanted:
        from gdpc.backend.defaults import plugin_kinds

        for name in sorted(wanted - plugin_kinds().keys()):
            raise OptionError(
                f"there is no plugin {name!r} to disable", hint=f"the plugins are {', '.join(plugin_kinds())}"
            )
    return wanted
