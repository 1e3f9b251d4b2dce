"""Gomory's mixed-integer cuts (1960): rows of the simplex tableau, rounded like any other sum of rows."""

from dataclasses import dataclass

from gdpc.backend.lp.rows import Rows
from gdpc.backend.search.plugins import CutGenerator
from gdpc.backend.search.separators.workbench import Workbench, fractional_columns
from gdpc.kernels.cuts.aggregation import Multipliers, round_sums
from gdpc.kernels.cuts.state import Vertex


@dataclass(frozen=True)
class Parameters:
    least_fraction: float = 0.01
    most_rows: int = 100


class Gomory(CutGenerator):
    parameters = Parameters()

    def cuts(self, vertex: Vertex) -> Rows:
        columns = fractional_columns(vertex, self.parameters.least_fraction)[: self.parameters.most_rows]
        sums = Multipliers(*self.tools.relaxation.lp.tableau(columns))
        return self.tools.shared(Workbench).run(round_sums, vertex, sums)
