"""Which of the model's variables are to blame where the relaxation's point is not a true one."""

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array
from gdpc.backend.hull import Hull
from gdpc.backend.layout import Box, indices, interval
from gdpc.backend.lp import Solved
from gdpc.backend.rows import totals

_NARROWEST = 1e-11  # relative


def is_splittable(box: Box) -> Array:
    size = np.abs(np.clip(0.0, *box))
    return (box[1] - box[0] > _NARROWEST * size + 1e-30) & (size < 1e15)


class Violations:
    def __init__(self, hull: Hull) -> None:
        self.hull = hull
        layout = hull.layout
        quantities = layout.program.quantities
        self.results = np.concatenate([np.empty(0, np.intp), *(group.result for group, _ in hull.atoms)])
        supports = [
            sorted(v for v in quantities.support(q) if v < layout.variables)
            for q in layout.quantity[self.results].tolist()
        ]
        self.instance = np.repeat(np.arange(len(supports)), indices(map(len, supports)))
        self.variable = indices(v for support in supports for v in support)
        self.nonlinear = np.bincount(self.variable, minlength=layout.variables) > 0
        self.root_width = np.diff(hull.root_box[:, : layout.variables], axis=0)[0]

    def errors(self, box: Box, solved: Solved) -> tuple[Array, Array]:
        """Per instance of an atom: by how much the relaxation cheats, and that relative to the atom's value."""
        hull = self.hull
        live = hull.live(box)
        values, weight = hull.values(solved.point, live)
        errors = [np.empty(0)]
        for group, atom in hull.atoms:
            error = atom.value(values[group.args]) - values[group.result]
            needed = np.where(error > 0, hull.needs[BELOW][group.result], hull.needs[ABOVE][group.result])
            # More cuts would mend the side that is convex, so a branching there is a last resort.
            convex = atom.curvature(interval(live, group.args)) * error > 0
            errors.append(np.where(np.isfinite(error), np.abs(error) * needed * np.where(convex, 1e-3, 1.0), 1e6))
        error = np.concatenate(errors) * weight[self.results]
        return error, error / (1 + np.abs(values[self.results]))

    def relative_widths(self, box: Box) -> Array:
        own = box[:, : len(self.root_width)]
        width = own[1] - own[0]
        scale = np.where(np.isfinite(self.root_width), self.root_width, 1e3 + np.abs(own).max(axis=0))
        return np.where(is_splittable(own), np.where(np.isfinite(width), width / scale, 10.0), 0.0)

    def blame(self, box: Box, solved: Solved) -> Array:
        """Per variable, about what the bound loses to the atoms that it stands in."""
        error, relative = self.errors(box, solved)
        loss = error * solved.proof.flow[self.hull.column[self.results]]
        loss[relative < 1e-10] = relative[relative < 1e-10] = 0.0
        # An atom that the proof does not pass through may still be why the point is infeasible.
        loss += relative * (0.05 * loss.sum() + 1e-9) / (relative.sum() + 1e-300)
        width = self.relative_widths(box)[self.variable]
        share = width / (np.bincount(self.instance, width, len(loss))[self.instance] + 1e-300)
        return totals(self.variable, loss[self.instance] * share, len(self.root_width))
