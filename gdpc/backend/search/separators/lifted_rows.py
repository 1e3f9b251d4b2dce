"""Coefficient lifting (Savelsbergh, 1994): a row is tightened for that value of a binary which leaves it slack.

On a tangent, with a binary that switches its arguments off, this is the perspective cut (Frangioni and Gentile, 2006).
"""

from dataclasses import dataclass

import numpy as np

from gdpc.backend.lp.rows import Rows
from gdpc.backend.search.plugins import CutGenerator
from gdpc.backend.search.separators.implications import Implications
from gdpc.backend.search.separators.workbench import Workbench
from gdpc.kernels.cuts.lifting import Liftings, lift_rows
from gdpc.kernels.cuts.state import Vertex


@dataclass(frozen=True)
class Parameters:
    longest_row: int = 100
    operations: int = 2_000_000  # of one call


class LiftedRows(CutGenerator):
    parameters = Parameters()

    def cuts(self, vertex: Vertex) -> Rows:
        length, p = np.diff(vertex.start), self.parameters
        row = np.repeat(np.arange(len(length)), length)
        entries = np.flatnonzero((~vertex.equal & (length <= p.longest_row))[row])
        entries = entries[np.argsort(vertex.column[entries], kind="stable")]
        start = np.searchsorted(vertex.column[entries], np.arange(len(vertex.point) + 1))
        bounds = self.tools.shared(Implications).bounds
        liftings = Liftings(bounds, start, row[entries], np.full(len(length), -1), vertex.box.copy(), p.operations)
        self.tools.clock.work += 5e-5 + 4e-8 * len(row)
        return self.tools.shared(Workbench).run(lift_rows, vertex, liftings)
