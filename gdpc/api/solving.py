"""The global solve."""

import math
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from gdpc.api.checking import PointLike, read_point
from gdpc.api.model import Model, ir_of
from gdpc.api.options import OptionError, Options, check_option, names_from, settings_from
from gdpc.api.result import Result
from gdpc.api.watching import Solution, Watcher
from gdpc.backend.outcome import Emphasis, Progress, Settings, Steps
from gdpc.interrupts import deferring_interrupts
from gdpc.protection import Protected
from gdpc.study.budget import Budget
from gdpc.study.distinction import Distinction
from gdpc.study.fixing import read_fixes
from gdpc.study.requirements import Case
from gdpc.study.top import best_designs

if TYPE_CHECKING:
    from concurrent.futures import Executor


@deferring_interrupts()
def solve(
    model: Model,
    *,
    steps: Steps = Settings.steps,
    gap: float = Settings.gap,
    abs_gap: float | None = Settings.abs_gap,
    time_limit: float | None = None,
    node_limit: int | None = None,
    bounder: Literal["lp", "nlp"] = Settings.bounder,
    method: Literal["default", "paper"] = Settings.method,
    emphasis: Emphasis = Settings.emphasis,
    size_limit: int = Settings.size_limit,
    disable: Collection[str] | None = None,
    fix: Mapping[str, Any] | None = None,
    start: PointLike | None = None,
    cutoff: float | None = None,
    top: int | None = None,
    by: str | Collection[str] | None = None,
    duals: bool = False,
    jobs: int | Literal["auto"] | None = None,
    executor: "Executor | None" = None,
    checkpoint: str | os.PathLike[str] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_solution: Callable[[Solution], Any] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Find a global optimum and prove it to within `max(abs_gap, gap * abs(objective))`.

    `fix` holds variables at values, `start` suggests a point, and `top` asks for that many distinct designs.
    `by` names the choices that make designs distinct. Points that are worse than a `cutoff` are of no interest.
    `on_solution` is called with each new best point, and ends the search if it returns true.
    With `duals`, the result's text, JSON and files hold its duals and reduced costs too.
    `jobs` or an `executor` spreads the work. A `checkpoint` file is kept up to date, and resumed from if it exists.
    `disable` names plugins to do without, such as "obbt".
    A limit, Ctrl-C or a true `should_stop()` ends the search with the status `limit`, the best point and a valid bound.
    """
    options = Options(
        steps=steps,
        gap=gap,
        abs_gap=abs_gap,
        time_limit=time_limit,
        node_limit=node_limit,
        bounder=bounder,
        method=method,
        emphasis=emphasis,
        size_limit=size_limit,
        disable=disable,
        jobs=jobs,
        executor=executor,
        on_progress=on_progress,
        should_stop=should_stop,
    )
    for name, value in (("top", top), ("cutoff", cutoff), ("on_solution", on_solution)):
        check_option(name, value)
    if (by := names_from(by)) and top is None:
        raise OptionError("choices tell designs apart only with several designs", hint="ask for some, as with --top 5")
    if checkpoint is not None and top not in (None, 1):
        raise OptionError(
            "a checkpoint holds one search, and several designs take several", hint="leave out one of the two"
        )
    settings = settings_from(options, checkpoint)
    budget = Budget(replace(settings, checkpoint=None))
    case = Case(ir_of(model), read_fixes(ir_of(model), fix or {}))
    start_point = None if start is None else _start_point(case, start)
    protected = _protected(model, start, settings.checkpoint)
    request: dict[str, Any] = {
        "start": start_point,
        "checkpoint": settings.checkpoint,
        "cutoff": None if cutoff is None else float(cutoff),
        "on_point": None if on_solution is None else Watcher(case.model, on_solution, budget),
    }
    if top is None:
        outcome, ranking = budget.solve(case.problem, **request), None
    else:
        ranking = best_designs(case.problem, Distinction(case.model, by), top, budget, **request)
        outcome = replace(ranking.first, nodes=budget.nodes, seconds=budget.elapsed())
    result = Result(case, outcome, protected, ranking)
    result._shows_duals = duals
    return result


def _protected(model: Model, start: PointLike | None, checkpoint: str | None) -> Protected:
    protected = model._protected.copy()
    if isinstance(start, str | os.PathLike):
        protected.add_start(start)
    if checkpoint is not None:
        protected.check(checkpoint)
        protected.add(checkpoint, "it is the checkpoint")
    return protected


def _start_point(case: Case, start: PointLike) -> list[float]:
    from gdpc.study.inference import guessed

    variables = case.problem.variables
    given = read_point(case.model, start)
    point = [
        value if math.isnan(value) else min(max(value, variable.lower), variable.upper)
        for variable, value in zip(variables, given, strict=True)
    ]
    only_booleans_lack = all(
        v.kind == "boolean" or v.hidden for v, value in zip(variables, point, strict=True) if math.isnan(value)
    )
    return guessed(case.problem, point) if only_booleans_lack else point
