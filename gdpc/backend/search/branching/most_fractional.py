"""Branching on the most fractional variable, as in section 6 of Ruiz and Grossmann (2012)."""

import math

import numpy as np

from gdpc.backend.search.plugins import BranchingRule, Candidates, Child, NodeView, Unresolved
from gdpc.backend.search.splits import halves


class MostFractional(BranchingRule):
    def candidates(self, node: NodeView, unresolved: Unresolved) -> Candidates | None:
        if not len(variables := unresolved.fractional):
            return None

        def split(k: int) -> list[Child]:
            below = math.floor(node.point[variables[k]])
            return [Child(box) for box in halves(node.box, variables[k], below, below + 1)]

        scores = -np.abs(node.point[variables] % 1 - 0.5)
        return Candidates(scores, np.zeros(len(scores), bool), split, Unresolved(variables[:0], is_nonconvex=False))
