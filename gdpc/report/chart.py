"""The bound and the incumbent over time, as inline SVG, so that a report needs no plotting package."""

import math
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gdpc.backend.outcome import Outcome, Progress
from gdpc.report.markup import add

_SMALLEST = 1e-290  # value whose ticks do not underflow
_WIDTH, _HEIGHT = 720, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 84, 696, 34, 256


class _Axis(NamedTuple):
    ticks: list[float]
    start: int
    end: int

    def place(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self.start + share * (self.end - self.start), 1)


def _ticks(low: float, high: float) -> list[float]:
    """Round numbers that cover the range."""
    size = max(abs(low), abs(high))
    if high - low <= 1e-4 * size or size < _SMALLEST:
        margin = 1e-3 * size if size >= _SMALLEST else 1.0
        low, high = low - margin, high + margin
    unit = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(unit * factor for factor in (1, 2, 5, 10) if (high - low) / (unit * factor) <= 6)
    return [count * step for count in range(math.floor(low / step), math.ceil(high / step) + 1)]


def add_progress_chart(parent: Element, outcome: Outcome) -> None:
    history = [*outcome.history] or [Progress(outcome.seconds, outcome.nodes, 0, outcome.objective, outcome.bound)]
    series = {
        name: [(step.seconds, v) for step in history if (v := getattr(step, field)) is not None and abs(v) < 1e100]
        for name, field in (("incumbent", "objective"), ("bound", "bound"))
    }
    values = [value for points in series.values() for _, value in points]
    if not values:
        return
    end = max(history[-1].seconds, 1e-3)
    x, y = _Axis(_ticks(0, end), _LEFT, _RIGHT), _Axis(_ticks(min(values), max(values)), _BOTTOM, _TOP)
    section = add(parent, "section", class_="chart")
    title = add(section, "h2", "Bound and incumbent over time").text
    svg = add(section, "svg", viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=title)
    for tick in y.ticks:
        add(svg, "line", x1=_LEFT, x2=_RIGHT, y1=y.place(tick), y2=y.place(tick), class_="grid")
        add(svg, "text", f"{tick:.7g}", x=_LEFT - 8, y=y.place(tick) + 4, text_anchor="end")
    for tick in x.ticks:
        add(svg, "text", f"{tick:.6g}", x=x.place(tick), y=_BOTTOM + 18, text_anchor="middle")
    add(svg, "text", "seconds", x=(_LEFT + _RIGHT) // 2, y=_HEIGHT - 6, text_anchor="middle")
    for position, (name, points) in enumerate(series.items()):
        if not points:
            continue
        group = add(svg, "g", class_=name)
        corners = list(dict.fromkeys((x.place(seconds), y.place(value)) for seconds, value in points))
        add(group, "path", d=f"M{corners[0][0]} {corners[0][1]}" + "".join(f"H{a}V{b}" for a, b in corners[1:]))
        add(group, "circle", cx=corners[-1][0], cy=corners[-1][1], r=4 - position)
        add(group, "path", d=f"M{_LEFT + 130 * position} 12h24")
        add(group, "text", name, x=_LEFT + 130 * position + 30, y=16)
