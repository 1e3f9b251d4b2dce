"""What it costs to do better elsewhere: the trade-off between several objectives."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Unpack

from gdpc.api.model import Model, ir_of
from gdpc.api.options import OptionError, Options, check_option, settings_from
from gdpc.api.values import Readable, Values, finite
from gdpc.backend.outcome import Status
from gdpc.interrupts import deferring_interrupts, own_handlers
from gdpc.ir import model as ir
from gdpc.protection import Protected
from gdpc.report.document import Section
from gdpc.study.budget import Budget
from gdpc.study.fixing import fixed, read_fixes
from gdpc.study.outline import built_terms
from gdpc.study.pareto.front import Front, trace_front
from gdpc.study.pareto.goals import Goal, read_goals
from gdpc.study.pareto.points import Point, ranges

DEFAULT_POINTS = 10


class ParetoPoint(Values):
    """One design on the front. It gives its values as a result does."""

    def __init__(self, model: ir.Model, goals: Sequence[Goal], point: Point, widths: Sequence[float]) -> None:
        super().__init__(model, point.values)
        self.status: Status = "limit" if point.reason else "optimal"
        self.reason = point.reason
        self.objectives = {goal.name: goal.sign * score + 0.0 for goal, score in zip(goals, point.scores, strict=True)}
        self.bounds = {goal.name: finite(goal.sign * bound) for goal, bound in zip(goals, point.bounds, strict=True)}
        self.gap = finite(max(map(_gap, point.scores, point.bounds, widths)))
        self.switch = False  # the selected terms differ from those of the point before
        self._built = built_terms(model, point.values)

    def to_dict(self) -> dict[str, Any]:
        keys = ("status", "reason", "objectives", "bounds", "gap", "switch")
        return {key: getattr(self, key) for key in keys} | self._tables()

    def __repr__(self) -> str:
        return f"<ParetoPoint {self.status}: {self.objectives}>"


def _gap(score: float, bound: float, width: float) -> float:
    """Near zero it is relative to the objective's range on the front."""
    size = max(abs(score), width)
    return 0.0 if bound >= score else (score - bound) / size if size else math.inf


class Pareto(Readable):
    """The points are in the order of the first objective, best first."""

    def __init__(self, model: ir.Model, goals: Sequence[Goal], front: Front, protected: Protected) -> None:
        self._protected = protected
        self.objectives = {goal.name: "maximize" if goal.maximize else "minimize" for goal in goals}
        self.units = (model.units.by_name if model.units else {}) | {g.name: g.unit for g in goals if g.unit}
        self.status = front.status
        self.reason = front.reason
        self.proved = front.status != "limit"
        self.exhausted = front.exhausted
        widths = ranges(front.points)
        self.points = [ParetoPoint(model, goals, point, widths) for point in front.points]
        for before, point in zip(self.points, self.points[1:], strict=False):
            point.switch = point.selected != before.selected

    def to_dict(self) -> dict[str, Any]:
        """The object that `gdpc pareto --json` prints."""
        keys = ("status", "reason", "proved", "exhausted", "objectives", *(["units"] if self.units else []))
        return {key: getattr(self, key) for key in keys} | {"points": [point.to_dict() for point in self.points]}

    def to_csv(self) -> str:
        from gdpc.report.series import front_table
        from gdpc.report.tables import csv_text

        return csv_text(front_table(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv or .xlsx file."""
        from gdpc.report.series import front_table, save_series

        self._protected.check(os.fspath(path))
        save_series(self.to_dict(), front_table(self), os.fspath(path))

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the front to a .png, .svg or .pdf file. Needs the extra `plot`."""
        from gdpc.report.front_plot import plot_front

        self._protected.check(os.fspath(path))
        plot_front(self, os.fspath(path))

    def _sections(self) -> list[Section]:
        from gdpc.report.series import of_front

        return of_front(self)

    def __repr__(self) -> str:
        return f"<Pareto of {', '.join(self.objectives)}: {len(self.points)} points, {self.status}>"


def pareto(
    model: Model,
    *,
    minimize: str | Iterable[str] = (),
    maximize: str | Iterable[str] = (),
    points: int | None = DEFAULT_POINTS,
    fix: Mapping[str, Any] | None = None,
    on_point: Callable[[ParetoPoint], None] | None = None,
    **options: Unpack[Options],
) -> Pareto:
    """Find up to `points` designs, none of which can do better in one objective without doing worse in another.

    The objectives name lets or variables, and take the place of the model's own. `on_point` is called with each new
    point. The options are those of `solve`. The time limit is for the whole front.
    """
    wanted = [
        (str(name), is_maximized)
        for is_maximized, names in ((False, minimize), (True, maximize))
        for name in ([names] if isinstance(names, str) else names)
    ]
    count = DEFAULT_POINTS if points is None else points
    return pareto_in_order(model, wanted, count, fix or {}, on_point, Budget(settings_from(options)))


def check_request(objectives: int, points: int) -> None:
    check_option("points", points)
    if objectives < 2:
        raise OptionError(
            f"a trade-off takes at least two objectives, not {objectives}",
            hint="name each let or variable to minimize or to maximize",
        )
    if points < objectives:
        raise OptionError(f"{objectives} objectives take at least {objectives} points, one for the best of each")


@deferring_interrupts()
def pareto_in_order(
    model: Model,
    wanted: Sequence[tuple[str, bool]],
    points: int,
    fix: Mapping[str, Any],
    on_point: Callable[[ParetoPoint], None] | None,
    budget: Budget,
) -> Pareto:
    """Each objective is a name, and whether to maximise it."""
    written = ir_of(model)
    check_request(len(wanted), points)
    check_option("on_point", on_point)
    goals = read_goals(written, wanted)

    def announce(point: Point) -> None:
        try:
            if on_point is not None:
                with own_handlers():
                    on_point(ParetoPoint(written, goals, point, ranges([point])))
        except KeyboardInterrupt:
            budget.count(0, interrupted=True)

    front = trace_front(fixed(written, read_fixes(written, fix)), goals, int(points), budget, announce)
    return Pareto(written, goals, front, model._protected.copy())
