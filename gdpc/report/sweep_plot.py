"""A sweep as a picture: the objective, and below it the lets."""

import math
import re
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from gdpc.report.document import printable, with_unit
from gdpc.report.figures import figure_saved_as
from gdpc.report.legend import Legend

if TYPE_CHECKING:
    from gdpc.api.sweeping import Sweep

_MOST_PANELS = 60
_MOST_NAMED_LINES = 10
_PANEL_HEIGHT = 2.0  # inches


def plot_sweep(sweep: "Sweep", path: str) -> None:
    families: dict[str, list[str]] = defaultdict(list)  # the entries of an indexed let share a panel
    for name in {name: None for point in sweep.points for name in point.lets}:
        families[with_unit(re.sub(r"\[.*?\](?=\.|$)", "", name), sweep.units.get(name))].append(name)
    panels = list(families.items())[:_MOST_PANELS]
    columns = 1 if len(panels) < 3 else 2
    heights = [2 * _PANEL_HEIGHT] + [_PANEL_HEIGHT] * math.ceil(len(panels) / columns)
    legend = Legend(point.selected for point in sweep.points if point.objective is not None)
    with figure_saved_as(path, height=sum(heights) + 0.5 + legend.height()) as figure:
        grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
        top = figure.add_subplot(grid[0, :])
        _draw_objective(top, sweep, _frame(top, sweep, with_unit("objective", sweep.objective_unit), legend), legend)
        for number, (family, names) in enumerate(panels):
            axes = figure.add_subplot(grid[1 + number // columns, number % columns], sharex=top)
            _draw_lets(axes, sweep, _frame(axes, sweep, family, legend), names)
        if len(panels) < len(families):
            figure.suptitle(f"The first {len(panels)} of {len(families):,} lets. The table has them all.")
        legend.add_to(figure)


def _frame(axes: Any, sweep: "Sweep", quantity: str, legend: Legend) -> list[float]:
    """Labels the axes and marks the switches. Returns the place of each point."""
    axes.set(xlabel=printable(sweep.param), ylabel=printable(quantity))
    axes.grid(color="0.92")
    places: list[Any] = [point.value for point in sweep.points]
    if not all(isinstance(place, int | float) and abs(place) < math.inf for place in places):
        axes.set_xticks(range(len(places)), [printable(str(place)) for place in places])
        places = list(range(len(places)))
    previous = places[0]
    for place, point in zip(places, sweep.points, strict=True):
        if point.switch:
            legend.others["the design switches"] = axes.axvline((previous + place) / 2, color="0.4", linestyle=":")
        previous = previous if point.objective is None else place
    return places


def _draw_objective(axes: Any, sweep: "Sweep", places: list[float], legend: Legend) -> None:
    axes.plot(places, [math.nan if p.objective is None else p.objective for p in sweep.points], color="0.7")
    designs: dict[tuple[str, ...], list[tuple[float, float]]] = defaultdict(list)
    marks = legend.others
    for place, point in zip(places, sweep.points, strict=True):
        if point.objective is None:
            verdict = "no design found" if point.status == "limit" else point.status
            (marks[verdict],) = axes.plot(place, 0.03, "x", color="tab:red", transform=axes.get_xaxis_transform())
            continue
        designs[tuple(point.selected)].append((place, point.objective))
        if point.status == "limit":
            ends = [point.objective, point.objective if point.bound is None else point.bound]
            (marks["not proved: gap to the bound"],) = axes.plot([place, place], ends, "_-", color="black", ms=14)
    for design, points in designs.items():
        axes.plot(*zip(*points, strict=True), **legend.style(design))


def _draw_lets(axes: Any, sweep: "Sweep", places: list[float], names: list[str]) -> None:
    lines = []
    for name in names:
        values = [point.lets.get(name) for point in sweep.points]
        color = "0.3" if len(names) == 1 else None
        lines += axes.plot(places, [math.nan if value is None else value for value in values], ".-", color=color)
    if 1 < len(names) <= _MOST_NAMED_LINES:
        axes.legend(lines, map(printable, names), fontsize="x-small", ncols=math.ceil(len(names) / 5))
