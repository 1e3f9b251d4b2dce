"""Optimisation-based bound tightening, OBBT (Quesada and Grossmann, 1993; Gleixner et al., 2017).

It minimises and maximises each argument of a nonconvex term over the relaxation, below the cutoff.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Indices
from gdpc.backend.clock import timed
from gdpc.backend.formulation.layout import Box
from gdpc.backend.lp.checked import Infeasible, Solved
from gdpc.backend.lp.rows import Rows
from gdpc.backend.search.bounder import Bounder
from gdpc.backend.search.plugins import NodeView, Tightener
from gdpc.kernels.nodes.columns import forget_reached_ends


@dataclass(frozen=True)
class Parameters:
    passes: int = 2
    work: float = 0.05  # of one pass
    # A further pass follows one that closes this share of the gap, or takes this share off the ranges.
    least_gain: float = 0.1
    least_shrinkage: float = 0.15


class Obbt(Tightener):
    parameters = Parameters()
    _passes = 0
    _last: NodeView | None = None

    def is_due(self, root: NodeView) -> bool:
        p, last, target = self.parameters, self._last, self.tools.target()
        if root.bound >= target or self._passes >= p.passes:
            return False
        if last is None or root.bound - last.bound > p.least_gain * (target - last.bound):
            return True
        return shrinkage(last.box, root.box, self.tools.nonconvex_arguments) > p.least_shrinkage

    def tighten(self, root: NodeView) -> Box | None:
        self._passes, self._last = self._passes + 1, root
        return self.narrow(root, self.tools.nonconvex_arguments)

    def narrow(self, root: NodeView, columns: Indices) -> Box | None:
        return RangeFinder(self.tools.bounder).tighten(root.box, columns, self.parameters.work, in_terms=True)


def shrinkage(before: Box, after: Box, columns: Indices) -> float:
    """The mean share that the ranges of these columns have lost."""
    old, new = (box[1, columns] - box[0, columns] for box in (before, after))
    return float(np.mean(np.nan_to_num(1 - np.clip(new / old, 0, 1), nan=0.0))) if len(columns) else 0.0


class RangeFinder:
    """Finds the ranges of columns over the LP that a bounder has loaded."""

    def __init__(self, bounder: Bounder) -> None:
        self.bounder = bounder
        self.clock = bounder.clock
        self.hull = bounder.hull

    @timed("bound tightening")
    def tighten(self, box: Box, columns: Indices, work: float, in_terms: bool = False) -> Box | None:
        """Leaves the LP, which is loaded for `box`, unfit for anything but being loaded again.

        With `in_terms`, each undecided term is also selected in turn, and its own arguments are tightened there.
        """
        relaxation, weight_of = self.bounder.relaxation, self.hull.weight_of
        self._deadline = self.clock.work + work
        cutoff = self.bounder.incumbent.cutoff
        if cutoff < np.inf:
            row = relaxation.cost.copy()
            row[self.hull.one] -= cutoff + 1e-9 * (1 + abs(cutoff))
            entries = np.flatnonzero((row != 0) | (np.arange(len(row)) == self.hull.one))
            scale = 1 / max(1.0, np.abs(relaxation.cost).max() / 1e4)
            relaxation.add_cuts(
                Rows(np.array([len(entries)]), entries, scale * row[entries], np.zeros(1, bool)), "the cutoff"
            )
        box = box.copy()
        columns = columns[(box[1, columns] - box[0, columns] > 1e-7) & (box[1, weight_of[columns]] > 0)]
        columns = columns[~self.hull.is_deferred[columns]]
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
