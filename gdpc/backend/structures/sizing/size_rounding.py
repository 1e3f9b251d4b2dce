"""Projects the rows of the units' prices out of the LP, and rounds each unit up to the cheapest size for its load."""

from collections.abc import Iterator

from gdpc.atoms.base import Array
from gdpc.backend.search.plugins import NodeView, Projection
from gdpc.backend.structures.sizing.appraisal import Units


class SizeRounding(Projection):
    rounds = 2  # a unit's cut lifts the driving force, whose tangent then takes a second round

    def suffices(self, node: NodeView) -> bool:
        return self.tools.shared(Units).explain_gap(node)

    def lift(self, node: NodeView) -> Array:
        return self.tools.shared(Units).with_cheapest_sizes(node)

    def is_due(self, node: NodeView) -> bool:
        looks_better = node.bound + self.tools.shared(Units).shortfall(node) < self.tools.target()
        return looks_better and self.tools.local.can_afford(self.lift(node), is_integral=True)

    def run(self, node: NodeView) -> Iterator[Array]:
        yield from self.tools.local.complete(self.lift(node))
