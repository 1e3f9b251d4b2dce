"""Bisects the widest variable of the most violated term, as in section 6 of Ruiz and Grossmann (2012)."""

import math

import numpy as np

from gdpc.backend.search.plugins import BranchingRule, Candidates, Child, NodeView, Unresolved
from gdpc.backend.search.splits import halves


class Bisection(BranchingRule):
    def candidates(self, node: NodeView, unresolved: Unresolved) -> Candidates | None:
        violations = self.tools.violations
        starts, variables = violations.supports
        width = violations.relative_widths(node.box)[variables]
        amount = violations.errors(node.box, node.solved).amount.repeat(np.diff(starts)) * (width > 0)
        if not amount.max(initial=0.0) > 0:
            return None
        j = int(variables[np.lexsort((width, amount))[-1]])
        if not math.isfinite(middle := node.box[:, j].mean()):  # the paper assumes finite bounds
            return None
        ends = (math.floor(middle), math.floor(middle) + 1) if self.tools.layout.integer[j] else (middle, middle)
        children = [Child(box) for box in halves(node.box, j, *ends)]
        return Candidates(np.ones(1), np.zeros(1, bool), lambda _: children, unresolved._replace(is_nonconvex=False))
