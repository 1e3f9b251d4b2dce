"""The arrays in which the kernels of `kernels.cuts` work, for the generators that share them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.lp.rows import Rows
from gdpc.backend.search.separators.implications import Implications
from gdpc.backend.search.tools import Tools
from gdpc.kernels.cuts.state import AT_END, CUTS, ENTRIES, OPERATIONS, Found, Knapsack, Sum, Vertex
from gdpc.kernels.cuts.survey import find_nearest_bounds, measure_rows

SECONDS_PER_OPERATION = 4e-9


@dataclass(frozen=True)
class Parameters:
    longest: int = 60  # entries of a cut
    longest_share: float = 0.1  # of the columns, beyond those
    most_cuts: int = 1000  # of one call
    most_entries: int = 50_000


class Workbench:
    parameters = Parameters()

    def __init__(self, tools: Tools) -> None:
        self.tools = tools
        self.is_integer = tools.layout.integer[tools.hull.own]
        self.implications = tools.shared(Implications)
        p, self._size = self.parameters, 0
        longest = p.longest + int(p.longest_share * tools.hull.size)
        entries = p.most_entries + longest
        lengths, columns = np.empty(p.most_cuts, np.intp), np.empty(entries, np.intp)
        self._found = Found(lengths, columns, np.empty(entries), np.zeros(3, np.intp), longest)

    def vertex(self, point: Array) -> Vertex:
        """Of the LP as it stands."""
        lp, columns = self.tools.relaxation.lp, len(point)
        rows, box = lp.rows, lp.box.copy()
        box[:, self.is_integer] = np.ceil(box[0, self.is_integer]), np.floor(box[1, self.is_integer])
        start = np.concatenate([[0], rows.length.cumsum()])
        slack, step = np.empty((2, len(rows.length)))
        offset, slope, distance = np.empty((3, 2, columns))
        nearest = np.empty((2, columns), np.intp), offset, slope, distance
        matrix = start, rows.column, rows.value, rows.equal
        vertex = Vertex(*matrix, slack, step, box, point, self.is_integer, self.tools.hull.one, *nearest)
        self.implications.probe(point)
        measure_rows(vertex)
        find_nearest_bounds(vertex, self.implications.bounds)
        self.tools.clock.work += 6e-5 + 1e-8 * (len(rows.value) + len(self.implications.bounds.switch))
        return vertex

    def run(self, generate: Callable[..., Any], vertex: Vertex, sources: Any) -> Rows:
        """Calls a kernel that derives cuts from the sources."""
        if (size := len(vertex.point) + len(vertex.slack)) > self._size:
            self._reserve(2 * size)
        found = self._found
        found.counts[:] = 0
        generate(vertex, sources, self._base, self._cut, self._knapsack, found)
        cuts, entries = found.counts[CUTS], found.counts[ENTRIES]
        self.tools.clock.work += 5e-5 + SECONDS_PER_OPERATION * int(found.counts[OPERATIONS])
        column, value = found.column[:entries].copy(), found.value[:entries].copy()
        return Rows(found.length[:cuts].copy(), column, value, np.zeros(cuts, bool))

    def _reserve(self, size: int) -> None:
        self._size = size
        self._base, self._cut = (
            Sum(np.zeros(size), np.zeros(size), np.zeros(size, bool), np.empty(size, np.intp), np.zeros(1, np.intp))
            for _ in range(2)
        )
        variable, origin, order = np.empty((3, size), np.intp)
        weight, level, width, sums = np.empty((4, size))
        is_integral, capacity, count = np.empty(size, bool), np.zeros(1), np.zeros(1, np.intp)
        self._knapsack = Knapsack(variable, origin, weight, level, width, is_integral, capacity, count, order, sums)


def fractional_columns(vertex: Vertex, margin: float = AT_END) -> Indices:
    """The most fractional first."""
    distance = np.abs(vertex.point - np.rint(vertex.point))
    columns = np.flatnonzero(vertex.is_integer & (distance > margin))
    return columns[np.argsort(-distance[columns], kind="stable")]
