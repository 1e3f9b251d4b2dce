"""What each value of a binary implies for the other columns, found by probing (Savelsbergh, 1994)."""

from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.formulation.layout import Box
from gdpc.backend.search.tools import Tools
from gdpc.kernels.cuts.survey import VariableBounds

_NO_BOUNDS = VariableBounds(*np.empty((3, 0), np.intp), *np.empty((2, 0)))


@dataclass(frozen=True)
class Parameters:
    work: float = 0.1  # of one call
    least_change: float = 0.01  # of a column's range
    most_per_binary: int = 200  # of the bounds that are kept


class Implications:
    """They hold on the root's box. Columns are those of the LP."""

    parameters = Parameters()

    def __init__(self, tools: Tools) -> None:
        self.tools = tools
        self.box = tools.root.box
        self.ends = self._ends(self.box)
        own, layout = tools.hull.own, tools.layout
        self.is_binary = layout.integer[own] & (layout.scope[own] == 0) & (self.ends[0] == 0) & (self.ends[1] == 1)
        self._is_waiting = self.is_binary.copy()
        self._has_begun = False
        self.bounds = _NO_BOUNDS
        self._narrowed = self.box.copy()

    def probe(self, point: Array) -> None:
        """Probes binaries that are still waiting, the most fractional first. Later calls take only such."""
        if not len(waiting := np.flatnonzero(self._is_waiting)):
            return
        clock, found = self.tools.clock, [self.bounds]
        deadline = clock.work + self.parameters.work
        for binary in waiting[np.argsort(np.abs(point[waiting] - 0.5), kind="stable")]:
            is_integral = abs(point[binary] - 0.5) > 0.499
            if clock.work > deadline or (is_integral and self._has_begun):
                break
            self._is_waiting[binary] = False
            found.append(self._implied_by(binary))
            clock.work += 6e-5 + 2e-8 * self.box.size
        self._has_begun = True
        if len(found) > 1:
            self.bounds = VariableBounds(*map(np.concatenate, zip(*found, strict=True)))

    def narrowed(self, box: Box) -> Box:
        """With the binaries fixed that can take only one value."""
        return np.array([np.maximum(box[0], self._narrowed[0]), np.minimum(box[1], self._narrowed[1])])

    def _implied_by(self, binary: int) -> VariableBounds:
        off, on = self._if_set(binary, 0.0), self._if_set(binary, 1.0)
        if off is None or on is None:
            self._narrowed[:, self.tools.hull.own[binary]] = float(off is None)
            return _NO_BOUNDS
        width = np.minimum(self.ends[1] - self.ends[0], 1e6)
        with np.errstate(invalid="ignore"):
            change = np.abs(on - off) / (width + 1e-6)
        change[:, binary] = 0.0
        side, column = np.nonzero((change > self.parameters.least_change) & (change < np.inf))
        largest: Indices = np.argsort(-change[side, column], kind="stable")[: self.parameters.most_per_binary]
        side, column = side[largest], column[largest]
        return VariableBounds(np.full(len(side), binary), side, column, off[side, column], on[side, column])

    def _if_set(self, binary: int, value: float) -> Array | None:
        box = self.box.copy()
        box[:, self.tools.hull.own[binary]] = value
        narrowed = self.tools.bounder.propagator.tighten(box, sweeps=1)
        return None if narrowed is None else self._ends(narrowed)

    def _ends(self, box: Box) -> Array:
        return self.tools.hull.bounds(self.tools.hull.live(box))
