"""Sequential mixed-integer linearisation with a trust region (Exler and Schittkowski, 2007; De Marchi, 2024).

The model is linearised at the best point, or at the last one that was infeasible, and a MIP picks the next selection.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.formulation.layout import Box
from gdpc.backend.lp.milp import PointMilp
from gdpc.backend.search.heuristics.neighbourhood import AdaptiveSize
from gdpc.backend.search.heuristics.relaxed_nlp import RelaxedNlp
from gdpc.backend.search.heuristics.variable_graph import VariableGraph
from gdpc.backend.search.plugins import Heuristic, NodeView
from gdpc.backend.search.tools import Tools


@dataclass(frozen=True)
class Parameters:
    least_discrete: int = 12
    first_size: float = 100.0  # free discrete variables
    radii: tuple[float, ...] = (0.1, 0.3, 1.0)  # of the variables' scales; one of these is drawn
    work: float = 0.15  # of one MIP
    work_share: float = 0.02  # of the work so far, on top of that
    points: int = 2  # of one MIP, that are completed


class SequentialMilp(Heuristic):
    parameters = Parameters()

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        self.milp = PointMilp(tools.clock)
        self.size = AdaptiveSize(self.parameters.first_size, len(tools.local.discrete))
        self._infeasible: Array | None = None  # where the last try ended, while there is no incumbent

    def is_due(self, node: NodeView) -> bool:
        has_disjunctions = len(self.tools.local.discrete) >= self.parameters.least_discrete
        return has_disjunctions and len(self.tools.nonconvex_arguments) > 0

    def run(self, node: NodeView) -> Iterator[Array]:
        tools, local, centre = self.tools, self.tools.local, self.tools.incumbent.point
        if centre is None:
            last = local.last_found if self._infeasible is None else self._infeasible
            centre = tools.incumbent.exact.snapped(node.point if last is None else last)
        is_free = tools.shared(VariableGraph).neighbourhood(centre, node.point, self.size.value)
        box = local.box if tools.incumbent.point is None else tools.shared(RelaxedNlp).box_near(centre, is_free)
        points, self._infeasible = [] if box is None else self._steps(centre, box), None
        for point in points[: self.parameters.points]:
            if (yield from local.round_and_solve(point, *local.rounding_order(point))):
                return
            self._infeasible = local.last_found if self._infeasible is None else self._infeasible
        self.size.adapt(self.milp.is_exhausted and not points)

    def _steps(self, centre: Array, box: Box) -> list[Array]:
        tools, p = self.tools, self.parameters
        prepared = tools.shared(RelaxedNlp).around(centre, box)
        if prepared is None or not (slp := prepared[0]).begin(centre, tools.local.own(prepared[1])):
            return []
        here, free = slp.here, slp.lp.free
        is_integer = np.zeros(slp.lp.width, bool)
        is_integer[: len(free)] = tools.incumbent.exact.integer[free] & (here.point[free] % 1 == 0)
        slp.set_radius(np.where(is_integer[: len(free)], 1.0, tools.local.random.choice(p.radii)))
        gain, work = tools.target() - here.sums[-1], p.work + p.work_share * tools.clock.work
        points = []
        for step in self.milp.solve(*slp.linearised(here.sums), is_integer, gain, work):
            points.append(here.point.copy())
            points[-1][free] += step[: len(free)]
        return points
