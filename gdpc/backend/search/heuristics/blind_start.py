"""A first point before the first LP, for a model so large that its relaxation takes long."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.search.heuristics.all_units_on import with_all_units
from gdpc.backend.search.plugins import StartHeuristic


@dataclass(frozen=True)
class Parameters:
    least_columns: int = 4000


class BlindStart(StartHeuristic):
    parameters = Parameters()

    def run(self) -> Iterator[Array]:
        """It builds all units, and otherwise keeps every discrete variable as low as propagation allows."""
        problem = self.problem
        if problem.base.layout.size < self.parameters.least_columns or problem.incumbent.value < np.inf:
            return
        local, sizes = problem.local, problem.incumbent.exact.sizes
        box = local.own(local.box)
        nearest = np.clip(0.0, *box)
        middle = np.where(
            problem.incumbent.exact.integer, nearest, np.clip([nearest - sizes, nearest + sizes], *box).mean(0)
        )
        if not (yield from with_all_units(local, middle)) and len(local.discrete):
            yield from local.round_and_solve(middle, local.discrete, 1)
