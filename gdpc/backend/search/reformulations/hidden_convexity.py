"""Convexity that takes more to prove: through named expressions, on the propagated box, and by SymPy's Hessians."""

from dataclasses import dataclass

from gdpc.backend.formulation.formulate import propagated
from gdpc.backend.relaxation.selection import first_formulation
from gdpc.backend.search.plugins import Proposal, Reformulation, RootView
from gdpc.passes.strengthen.convex_forms import with_hidden_convexity


@dataclass(frozen=True)
class Parameters:
    least_gain: float = 0.02  # of the root's gap


class HiddenConvexity(Reformulation):
    parameters = Parameters()

    def propose(self, root: RootView) -> Proposal | None:
        clock, layout = self.tools.clock, root.base.layout
        if root.base.box is None or not layout.operators:
            return None
        before = layout.program._replace(bounds={**layout.program.bounds, **root.base.top_ranges(root.base.box)})
        if (program := with_hidden_convexity(before, clock.poll)) is before:
            return None
        base = propagated(program, clock, layout.presolve)
        return Proposal(base, first_formulation(base, clock), self.parameters.least_gain)
