"""Branching on a fractional variable (Dakin, 1965)."""

from dataclasses import dataclass

import numpy as np

from gdpc.backend.search.plugins import BranchingRule, Candidates, Child, NodeView, Unresolved
from gdpc.backend.search.pseudocosts import Move
from gdpc.backend.search.splits import split_near

TABLE = "fraction"


@dataclass(frozen=True)
class Parameters:
    upward_from: float = 0.3  # with a larger fraction, the upper child is taken first


class IntegerBranching(BranchingRule):
    parameters = Parameters()

    def candidates(self, node: NodeView, unresolved: Unresolved) -> Candidates | None:
        if not len(variables := unresolved.fractional):
            return None
        fraction = node.point[variables] % 1
        distance = np.array([fraction + 1e-9, 1 + 1e-9 - fraction])

        def split(k: int) -> list[Child]:
            j = variables[k]
            boxes = split_near(node.box, j, node.point[j], is_integer=True)
            children = [Child(box, Move(TABLE, up, j, distance[up, k])) for up, box in enumerate(boxes)]
            return children if distance[0, k] > self.parameters.upward_from else children[::-1]

        scores, is_unreliable = self.tools.pseudocosts.rate(TABLE, variables, distance)
        return Candidates(scores, is_unreliable, split, Unresolved(variables[:0], is_nonconvex=False))
