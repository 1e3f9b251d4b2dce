"""Outer approximation (Duran and Grossmann, 1986): the linear relaxation as a MIP in HiGHS.

It proves a linear model that the tree finds hard. On any other model it looks for a first point, and its
bound is taken on the way.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from gdpc.atoms.base import Array
from gdpc.backend.search.branching.disjunction import orderings_of
from gdpc.backend.search.plugins import Findings, Region, Relaxator
from gdpc.backend.search.relaxators.mip import Mip


@dataclass(frozen=True)
class Parameters:
    least_discrete: int = 8  # open discrete variables; the tree is quicker on fewer
    # The work in the tree before it starts, by the kind of model.
    after_linear: float = 1.0
    after_ordering: float = 1.0  # linear, with disjunctions that the tree branches on well
    after_nonlinear: float = 1.5
    least_open_share: float = 0.3  # of the root's gap; it starts from nothing, so a tree that is well on its way wins
    few_nodes: int = 100  # where it cannot give a proof, and is there for its points
    points: int = 8  # of each solve, that are completed and cut off


class OuterApproximation(Relaxator):
    """It runs once, and goes on for as long as it can hope for a proof."""

    parameters = Parameters()
    seeks_proof = True
    _has_run = False
    _bound = -math.inf

    def is_due(self, region: Region) -> bool:
        tools = self.tools
        if self._has_run or tools.clock.work < tools.root_work + self._delay:
            return False
        is_wanted = tools.incumbent.value == math.inf or self._is_linear
        return is_wanted and tools.open_share(region.bound) > self.parameters.least_open_share

    @cached_property
    def _is_linear(self) -> bool:
        return not (len(self.tools.nonconvex_arguments) or self.tools.relaxation.curved_instances)

    @cached_property
    def _delay(self) -> float:
        tools, p, count = self.tools, self.parameters, self.tools.layout.variables
        discrete = tools.layout.integer[:count] & (tools.root.box[0, :count] < tools.root.box[1, :count])
        # HiGHS may call an unbounded problem infeasible.
        if (
            discrete.sum() < p.least_discrete
            or tools.relaxation.nlp_bounder is not None
            or tools.root.bound == -math.inf
        ):
            return math.inf
        if not self._is_linear:
            return p.after_nonlinear
        return p.after_ordering if len(tools.shared(orderings_of).terms.boolean) else p.after_linear

    def run(self, region: Region, findings: Findings) -> None:
        tools, incumbent, self._has_run = self.tools, self.tools.incumbent, True
        if (box := tools.bounder.propagate(tools.root.box)) is None:
            return findings.prove(incumbent.value)
        tools.relaxation.load(box, tools.root.warm)
        mip = Mip(tools.relaxation)
        may_prove = self.seeks_proof and self._is_linear and mip.counts()

        def observe(bound: float, point: Array | None) -> None:
            self._bound = max(self._bound, incumbent.rounded_warily(bound))
            findings.prove(self._bound)
            if point is not None:
                findings.offer([tools.hull.variables(point)])

        while True:
            value = incumbent.value
            cutoff = min((value + tools.target()) / 2, incumbent.cutoff + 0.5 if incumbent.is_integral else value)
            nodes = None if may_prove else self.parameters.few_nodes
            answer = mip.solve(cutoff, tools.problem.settings.gap, observe, nodes)
            observe(answer.bound, None)
            is_cut = self._learn(answer.points, findings)
            tools.clock.poll()
            if self._bound >= tools.target() or not may_prove or not (is_cut or incumbent.value < value):
                return None

    def _learn(self, points: list[Array], findings: Findings) -> bool:
        """Whether the best of the points is cut off."""
        tools, is_cut = self.tools, []
        for point in points[: self.parameters.points]:
            variables = tools.hull.variables(point)
            if self._bound < tools.target() and not findings.offer([variables]):
                findings.offer(tools.local.complete(variables))
                tools.add_tangents_at(tools.local.last_found)
            is_cut.append(tools.relaxation.separate(point, 1e-6))
        return any(is_cut[:1])


class BriefOuterApproximation(OuterApproximation):
    """For nested searches, which have little time."""

    parameters = Parameters(after_linear=0.02)
    seeks_proof = False
