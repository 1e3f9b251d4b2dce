"""A sweep as a picture."""

import textwrap
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from gdpc.report.document import printable
from gdpc.report.figures import figure_saved_as

if TYPE_CHECKING:
    from gdpc.api.sweeping import Sweep

_MARKERS = "osD^vP*"
_MOST_DESIGNS_IN_THE_LEGEND = 12


def plot_sweep(sweep: "Sweep", path: str) -> None:
    with figure_saved_as(path, height=5) as figure:
        _draw(figure, sweep)


def _draw(figure: Any, sweep: "Sweep") -> None:
    axes = figure.add_subplot(xlabel=printable(sweep.param), ylabel="objective")
    axes.grid(color="0.92")
    places: list[Any] = [point.value for point in sweep.points]
    if not all(isinstance(place, int | float) and abs(place) < float("inf") for place in places):
        axes.set_xticks(range(len(places)), [printable(str(place)) for place in places])
        places = list(range(len(places)))
    axes.plot(places, [float("nan") if p.objective is None else p.objective for p in sweep.points], color="0.7")
    designs: dict[str, list[tuple[float, float]]] = defaultdict(list)
    legend: dict[str, Any] = {}
    previous = places[0]
    for place, point in zip(places, sweep.points, strict=True):
        if point.objective is None:
            verdict = "no design found" if point.status == "limit" else point.status
            (legend[verdict],) = axes.plot(place, 0.03, "x", color="tab:red", transform=axes.get_xaxis_transform())
            continue
        designs[", ".join(point.selected) or "no term"].append((place, point.objective))
        if point.switch:
            legend["the design switches"] = axes.axvline((previous + place) / 2, color="0.4", linestyle=":")
        if point.status == "limit":
            ends = [point.objective, point.objective if point.bound is None else point.bound]
            (legend["not proved: gap to the bound"],) = axes.plot([place, place], ends, "_-", color="black", ms=14)
        previous = place
    named = {}
    for number, (name, points) in enumerate(designs.items()):
        (line,) = axes.plot(*zip(*points, strict=True), _MARKERS[number % len(_MARKERS)], color=f"C{number % 10}")
        if number < _MOST_DESIGNS_IN_THE_LEGEND:
            named[f"{number + 1}: {textwrap.shorten(printable(name), 90, placeholder=' ...')}"] = line
    entries = named | legend
    columns = 3 if max(map(len, entries)) < 30 else 1
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns, frameon=False)
