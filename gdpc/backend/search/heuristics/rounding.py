"""Fix-and-propagate rounding (Achterberg, 2007), followed by a local solve of the NLP that is left."""

from collections.abc import Iterator

from gdpc.atoms.base import Array
from gdpc.backend.search.plugins import Heuristic, NodeView


class Rounding(Heuristic):
    def is_due(self, node: NodeView) -> bool:
        return self.tools.local.can_afford(node.point, node.is_integral)

    def run(self, node: NodeView) -> Iterator[Array]:
        tools = self.tools
        yield from tools.local.complete(tools.lift(node) if tools.relaxation.is_projected else node.point)
