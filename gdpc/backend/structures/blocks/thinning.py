"""Chooses the few positions at which the polylines of a chain are kept.

Over segments and limits on steps, a linear cost is least where each position is the end of a segment, or whole steps
away from one. So the positions are closed under the steps, and then it is enough to look at them alone.
"""

import math
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.structures.blocks.detect import Step
from gdpc.backend.structures.curves.tracing import Polyline, TooIntricateError

_SAME = 1e-12  # of a chain's largest position: two that are closer count as one
_MOST_POINTS = 4000  # of an item


class Thinned(NamedTuple):
    position: Array
    features: Array  # by feature and position
    error: Array  # by how much the arc may lie below the segments and above them, by feature


class Thinner:
    def __init__(self, lines: list[list[Polyline]], steps: list[Step], clock: Clock) -> None:
        """There are lines and a step for each item of the chain."""
        self.lines, self.steps, self.clock = lines, steps, clock
        self._ends = [np.array([line.position[[0, -1]] for line in own]).reshape(-1, 2) for own in lines]
        self._same = _SAME * max(np.abs(ends).max(initial=0.0) for ends in self._ends) * (len(lines) > 1)
        self.drift = 2 * len(lines) * self._same  # how far a position may be from the one that it stands for
        self.chosen = [np.unique(ends) for ends in self._ends]

    def thinned(self, tolerances: list[Array]) -> list[list[Thinned]]:
        """Each item has a tolerance like `Thinned.error`."""
        while True:
            self.clock.poll()
            self._close()
            found, has_grown = [], False
            for item, tolerance in enumerate(tolerances):
                lines, worst = zip(
                    *(self._thin(line, self.chosen[item], tolerance) for line in self.lines[item]), strict=True
                )
                has_grown |= self._add(item, np.concatenate(worst))
                found.append(list(lines))
            if not has_grown:
                return found

    def _thin(self, line: Polyline, chosen: Array, tolerance: Array) -> tuple[Thinned, Array]:
        """Also gives the worst position of each segment that strays too far."""
        fine = line.position
        self.clock.work += 6e-5 + 3e-8 * line.features.size
        if len(fine) == 1:
            return Thinned(fine, line.features, np.array([line.error] * 2)), fine[:0]
        position = chosen[(chosen >= fine[0]) & (chosen <= fine[-1])]
        features = np.array([np.interp(position, fine, each) for each in line.features])
        above = line.features - [np.interp(fine, position, each) for each in features]
        strays = np.array([-above, above])
        excess = (strays / tolerance[..., None]).max(axis=(0, 1))
        segment = position.searchsorted(fine)
        order = np.lexsort((-excess, segment))
        worst = order[np.diff(segment[order], prepend=-1) > 0]
        steepest = np.abs(np.diff(features) / np.diff(position)).max(axis=1)
        error = np.maximum(strays.max(axis=2), 0.0) + line.error + steepest * self.drift
        return Thinned(position, features, error), fine[worst[excess[worst] > 1]]

    def _close(self) -> None:
        links = [(item, step) for item, ends in enumerate(self.steps) for step in ends if math.isfinite(step)]
        moves = [(item - 1, item, step) for item, step in links] + [
            (item, item - 1, -step) for item, step in links[::-1]
        ]
        while sum(self._add(item, self.chosen[source] + step) for source, item, step in moves):
            self.clock.poll()

    def _add(self, item: int, positions: Array) -> bool:
        """Whether any is new and on one of the item's lines."""
        self.clock.work += 2e-5
        chosen, ends = self.chosen[item], self._ends[item]
        is_new = chosen.searchsorted(positions - self._same) == chosen.searchsorted(positions + self._same, "right")
        positions = positions[is_new]
        positions = positions[((ends[:, :1] < positions) & (positions < ends[:, 1:])).any(axis=0)]
        if len(positions):
            self.chosen[item] = np.unique(np.concatenate([chosen, positions]))
        if len(self.chosen[item]) > _MOST_POINTS:
            raise TooIntricateError
        return len(positions) > 0
