"""The extended cutting plane method (Westerlund and Pettersson, 1995), for a root that only tangents keep open.

A local solve may fail on the written form of a convex model, as at the tip of a cone. Tangents lead to the optimum.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.formulation.tape import Sums
from gdpc.backend.lp.checked import Solved
from gdpc.backend.search.plugins import Heuristic, NodeView
from gdpc.passes.classify.named import MOST_LEVELS, Names
from gdpc.passes.lowering.builder import Algebra


@dataclass(frozen=True)
class Parameters:
    rounds: int = 50
    least_share: float = 0.9  # of the loss, that tangents must be able to mend
    work: float = 0.2  # after which no round starts
    zero: float = 1e-9  # a value of the LP up to this is held at zero in the local solve


class CuttingPlanes(Heuristic):
    parameters = Parameters()

    def is_due(self, node: NodeView) -> bool:
        tools = self.tools
        if not (node.is_integral and tools.relaxation.curved_instances):
            return False
        # The rows that define names may err on either side, at no cost to a bound that reads through them.
        is_rewritten = tools.layout.program.objective != tools.incumbent.exact.program.objective
        return is_rewritten or tools.violations.convex_share(node.box, node.solved) > self.parameters.least_share

    def run(self, node: NodeView) -> Iterator[Array]:
        tools, deadline = self.tools, self.tools.clock.work + self.parameters.work
        answer = tools.relaxation.solve(
            self.parameters.rounds, lambda bound, _: bound >= tools.target() or tools.clock.work > deadline
        )
        if not isinstance(answer, Solved):
            return
        point = self._with_true_names(tools.hull.variables(answer.point))
        yield point
        if answer.proof.value < tools.target():
            is_held = tools.layout.integer[: len(point)] | (np.abs(point) <= self.parameters.zero)
            box = np.where(is_held, np.round(point), node.box[:, : len(point)])
            if (found := tools.local.solvers.ipopt.solve(point, box)) is not None:
                yield found

    def _with_true_names(self, point: Array) -> Array:
        """Each variable that an equality defines gets the value of its definition."""
        exact = self.tools.incumbent.exact
        definitions = Names(Algebra(exact.program.quantities), exact.program.root.rows).plain_definitions()
        sums = Sums.of(list(definitions.values()))
        for _ in range(MOST_LEVELS if definitions else 0):
            values = sums.at(exact.tape.values(point))
            point[list(definitions)] = np.where(np.isfinite(values), values, point[list(definitions)])
        return point
