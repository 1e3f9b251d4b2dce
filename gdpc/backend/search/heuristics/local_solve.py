"""A local solve at every node, with the rounded selection fixed, as in section 6 of Ruiz and Grossmann (2012)."""

from collections.abc import Iterator

from gdpc.atoms.base import Array
from gdpc.backend.search.plugins import Heuristic, NodeView


class LocalSolve(Heuristic):
    def run(self, node: NodeView) -> Iterator[Array]:
        yield node.point
        yield from self.tools.local.complete(node.point)
