"""Chooses between the hull, big-M and further basic steps (Trespalacios and Grossmann, 2015)."""

from gdpc.backend.relaxation.selection import Rated, select_steps
from gdpc.backend.search.plugins import Proposal, Reformulation, RootView


class StepSelection(Reformulation):
    def propose(self, root: RootView) -> Proposal | None:
        rated = Rated.of(root.formulation, self.tools.relaxation, root.bound)
        better = select_steps(root.base, rated, self.tools.incumbent.value, self.tools.clock)
        return None if better is root.formulation else Proposal(root.base, better)
