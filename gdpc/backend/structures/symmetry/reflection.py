"""Breaks the reflection symmetry of a layout (Sherali et al., 2003): one pair of items gets a fixed order per axis."""

from gdpc.backend.clock import Clock
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.formulate import ROOT_SWEEPS, Formulation, propagated
from gdpc.backend.relaxation.selection import first_formulation
from gdpc.backend.search.plugins import Proposal, Reformulation, RootView
from gdpc.backend.structures.symmetry.axes import orders_in, without_mirror_images


class Reflection(Reformulation):
    def propose(self, root: RootView) -> Proposal | None:
        clock = self.tools.clock
        if root.is_resumed:
            clock.statistics.note(self.name, "none: the saved nodes may lack the mirror images that would be kept")
            return None
        if (base := with_symmetry_broken(root.base, self.tools.incumbent.cutoff, clock)) is root.base:
            return None
        return Proposal(base, first_formulation(base, clock))


def with_symmetry_broken(base: Formulation, cutoff: float, clock: Clock) -> Formulation:
    """Of two points below `cutoff` that are mirror images, one may be gone. `base` has had no step."""
    layout, note = base.layout, clock.statistics.note
    if base.box is None or not (orders := orders_in(layout.program)):
        note("reflection", "none: no disjunction puts two positions in either order")
        return base
    if (narrowed := Propagator(layout, base.box, clock).tighten_below(cutoff, base.box, ROOT_SWEEPS)) is None:
        return base
    program = without_mirror_images(layout.program, orders, base.top_ranges(narrowed), clock.poll)
    if program is layout.program:
        note("reflection", "none: some row or term has no mirror image")
        return base
    note("reflection", "the layout can be mirrored")
    return propagated(program, clock, layout.presolve, made_by="reflection")
