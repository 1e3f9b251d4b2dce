"""Kelley's cutting planes (1960): more rounds of tangents, where those of convex terms are all that a node lacks."""

from dataclasses import dataclass

from gdpc.backend.search.plugins import Cuts, NodeView, Separator


@dataclass(frozen=True)
class Parameters:
    rounds: int = 20
    least_share: float = 0.3  # of the node's loss, that tangents must be able to mend


class TangentRounds(Separator):
    parameters = Parameters()

    def separate(self, node: NodeView) -> Cuts | None:
        if node.is_integral and self.tools.violations.convex_share(node.box, node.solved) > self.parameters.least_share:
            return Cuts(rounds=self.parameters.rounds)
        return None
