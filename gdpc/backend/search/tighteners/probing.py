"""Probing on the root's binaries, below the cutoff."""

from dataclasses import dataclass

import numpy as np

from gdpc.backend.formulation.layout import Box
from gdpc.backend.formulation.probing import probed
from gdpc.backend.search.plugins import NodeView, Tightener


@dataclass(frozen=True)
class Parameters:
    work_share: float = 0.1  # of the work so far
    least_shrinkage: float = 0.1  # of some variable's range; with less, the LP is not solved again


class Probing(Tightener):
    parameters = Parameters()
    _has_run = False
    _box: Box | None = None

    def is_due(self, root: NodeView) -> bool:
        """It probes here, since that costs less than the solve that follows a tightener."""
        tools, count = self.tools, self.tools.layout.variables
        before = root.box[:, :count]
        binaries = np.flatnonzero(tools.layout.integer[:count] & (before[1] - before[0] == 1))
        if self._has_run or root.bound >= tools.target() or not len(binaries):
            return False
        self._has_run = True
        binaries = binaries[np.argsort(np.abs(root.point - before[0] - 0.5)[binaries], kind="stable")]
        if (box := tools.bounder.propagate(root.box)) is not None:
            work = self.parameters.work_share * tools.clock.work
            self._box = probed(tools.bounder.propagator, box, binaries.tolist(), work)
        if box is None or self._box is None:
            return True
        widths = [each[1, :count] - each[0, :count] for each in (box, self._box)]
        return bool((widths[1] < (1 - self.parameters.least_shrinkage) * widths[0]).any())

    def tighten(self, root: NodeView) -> Box | None:
        return self._box
