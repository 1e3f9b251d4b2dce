"""The marks that tell designs apart in a plot, and their key."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from gdpc.report.document import printable

_MARKERS = "osD^vP*"
_MOST_DESIGNS = 12


class Legend:
    def __init__(self, designs: Iterable[Sequence[str]]) -> None:
        """A design is a list of selected terms."""
        self._numbers = {design: number for number, design in enumerate(dict.fromkeys(map(tuple, designs)))}
        self.others: dict[str, Any] = {}  # what else is drawn, by its meaning

    def style(self, design: Sequence[str]) -> dict[str, Any]:
        number = self._numbers[tuple(design)]
        return {"marker": _MARKERS[number % len(_MARKERS)], "color": f"C{number % 10}", "linestyle": ""}

    def add_to(self, figure: Any) -> None:
        from matplotlib.lines import Line2D

        entries = []
        for design in list(self._numbers)[:_MOST_DESIGNS]:
            name = textwrap.shorten(printable(", ".join(design) or "no term"), 90, placeholder=" ...")
            entries.append((f" {name}", Line2D([], [], **self.style(design))))  # a leading _ would hide it
        entries += ((f" {name}", mark) for name, mark in self.others.items())
        if entries:
            names, marks = zip(*entries, strict=True)
            columns = 3 if max(map(len, names)) < 30 else 1
            figure.legend(marks, names, loc="outside lower center", ncols=columns, frameon=False)

    def height(self) -> float:
        """In inches, about."""
        return 0.2 * min(len(self._numbers), _MOST_DESIGNS)
