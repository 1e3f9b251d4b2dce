"""Completes the user's start point, as a MIP solver completes a partial solution."""

from collections.abc import Iterator

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.search.plugins import StartHeuristic


class StartPoint(StartHeuristic):
    def run(self) -> Iterator[Array]:
        """The start in the settings is NaN where it is unknown, and overrides the model's own hints."""
        hints = np.array([np.nan if v.start is None else v.start for v in self.problem.model.variables])
        if (start := self.problem.settings.start) is not None:
            hints = np.where(np.isnan(start), hints, start)
        if not np.isnan(hints).all():
            yield np.nan_to_num(hints)
            yield from self.problem.local.complete(np.nan_to_num(hints))
