"""Complemented mixed-integer rounding of aggregated rows (Marchand and Wolsey, 2001).

With variable bounds in place of plain ones it gives flow covers, and from a tangent it gives a perspective cut.
"""

from dataclasses import dataclass

import numpy as np

from gdpc.backend.lp.rows import Rows
from gdpc.backend.search.plugins import CutGenerator
from gdpc.backend.search.separators.workbench import Workbench
from gdpc.kernels.cuts.aggregation import Paths, round_paths
from gdpc.kernels.cuts.state import AT_END, Vertex


@dataclass(frozen=True)
class Parameters:
    most_rows: int = 6  # of one sum
    operations: int = 3_000_000  # of one call


class Mir(CutGenerator):
    parameters = Parameters()
    _calls = 0

    def cuts(self, vertex: Vertex) -> Rows:
        length, p = np.diff(vertex.start), self.parameters
        is_slack = ~vertex.equal & (vertex.slack > AT_END)
        # Short equations are best for cancelling a column. Chance varies the paths from round to round.
        random, self._calls = np.random.default_rng(self._calls), self._calls + 1
        cost = length * np.where(vertex.equal, 0.3, 1.0) * random.uniform(1.0, 3.0, len(length))
        rank = np.argsort(np.lexsort((cost, vertex.slack * is_slack)))
        first_rows = np.argsort(random.random(len(length)) + is_slack)
        row = np.repeat(np.arange(len(length)), length)
        is_inside = (vertex.distance.min(axis=0) > AT_END) & ~vertex.is_integer
        entries = np.flatnonzero(is_inside[vertex.column] & (vertex.value != 0))
        entries = entries[np.argsort(vertex.column[entries] * len(length) + rank[row[entries]])]
        start = np.searchsorted(vertex.column[entries], np.arange(len(vertex.point) + 1))
        by_column = start, row[entries], vertex.value[entries]
        paths = Paths(first_rows, *by_column, np.full(len(length), -1), p.most_rows, p.operations)
        self.tools.clock.work += 1.5e-4 + 3e-8 * len(row)
        return self.tools.shared(Workbench).run(round_paths, vertex, paths)
