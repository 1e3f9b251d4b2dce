"""A Pareto front as a picture."""

import math
from itertools import combinations, pairwise
from typing import TYPE_CHECKING, Any

from gdpc.report.document import printable, with_unit
from gdpc.report.figures import figure_saved_as
from gdpc.report.legend import Legend

if TYPE_CHECKING:
    from gdpc.api.trading import Pareto

_MOST_PAIRS = 6  # with more, each objective is drawn against the first alone
_MOST_NUMBERED_POINTS = 30


def plot_front(front: "Pareto", path: str) -> None:
    pairs = list(combinations(front.objectives, 2))
    pairs = pairs if len(pairs) <= _MOST_PAIRS else pairs[: len(front.objectives) - 1]
    columns = min(len(pairs), 2)
    rows = math.ceil(len(pairs) / columns)
    legend = Legend(point._built for point in front.points)
    with figure_saved_as(path, height=1.5 + 3 * rows + legend.height()) as figure:
        for number, (up, across) in enumerate(pairs, 1):
            _draw(figure.add_subplot(rows, columns, number), front, across, up, legend)
        legend.add_to(figure)


def _draw(axes: Any, front: "Pareto", across: str, up: str, legend: Legend) -> None:
    for name, label in ((across, axes.set_xlabel), (up, axes.set_ylabel)):
        label(printable(f"{front.objectives[name]} {with_unit(name, front.units.get(name))}"))
    axes.grid(color="0.92")
    axes.margins(0.08)
    if len(front.objectives) == 2:  # with more, the points lie on a surface and have no neighbours
        for before, point in pairwise(front.points):
            ends = ([before.objectives[name], point.objectives[name]] for name in (across, up))
            (line,) = axes.plot(*ends, ":" if point.switch else "-", color="0.6")
            if point.switch:
                legend.others["the design switches"] = line
    for number, point in enumerate(front.points, 1):
        place = point.objectives[across], point.objectives[up]
        axes.plot(*place, **legend.style(point._built))
        if point.status == "limit":
            (legend.others["not proved"],) = axes.plot(*place, "o", color="black", fillstyle="none", ms=13)
        if len(front.points) <= _MOST_NUMBERED_POINTS:
            axes.annotate(str(number), place, xytext=(7, 5), textcoords="offset points", color="0.35")
