"""When the choice changes: one solve for each value of a param."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from typing import Any, Literal, Unpack

from gdpc.api.model import Model, Origin, ir_of
from gdpc.api.options import OptionError, Options, settings_from
from gdpc.api.values import Readable, Values, finite
from gdpc.backend.outcome import Status
from gdpc.interrupts import deferring_interrupts
from gdpc.ir import model as ir
from gdpc.ir.source import GdpcError, ModelError
from gdpc.protection import Protected
from gdpc.report.document import Section
from gdpc.study.budget import Budget
from gdpc.study.fixing import fixed, read_fixes
from gdpc.study.mapping import spread
from gdpc.study.outline import built_terms

MOST_POINTS = 10_000


@dataclass(frozen=True)
class SweepPoint:
    value: float | str
    status: Status | Literal["error"]  # "error": the model cannot be read with this value
    objective: float | None = None
    bound: float | None = None
    selected: list[str] = field(default_factory=list)  # the selected terms; a `term not` goes without saying
    switch: bool = False  # the selection differs from that of the last point that had one
    reason: str = ""
    variables: dict[str, float] = field(default_factory=dict)
    booleans: dict[str, bool] = field(default_factory=dict)
    lets: dict[str, float | None] = field(default_factory=dict)


class Sweep(Readable):
    """`proved` is true if every point's status is."""

    def __init__(self, param: str, points: list[SweepPoint], protected: Protected, units: list[ir.Units]) -> None:
        self._protected = protected
        self.param = param
        self.points = points
        self.units = {name: unit for each in units for name, unit in each.by_name.items()}
        self.objective_unit = units[0].objective if units else ""
        self.proved = all(point.status not in ("limit", "error") for point in points)

    def to_dict(self) -> dict[str, Any]:
        """The object that `gdpc sweep --json` prints."""
        points = [asdict(point) for point in self.points]
        record = {"param": self.param, "proved": self.proved, "points": points}
        if self.units or self.objective_unit:
            record |= {"objective_unit": self.objective_unit, "units": dict(self.units)}
        return record

    def to_csv(self) -> str:
        from gdpc.report.series import sweep_table
        from gdpc.report.tables import csv_text

        return csv_text(sweep_table(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv or .xlsx file."""
        from gdpc.report.series import save_series, sweep_table

        self._protected.check(os.fspath(path))
        save_series(self.to_dict(), sweep_table(self), os.fspath(path))

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the objective, the designs and the lets to a .png, .svg or .pdf file. Needs the extra `plot`."""
        from gdpc.report.sweep_plot import plot_sweep

        self._protected.check(os.fspath(path))
        plot_sweep(self, os.fspath(path))

    def _sections(self) -> list[Section]:
        from gdpc.report.series import sweep_table

        return [sweep_table(self)._replace(title="")]

    def __repr__(self) -> str:
        return f"<Sweep of {self.param}: {len(self.points)} points>"


def sweep(
    model: Model,
    param: str,
    values: Iterable[float | str],
    *,
    fix: Mapping[str, Any] | None = None,
    **options: Unpack[Options],
) -> Sweep:
    """Solve the model once for each value of `param`, a scalar param or one entry of an indexed one.

    The options are those of `solve`. The time limit is for the whole sweep.
    """
    ir_of(model)
    if model._origin is None:
        raise GdpcError("only a model from gdpc.load or gdpc.parse has params to sweep")
    return sweep_origin(
        model._origin, param, values, fix or {}, Budget(settings_from(options)), model._protected.copy()
    )


@deferring_interrupts()
def sweep_origin(
    origin: Origin,
    param: str,
    values: Iterable[float | str],
    fix: Mapping[str, Any],
    budget: Budget,
    protected: Protected,
) -> Sweep:
    """Each value may have the model read other files, which are added to `protected`."""
    listed = [value.item() if hasattr(value, "item") else value for value in islice(values, MOST_POINTS + 1)]
    if isinstance(values, str) or not 1 <= len(listed) <= MOST_POINTS:
        raise OptionError(f"a sweep takes a list of 1 to {MOST_POINTS:,} values")
    units: list[ir.Units] = []

    def read(value: float | str) -> tuple[float | str, ir.Model] | SweepPoint:
        found = _read_point(origin, param, fix, budget, protected, value)
        if isinstance(found, tuple) and found[1].units and found[1].units not in units[-1:]:
            units.append(found[1].units)
        return found

    points = spread(read, _solve_point, listed, budget)
    if all(point.status == "error" for point in points):
        _with_value(origin, param, listed[0]).read()  # raises the error, with its place
    return Sweep(param, list(_with_switches(points)), protected, units)


def _read_point(
    origin: Origin, param: str, fix: Mapping[str, Any], budget: Budget, protected: Protected, value: float | str
) -> tuple[float | str, ir.Model] | SweepPoint:
    """The model at one value, or the point if there is none to solve. Workers may not see the model's files."""
    model = None
    try:
        if not budget.is_spent():
            model = _with_value(origin, param, value).read_unless(budget.is_spent, protected)
    except ModelError as error:
        return SweepPoint(value, "error", reason=str(error).partition("\n")[0])
    if model is None:
        return SweepPoint(value, "limit", reason=budget.why_spent())
    protected.lacks_inputs = False
    return value, fixed(model._ir, read_fixes(model._ir, fix))


def _solve_point(read: tuple[float | str, ir.Model] | SweepPoint, budget: Budget) -> SweepPoint:
    if isinstance(read, SweepPoint):
        return read
    value, problem = read
    outcome = budget.solve(problem)
    design = Values(problem, outcome.point)
    selected = [] if outcome.point is None else built_terms(problem, outcome.point)
    objective, bound = finite(outcome.objective), finite(outcome.bound)
    reason = outcome.reason if outcome.status == "limit" else ""
    return SweepPoint(
        value, outcome.status, objective, bound, selected, False, reason, design.variables, design.booleans, design.lets
    )


def _with_value(origin: Origin, param: str, value: float | str) -> Origin:
    others = {name: given for name, given in origin.params.items() if name != param}
    return origin._replace(params=others | {param: value})


def _with_switches(points: list[SweepPoint]) -> Iterator[SweepPoint]:
    last = None
    for point in points:
        if point.objective is None:
            yield point
        else:
            yield replace(point, switch=last is not None and point.selected != last)
            last = point.selected
