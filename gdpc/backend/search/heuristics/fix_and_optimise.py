"""Fix-and-optimise (Helber and Sahling, 2010): the relaxation as a MIP, with most discrete variables fixed.

Without an incumbent it is RENS (Berthold, 2014), and fixes variables that are integral in the relaxation.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.lp.milp import PointMilp
from gdpc.backend.search.heuristics.neighbourhood import AdaptiveSize, centre_of
from gdpc.backend.search.heuristics.variable_graph import VariableGraph
from gdpc.backend.search.local_search import NEARLY_INTEGRAL
from gdpc.backend.search.plugins import Heuristic, NodeView
from gdpc.backend.search.tools import Tools


@dataclass(frozen=True)
class Parameters:
    least_discrete: int = 12
    first_share: float = 0.3  # of the discrete variables that are free, though at most `first_size`
    first_size: float = 120.0
    work: float = 0.2  # of one MIP
    work_share: float = 0.02  # of the work so far, on top of that
    points: int = 3  # of one MIP, that are completed


class FixAndOptimise(Heuristic):
    parameters = Parameters()

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        self.milp, count, p = PointMilp(tools.clock), len(tools.local.discrete), self.parameters
        self.size = AdaptiveSize(min(p.first_size, p.first_share * count), count)
        self._rens_share = 1.0  # of the integral variables, that are fixed

    def is_due(self, node: NodeView) -> bool:
        return len(self.tools.local.discrete) >= self.parameters.least_discrete

    def _fixed(self, centre: Array, relaxed: Array) -> Indices:
        discrete = self.tools.local.discrete
        if self.tools.incumbent.point is not None:
            return discrete[~self.tools.shared(VariableGraph).neighbourhood(centre, relaxed, self.size.value)[discrete]]
        is_drawn = self.tools.local.random.random(len(discrete)) < self._rens_share
        return discrete[(np.abs(centre - relaxed)[discrete] < NEARLY_INTEGRAL) & is_drawn]

    def run(self, node: NodeView) -> Iterator[Array]:
        tools, p, centre = self.tools, self.parameters, centre_of(self.tools, node)
        box, fixed = tools.root.box.copy(), self._fixed(centre, node.point)
        box[:, fixed] = np.clip(centre[fixed], *box[:, fixed])
        points, is_exhausted = [], True
        if (narrowed := tools.bounder.propagate(box)) is not None:
            relaxation, layout, own = tools.relaxation, tools.layout, tools.hull.own
            relaxation.load(narrowed, tools.root.warm)
            tools.add_tangents_at(tools.incumbent.point)
            relaxation.add_whole_pool()
            integer = layout.integer[own] & (own < layout.variables)
            work, lp = p.work + p.work_share * tools.clock.work, relaxation.lp
            points = self.milp.solve(relaxation.cost, lp.rows, lp.box, integer, tools.target(), work)
            is_exhausted = self.milp.is_exhausted
        had_point, is_improved = tools.incumbent.point is not None, False
        for point in points[: p.points]:
            if not is_improved:
                is_improved = yield from tools.local.complete(tools.hull.variables(point))
        if not had_point:
            self._rens_share = 0.5 * self._rens_share if is_exhausted and not points else (1 + self._rens_share) / 2
        elif not is_improved:
            # A point that does not hold up shows that the relaxation is too loose for so large a neighbourhood.
            self.size.adapt(is_exhausted and not points)
