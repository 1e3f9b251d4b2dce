"""Component branching (Gamrath et al., 2015): a node that has fallen apart is searched part by part.

The parts' trees then add up, where in one tree they would multiply.
"""

import math
from dataclasses import dataclass

from gdpc.backend.search.plugins import Findings, Region, Relaxator
from gdpc.ir.model import Model
from gdpc.passes.presolve.fixed_terms import within
from gdpc.passes.presolve.split import split


@dataclass(frozen=True)
class Parameters:
    largest_part: float = 0.85  # of a node that is worth searching in parts
    clear_part: float = 0.6  # with a larger part than this, it gets only a short turn
    short_turn: float = 0.1  # of a full one
    turn: float = 1.0  # work, on top of all the work so far
    share: float = 0.02  # of all work, for tries that do not close their node
    top_share: float = 0.1  # the same for the root and its children
    top_grant: float = 0.05  # work for these, beyond that share


class Components(Relaxator):
    parameters = Parameters()
    _wasted = 0.0

    def is_due(self, region: Region) -> bool:
        p, work = self.parameters, self.tools.clock.work
        if self.tools.incumbent.value == math.inf and region.depth > 0:
            return False
        return self._wasted <= (p.share * work if region.depth > 1 else p.top_grant + p.top_share * work)

    def run(self, region: Region, findings: Findings) -> None:
        problem, clock = self.tools.problem, self.tools.clock
        started, own = clock.work, region.box[:, : self.tools.layout.variables]
        clock.work += 2e-4 + 6e-6 * problem.base.layout.size
        parts, _ = split(within(problem.model, *own.tolist()), clock.poll)
        sizes = [len(part.model.variables) for part in parts if _may_need_tree(part.model) for _ in part.copies]
        if sizes and max(sizes) < self.parameters.largest_part * sum(sizes):
            work = min(self.parameters.turn + clock.work, problem.method.longest_turn)
            work = work if max(sizes) < self.parameters.clear_part * sum(sizes) else self.parameters.short_turn * work
            found = problem.solve_subproblem(own, work, in_parts=True)
            findings.offer([] if found.point is None else [found.point])
            findings.prove(bound := problem.incumbent.rounded_warily(found.bound))
            if bound >= problem.target():
                return
        self._wasted += clock.work - started


def _may_need_tree(part: Model) -> bool:
    return bool(part.body.disjunctions) or sum(v.lower < v.upper for v in part.variables) > 1
