"""Lifted knapsack covers (Crowder, Johnson and Padberg, 1983): some binaries of a row cannot all be 1."""

import numpy as np

from gdpc.backend.lp.rows import Rows
from gdpc.backend.search.plugins import CutGenerator
from gdpc.backend.search.separators.workbench import Workbench
from gdpc.kernels.cuts.covers import cover_rows
from gdpc.kernels.cuts.state import Vertex


class KnapsackCover(CutGenerator):
    def cuts(self, vertex: Vertex) -> Rows:
        rows = np.flatnonzero(np.diff(vertex.start) > 3)
        return self.tools.shared(Workbench).run(cover_rows, vertex, rows)
