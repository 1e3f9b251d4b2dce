"""Optimisation-based bound tightening: the range of an argument over the relaxation, below the cutoff."""

import itertools

import numpy as np

from gdpc.atoms import Product
from gdpc.atoms.base import Indices
from gdpc.atoms.sizing import FORCE, LOAD
from gdpc.backend.clock import timed
from gdpc.backend.formulation.layout import Box, interval
from gdpc.backend.lp.checked import Infeasible, Solved
from gdpc.backend.lp.rows import Rows
from gdpc.backend.search.bounder import Bounder
from gdpc.kernels.nodes.columns import forget_reached_ends


class Tightener:
    def __init__(self, bounder: Bounder) -> None:
        self.bounder = bounder
        self.clock = bounder.clock
        self.hull = hull = bounder.hull
        is_argument = np.zeros(hull.layout.size, bool)
        is_binary = hull.layout.integer & (hull.root_box[1] - hull.root_box[0] <= 1) | hull.fixed
        is_finite = np.isfinite(hull.root_box[1] - hull.root_box[0])
        for group, atom in hull.defining_atoms:
            for side, needed in hull.needs.items():
                bends_away = atom.curvature(interval(hull.root_box, group.args)) != side
                # A product with a binary is exact once that is whole.
                is_exact = (
                    is_binary[group.args].any(axis=0) & (group.kind is Product) & is_finite[group.args].all(axis=0)
                )
                is_argument[group.args[:, needed[group.result] & bends_away & ~is_exact]] = True
        for group in hull.layout.units:
            is_argument[group.args[[LOAD, FORCE]]] = True
        self.arguments = np.flatnonzero(is_argument & (hull.factor != 0))

    @timed("bound tightening")
    def tighten(self, box: Box, columns: Indices, effort: float, in_terms: bool = False) -> Box | None:
        """Leaves the LP, which is loaded for `box`, unfit for anything but being loaded again.

        With `in_terms`, each undecided term is also selected in turn, and its own arguments are tightened there.
        """
        relaxation, weight_of = self.bounder.relaxation, self.hull.weight_of
        self._deadline = self.clock.work + effort
        cutoff = self.bounder.incumbent.cutoff
        if cutoff < np.inf:
            row = relaxation.cost.copy()
            row[self.hull.one] -= cutoff + 1e-9 * (1 + abs(cutoff))
            entries = np.flatnonzero((row != 0) | (np.arange(len(row)) == self.hull.one))
            scale = 1 / max(1.0, np.abs(relaxation.cost).max() / 1e4)
            relaxation.add_cuts(Rows(np.array([len(entries)]), entries, scale * row[entries], np.zeros(1, bool)))
        box = box.copy()
        columns = columns[(box[1, columns] - box[0, columns] > 1e-7) & (box[1, weight_of[columns]] > 0)]
        columns = columns[~self.hull.is_hidden[columns]]
        selected = box[0, weight_of[columns]] >= 1
        try:
            if not self._narrow(box, columns[selected]):
                return None
            for weight in sorted(set(weight_of[columns[~selected]])) if in_terms else ():
                self._narrow_term(box, weight, columns[weight_of[columns] == weight])
        finally:
            relaxation.lp.cost = relaxation.cost
        return box

    def _narrow_term(self, box: Box, weight: int, columns: Indices) -> None:
        lp = self.bounder.relaxation.lp
        whole = lp.box
        selected = whole.copy()
        selected[0, self.hull.column[weight]] = 1.0
        lp.box = selected
        if not self._narrow(box, columns):
            box[1, weight] = 0.0
        lp.box = whole

    def _narrow(self, box: Box, columns: Indices) -> bool:
        """The columns' scopes all have weight 1 in the LP. False if the LP is infeasible."""
        relaxation, hull = self.bounder.relaxation, self.hull
        _, first = np.unique(hull.column[columns], return_index=True)
        columns = columns[np.sort(first)]
        place, factor, offset = hull.column[columns], hull.factor[columns], hull.offset[columns]
        wanted = np.ones((2, len(columns)), bool)
        for end, k in itertools.product((0, 1), range(len(columns))):
            if not wanted[end, k] or self.clock.work > self._deadline:
                continue
            sign = 1.0 - 2 * end
            cost = np.zeros(hull.size)
            cost[place[k]] = sign * np.sign(factor[k])
            relaxation.lp.cost = cost
            answer = relaxation.lp.solve()
            for _ in range(2):
                if isinstance(answer, Solved) and relaxation.add_broken_rows(answer.point):
                    answer = relaxation.lp.solve()
            if isinstance(answer, Infeasible):
                return False
            if isinstance(answer, Solved):
                scaled = abs(factor[k]) * answer.proof.value
                least = scaled + sign * offset[k] - 1e-11 * (abs(scaled) + abs(offset[k]))
                box[end, columns[k]] = sign * max(least, sign * box[end, columns[k]])
                forget_reached_ends(hull.aliases, columns, box, answer.point, wanted.ravel())
        return True
