"""Violation scores: by how much the relaxation's point errs in each nonlinear term, and through which variables."""

from functools import cached_property

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Indices
from gdpc.backend.formulation.layout import Box, indices
from gdpc.backend.lp.checked import Solved
from gdpc.backend.metering import rates
from gdpc.backend.relaxation.hull import Hull
from gdpc.backend.relaxation.planes import ArgumentBox, stretches
from gdpc.backend.search.incumbent import Incumbent
from gdpc.kernels.nodes.branching import Errors, Instances, find_errors, find_widths, spread_violations


class Violations:
    def __init__(self, hull: Hull, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self.hull = hull
        self.atoms, layout = hull.defining_atoms, hull.layout
        quantities = layout.program.quantities
        self.results = np.concatenate([np.empty(0, np.intp), *(group.result for group, _ in self.atoms)])
        locks = (hull.locks[side][self.results] for side in (BELOW, ABOVE))
        self._instances = Instances(self.results, hull.column[self.results], *locks)
        self._true, self._bends = np.empty((2, len(self.results)))
        parts = [(group.result, group.result) for group, _ in self.atoms]
        self._places, self._ranges = stretches(self._true, self._bends, parts), [ArgumentBox(g) for g, _ in self.atoms]
        self._last: tuple[Solved, Errors, float] | None = None
        inside = indices(quantities.closure(layout.quantity[self.results].tolist()))
        self.nonlinear = np.bincount(inside[inside < layout.variables], minlength=layout.variables) > 0
        self.root_width = np.diff(hull.root_box[:, : layout.variables], axis=0)[0]

    @cached_property
    def supports(self) -> tuple[Indices, Indices]:
        """Where the variables of each instance begin, and all of those variables."""
        layout = self.hull.layout
        supports = [
            indices(sorted(v for v in layout.program.quantities.support(q) if v < layout.variables))
            for q in self.incumbent.clock.polled(layout.quantity[self.results].tolist())
        ]
        return np.cumsum([0, *map(len, supports)]), np.concatenate([np.empty(0, np.intp), *supports])

    def errors(self, box: Box, solved: Solved) -> Errors:
        return self._measured(box, solved)[1]

    def convex_share(self, box: Box, solved: Solved) -> float:
        """The share of the loss that tangents could mend."""
        return self._measured(box, solved)[2]

    def _measured(self, box: Box, solved: Solved) -> tuple[Solved, Errors, float]:
        if self._last is not None and self._last[0] is solved:
            return self._last
        live, count = self.hull.live(box), len(self.results)
        values, weights = self.hull.values(solved.point, live)
        for (group, atom), ranges, (true, bends) in zip(self.atoms, self._ranges, self._places, strict=True):
            true[:] = atom.value(values.take(group.args))
            if ranges.move_to(live):
                bends[:] = atom.curvature(ranges.interval)
        bound = max(solved.proof.value, -1e9)
        gap = min(self.incumbent.value - bound, 1 + abs(bound))
        errors = Errors(np.empty(count), np.empty(count), np.empty(count, bool))
        flow = solved.proof.flow
        mendable = find_errors(self._instances, self._true, self._bends, values, weights, flow, gap, errors)
        self.incumbent.clock.work += rates.ERRORS + rates.ERRORS_GROUP * len(self.atoms) + rates.ERROR * count
        self._last = solved, errors, mendable
        return self._last

    def relative_widths(self, box: Box) -> Array:
        widths = np.empty(len(self.root_width))
        find_widths(np.ascontiguousarray(box), self.root_width, widths)
        return widths

    def scores(self, box: Box, solved: Solved) -> Array:
        """Per variable, about what the bound loses to the atoms that it stands in."""
        scores = np.zeros(len(self.root_width))
        spread_violations(self.errors(box, solved), *self.supports, self.relative_widths(box), scores)
        return scores
