"""Breaks the symmetry between identical units by Schreier-Sims cuts (Liberti and Ostrowski, 2014; Salvagnin, 2018).

If a variable can be swapped for some others without changing the model, it may as well be the largest of them.
"""

import math
from dataclasses import dataclass

import numpy as np

from gdpc.backend.formulation.formulate import propagated
from gdpc.backend.relaxation.selection import first_formulation
from gdpc.backend.search.plugins import Proposal, Reformulation, RootView
from gdpc.backend.structures.symmetry.orbits import Graph, orbits
from gdpc.passes.program import make_row


@dataclass(frozen=True)
class Parameters:
    work: float = 0.1  # on the search for permutations
    most_columns: int = 10_000


class Permutation(Reformulation):
    parameters = Parameters()

    def propose(self, root: RootView) -> Proposal | None:
        tools, clock, count = self.tools, self.tools.clock, self.tools.layout.variables
        if root.is_resumed or root.base is not tools.problem.base:
            clock.statistics.note(self.name, "none: the search is resumed, or has ruled out mirror images")
            return None
        found = []
        if root.base.layout.size <= self.parameters.most_columns:
            is_branched_on = (tools.layout.integer[:count] | tools.violations.nonlinear) & ~tools.hull.fixed[:count]
            graph = Graph(tools.incumbent.exact.program, clock)
            found = list(orbits(graph, np.flatnonzero(is_branched_on), self.parameters.work))
        if not found:
            clock.statistics.note(self.name, "none: no two units were found to be interchangeable")
            return None
        clock.statistics.note(self.name, f"{len(found)} sets of interchangeable variables")
        rows = []
        for leader, images in found:
            rows += [make_row([(leader, 1.0), (int(image[leader]), -1.0)], 0.0, math.inf) for image in images]
            if clock.audit:
                clock.audit.permutations(tools.problem.model, leader, images)
        program = root.base.layout.program
        program = program._replace(root=program.root._replace(rows=(*program.root.rows, *rows)))
        base = propagated(program, clock, root.base.layout.presolve, made_by=self.name)
        return Proposal(base, first_formulation(base, clock))
