"""Which of the model's variables are to blame where the relaxation's point is not a true one."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Indices, Mask
from gdpc.backend.hull import Hull
from gdpc.backend.layout import Box, indices, interval
from gdpc.backend.lp import Solved
from gdpc.backend.rows import totals
from gdpc.backend.search.incumbent import Incumbent

_NARROWEST = 1e-11  # relative


def is_splittable(box: Box) -> Array:
    size = np.abs(np.clip(0.0, *box))
    return (box[1] - box[0] > _NARROWEST * size + 1e-30) & (size < 1e15)


class Errors(NamedTuple):
    """One entry per instance of an atom."""

    amount: Array  # by how much the relaxation cheats, times the term's weight
    loss: Array  # about what that costs the bound
    convex: Mask  # whether tangents could mend it


class Violations:
    def __init__(self, hull: Hull, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self.hull = hull
        self.atoms, layout = hull.defining_atoms, hull.layout
        quantities = layout.program.quantities
        self.results = np.concatenate([np.empty(0, np.intp), *(group.result for group, _ in self.atoms)])
        supports = [
            sorted(v for v in quantities.support(q) if v < layout.variables)
            for q in layout.quantity[self.results].tolist()
        ]
        self.instance = np.repeat(np.arange(len(supports)), indices(map(len, supports)))
        self.variable = indices(v for support in supports for v in support)
        first = np.cumsum([0, *(len(group.result) for group, _ in self.atoms)])
        self.argument = indices(column for group, _ in self.atoms for column in group.args.ravel().tolist())
        owners = (
            np.tile(np.arange(len(g.result)) + k, len(g.args)) for k, (g, _) in zip(first, self.atoms, strict=False)
        )
        self.argument_of = np.concatenate([np.empty(0, np.intp), *owners])
        self._last: tuple[Solved, Errors] | None = None
        self.nonlinear = np.bincount(self.variable, minlength=layout.variables) > 0
        self.root_width = np.diff(hull.root_box[:, : layout.variables], axis=0)[0]

    def errors(self, box: Box, solved: Solved) -> Errors:
        if self._last is not None and self._last[0] is solved:
            return self._last[1]
        hull = self.hull
        live = hull.live(box)
        values, weight = hull.values(solved.point, live)
        signed = np.concatenate(
            [np.empty(0), *(atom.value(values[g.args]) - values[g.result] for g, atom in self.atoms)]
        )
        bends = np.concatenate([np.empty(0), *(atom.curvature(interval(live, g.args)) for g, atom in self.atoms)])
        needed = np.where(signed > 0, hull.needs[BELOW][self.results], hull.needs[ABOVE][self.results])
        amount = np.where(np.isfinite(signed), np.abs(signed) * needed, 1e6) * weight[self.results]
        relative = amount / (1 + np.abs(values[self.results]))
        relative[relative < 1e-10] = 0.0
        loss = amount * solved.proof.flow[hull.column[self.results]] * (relative > 0)
        # An atom that the proof does not pass through may still be why the point is infeasible, and the gap open.
        bound = max(solved.proof.value, -1e9)
        gap = min(self.incumbent.value - bound, 1 + abs(bound))
        loss += relative * (0.05 * max(loss.sum(), gap) + 1e-9) / (relative.sum() + 1e-300)
        self.incumbent.clock.work += 1e-4 + 2e-5 * len(self.atoms) + 1e-7 * len(amount)
        self._last = solved, Errors(amount, loss, bends * signed > 0)
        return self._last[1]

    def more_cuts_would_help(self, box: Box, solved: Solved) -> bool:
        errors = self.errors(box, solved)
        return bool(errors.loss[errors.convex].sum() > 0.3 * errors.loss.sum())

    def culprits(self, box: Box, solved: Solved) -> Indices:
        """The arguments of the atoms that lose most, the worst first."""
        errors = self.errors(box, solved)
        loss = totals(self.argument, (errors.loss * ~errors.convex)[self.argument_of], box.shape[1])
        loss *= (box[0][self.hull.weight_of] >= 1) & (self.hull.factor != 0)
        worst = np.argsort(-loss)
        return worst[loss[worst] > 0.02 * loss.max(initial=0.0)]

    def relative_widths(self, box: Box) -> Array:
        own = box[:, : len(self.root_width)]
        width = own[1] - own[0]
        scale = np.where(np.isfinite(self.root_width), self.root_width, 1e3 + np.abs(own).max(axis=0))
        return np.where(is_splittable(own), np.where(np.isfinite(width), width / scale, 10.0), 0.0)

    def blame(self, box: Box, solved: Solved) -> Array:
        """Per variable, about what the bound loses to the atoms that it stands in."""
        errors = self.errors(box, solved)
        loss = errors.loss * np.where(errors.convex, 1e-3, 1.0)  # cuts mend the convex side, so it is a last resort
        width = self.relative_widths(box)[self.variable]
        share = width / (totals(self.instance, width, len(loss))[self.instance] + 1e-300)
        return totals(self.variable, loss[self.instance] * share, len(self.root_width))
