"""Branching on the loads and sizes of units, in place of the counts and Booleans that make up a size."""

import numpy as np

from gdpc.backend.search.plugins import BranchingRule, Candidates, Child, NodeView, Unresolved
from gdpc.backend.search.pseudocosts import Move
from gdpc.backend.search.splits import halves, split_near
from gdpc.backend.structures.sizing.appraisal import Units

TABLE = "unit cost"


class SizeBranching(BranchingRule):
    def candidates(self, node: NodeView, unresolved: Unresolved) -> Candidates | None:
        units = self.tools.shared(Units)
        if (boolean := units.open_linking_boolean(node.box)) is not None:
            children = [Child(box) for box in split_near(node.box, boolean, node.point[boolean], is_integer=True)]
            nothing = Unresolved(unresolved.fractional[:0], is_nonconvex=False)
            return Candidates(np.ones(1), np.zeros(1, bool), lambda _: children, nothing)
        if not units.atoms:
            return None
        if units.explain_gap(node):
            unresolved = Unresolved(units.other_than_counts(unresolved.fractional), is_nonconvex=False)
        variables, places, losses = units.splits(node)

        def split(k: int) -> list[Child]:
            j = variables[k]
            boxes = halves(node.box, j, places[k], places[k])
            down, up = (Child(box, Move(TABLE, side, j, losses[k])) for side, box in enumerate(boxes))
            return [down, up] if node.point[j] > places[k] else [up, down]

        return Candidates(*self.tools.pseudocosts.rate(TABLE, variables, np.array([losses] * 2)), split, unresolved)
