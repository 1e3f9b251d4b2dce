"""Spatial branching (Falk and Soland, 1969), on the variables of the most violated terms (Belotti et al., 2009)."""

from dataclasses import dataclass

import numpy as np

from gdpc.backend.search.plugins import BranchingRule, Candidates, Child, NodeView, Unresolved
from gdpc.backend.search.pseudocosts import Move
from gdpc.backend.search.splits import split_near

TABLE = "violation"


@dataclass(frozen=True)
class Parameters:
    least_share: float = 0.02  # of the largest violation score, for a variable to be a candidate


class SpatialBranching(BranchingRule):
    parameters = Parameters()

    def candidates(self, node: NodeView, unresolved: Unresolved) -> Candidates | None:
        if not (node.is_integral and unresolved.is_nonconvex):
            return None
        violation = self.tools.violations.scores(node.box, node.solved)
        variables = (violation > self.parameters.least_share * violation.max(initial=0.0)).nonzero()[0]

        def split(k: int) -> list[Child]:
            j = variables[k]
            boxes = split_near(node.box, j, node.point[j], self.tools.layout.integer[j])
            down, up = (Child(box, Move(TABLE, side, j, violation[j])) for side, box in enumerate(boxes))
            return [down, up] if node.point[j] > down.box[1, j] else [up, down]

        scores, is_unreliable = self.tools.pseudocosts.rate(TABLE, variables, np.array([violation[variables]] * 2))
        return Candidates(scores, is_unreliable, split, unresolved._replace(is_nonconvex=False))
