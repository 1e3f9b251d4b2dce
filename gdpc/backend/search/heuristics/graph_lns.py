"""Graph-induced neighbourhood search (Gamrath et al., 2017): frees the variables near a few in the model's graph."""

from collections.abc import Iterator
from dataclasses import dataclass

from gdpc.atoms.base import Array, Mask
from gdpc.backend.search.heuristics.neighbourhood import AdaptiveSize, NeighbourhoodSearch
from gdpc.backend.search.heuristics.variable_graph import VariableGraph
from gdpc.backend.search.tools import Found, Tools


@dataclass(frozen=True)
class Parameters:
    first_size: float = 12.0  # free discrete variables
    largest_share: float = 0.7  # of them all


class GraphLns(NeighbourhoodSearch):
    parameters = Parameters()

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        self.size = AdaptiveSize(self.parameters.first_size, self.parameters.largest_share * self.is_discrete.sum())

    def fixed(self, centre: Array, relaxed: Array) -> Mask | None:
        if self.tools.incumbent.point is None or self.is_discrete.sum() < AdaptiveSize.least:
            return None
        return self.is_discrete & ~self.tools.shared(VariableGraph).neighbourhood(centre, relaxed, self.size.value)

    def points_from(self, found: Found) -> Iterator[Array]:
        yield from super().points_from(found)
        self.size.adapt(found.bound >= self.tools.target() - 1e-3 * abs(self.tools.incumbent.value))
