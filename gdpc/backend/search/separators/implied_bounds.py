"""Implied-bound cuts (Hoffman and Padberg, 1991): a column's end, as a linear function of a binary that moves it."""

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.lp.rows import Rows
from gdpc.backend.search.plugins import CutGenerator
from gdpc.kernels.cuts.state import AT_END, Vertex


class ImpliedBounds(CutGenerator):
    def cuts(self, vertex: Vertex) -> Rows:
        side, column = np.nonzero((vertex.switch >= 0) & (vertex.distance < -10 * AT_END))
        columns = np.array([column, vertex.switch[side, column], np.full(len(side), vertex.one)])
        values: Array = (1.0 - 2 * side) * np.array(
            [-np.ones(len(side)), vertex.slope[side, column], vertex.offset[side, column]]
        )
        self.tools.clock.work += 4e-5
        return Rows(np.full(len(side), 3), columns.T.ravel(), values.T.ravel(), np.zeros(len(side), bool))
