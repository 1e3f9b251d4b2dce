"""A restart (Achterberg, 2007): once a short tree has shown that the model is not easy, the root gets cuts.

If they raise its bound, the search begins again from there, with the points and pseudo-costs that it has found.
"""

import math
from dataclasses import dataclass

from gdpc.backend.search.bounder import Bounded, Empty, Verdict
from gdpc.backend.search.node_solver import NodeSolver
from gdpc.backend.search.runner import built
from gdpc.backend.search.tree import Node


@dataclass(frozen=True)
class Parameters:
    # The work in the tree before it: a share of the root's, within limits.
    share: float = 0.5
    least_work: float = 0.05
    most_work: float = 0.25
    # A tree that has left less than this share of the root's gap open gets so many times as long.
    nearly_done: float = 0.3
    grace: float = 4.0
    # What the cuts must close, of the root's gap and of what the tree has closed.
    least_gain: float = 0.005
    least_share_of_tree: float = 0.2


class Restart:
    parameters = Parameters()

    def __init__(self, solver: NodeSolver) -> None:
        self.solver = solver
        self.tools = solver.tools

    @staticmethod
    def applies(solver: NodeSolver, root: Bounded) -> bool:
        own = solver.tools.hull.own
        has_integers = (solver.tools.layout.integer[own] & (root.box[0, own] < root.box[1, own])).any()
        is_wanted = solver.tools.problem.uses("restart") and solver.plugins.cut_generators
        return bool(is_wanted and has_integers and root.bound > -math.inf)

    def is_due(self, bound: float) -> bool:
        """`bound` is the tree's."""
        p, tools = self.parameters, self.tools
        delay = min(max(p.share * tools.root_work, p.least_work), p.most_work)
        return tools.tree_work >= delay * (p.grace if tools.open_share(bound) < p.nearly_done else 1.0)

    def new_root(self, bound: float) -> Node | Empty | None:
        """None if the tree, which has this bound, should go on as it is."""
        tools, old = self.tools, self.tools.root
        tools.relaxation.is_projected = True
        first = tools.bounder.bound(old.box, old.warm, self.solver.method.root_rounds)
        if not isinstance(first, Bounded) or first.is_integral:
            return first if isinstance(first, Empty) else None
        last = self._cut(first)
        if not isinstance(last, Bounded):
            return last if isinstance(last, Empty) else None
        p, gap = self.parameters, min(tools.target() - first.bound, abs(first.bound) + abs(last.bound))
        least_gain = max(p.least_gain * gap, p.least_share_of_tree * (bound - first.bound), 1e-9)
        if last.bound <= first.bound + least_gain and last.bound < tools.target():
            return None
        warm = tools.relaxation.keep(last.solved.point, patience=0)
        return Node(last.box, max(old.bound, tools.incumbent.rounded_up(last.bound)), warm=warm)

    def _cut(self, root: Bounded) -> Verdict:
        from gdpc.backend.search.separators.cutter import Cutter  # an easy solve does not import it

        return Cutter(self.tools, built(self.solver.plugins.cut_generators, self.tools)).cut(root)
