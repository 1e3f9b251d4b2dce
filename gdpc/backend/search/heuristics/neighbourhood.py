"""What large neighbourhood searches share: most variables are fixed, and the rest is solved as a model of its own."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.search.plugins import Heuristic, NodeView
from gdpc.backend.search.tools import Found, Tools


@dataclass(frozen=True)
class Effort:
    least: float = 0.15  # work for one neighbourhood
    share: float = 0.03  # of the work so far, on top of that
    horizon: float = 50.0  # work, past which the effort stops growing


def centre_of(tools: Tools, node: NodeView) -> Array:
    """The incumbent, or the rounded point of the relaxation while there is none."""
    return tools.incumbent.exact.snapped(node.point) if tools.incumbent.point is None else tools.incumbent.point


class NeighbourhoodSearch(Heuristic):
    effort = Effort()

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        self.random = tools.local.random
        self.box = tools.local.box[:, : tools.layout.variables]
        self.is_open = self.box[0] < self.box[1]
        self.is_discrete = tools.incumbent.exact.integer & self.is_open
        self._next: Array  # the box that `is_due` has chosen

    @abstractmethod
    def fixed(self, centre: Array, relaxed: Array) -> Mask | None:
        """The variables that keep their values in `centre`. None if there is no such neighbourhood."""

    def is_due(self, node: NodeView) -> bool:
        centre = centre_of(self.tools, node)
        if (fixed := self.fixed(centre, node.point)) is not None:
            self._next = np.where(fixed, centre, self.box)
        return fixed is not None

    def run(self, node: NodeView) -> Iterator[Array]:
        work = self.effort.least + self.effort.share * min(self.tools.clock.work, self.effort.horizon)
        yield from self.points_from(self.tools.problem.solve_subproblem(self._next, work))

    def points_from(self, found: Found) -> Iterator[Array]:
        if found.point is not None:
            yield found.point


class AdaptiveSize:
    """How many discrete variables a neighbourhood frees. It grows while neighbourhoods are searched to their end."""

    least, growth, shrinkage = 4.0, 1.4, 0.75

    def __init__(self, first: float, largest: float) -> None:
        self.largest = max(self.least, largest)
        self.value = min(max(first, self.least), self.largest)

    def adapt(self, was_exhausted: bool) -> None:
        self.value = min(max(self.value * (self.growth if was_exhausted else self.shrinkage), self.least), self.largest)
