"""Turns the rows of a relaxation into a flat problem, without the constant columns and the redundant rows."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Interval, Symbolic
from gdpc.backend.formulation.tape import Sums
from gdpc.backend.lp.rows import Rows, stack, totals
from gdpc.backend.nlp.estimates import inner_ends
from gdpc.backend.nlp.problem import Problem, joined, selected
from gdpc.backend.nlp.redundancy import needed_rows
from gdpc.backend.nlp.row_origins import binding_cuts
from gdpc.backend.relaxation.hull import Pattern
from gdpc.backend.relaxation.hull_lp import Relaxation


class Nonlinear(NamedTuple):
    """`side * (value - result) <= 0` for some columns of the layout, or `value == result` where the side is 0."""

    result: Indices
    side: Array
    value: Callable[[Symbolic], Symbolic]  # from a point of the LP


class Flat(NamedTuple):
    problem: Problem
    sources: Rows  # its linear rows, over the LP's columns


class Flattening:
    """Of a relaxation as it is loaded now."""

    def __init__(self, relaxation: Relaxation, point: Array | None) -> None:
        """`point` solves the LP. Without one, all cuts are kept, and so are rows that may contradict each other."""
        self.relaxation = relaxation
        self.hull = hull = relaxation.hull
        self.live = relaxation.live
        self.point = point
        bounds = hull.bounds(self.live)
        self.free = bounds[0] < bounds[1]
        self.constants = np.where(self.free, 0.0, bounds[0])
        self.columns = np.union1d(np.arange(hull.layout.variables), hull.own[self.free]).astype(np.intp)
        self.place = np.searchsorted(self.columns, hull.own)
        self.box = self.live[[0, 0]][:, self.columns]
        self.box[:, self.place[self.free]] = bounds[:, self.free]
        self.cuts = binding_cuts(relaxation, point)

    def lp_point(self, unknowns: Array) -> Array:
        point = self.constants.copy()
        point[self.free] = unknowns[self.place[self.free]]
        return point

    def weighted(self, point: Symbolic, columns: Indices) -> Symbolic:
        """Columns of the layout times their weights, from a symbolic point of the LP."""
        hull, weights = self.hull, self.hull.weight_of[columns]
        weight = point[hull.column[weights].tolist()] * hull.factor[weights] + hull.offset[weights]
        return point[hull.column[columns].tolist()] * hull.factor[columns] + weight * hull.offset[columns]

    def flat(self, cuts: Rows, nonlinear: Sequence[Nonlinear] = ()) -> Flat:
        rows = stack([self.relaxation.pool.rows(self.live), cuts])
        sums = self._sums(rows)
        is_empty = np.bincount(sums.row, minlength=len(rows.equal)) == 0
        if self.point is None:
            keep = ~is_empty | (np.where(rows.equal, np.abs(sums.constant), sums.constant) > 0)
        else:
            keep = ~is_empty & needed_rows(sums, rows.equal, self.box)
        result = np.concatenate([np.empty(0, np.intp), *(each.result for each in nonlinear)])
        side = np.concatenate([np.empty(0), *(each.side for each in nonlinear)])
        sign = np.where(side, side, 1.0)
        pattern = Pattern(self.hull, np.arange(len(result)), result, self.hull.layout.scope[result], side == 0)
        cost = np.zeros(len(self.columns))
        cost[self.place[self.free]] = self.relaxation.cost[self.free]

        def values(unknowns: Symbolic) -> Symbolic:
            import casadi

            point = casadi.SX(self.constants)
            if self.free.any():
                point[np.flatnonzero(self.free).tolist()] = unknowns[self.place[self.free].tolist()]
            return casadi.vertcat(*(each.value(point) for each in nonlinear)) * sign

        problem = Problem(
            self.columns,
            self.box,
            self._start(),
            np.zeros(len(self.columns), bool),
            cost,
            float(self.relaxation.cost @ self.constants),
            joined([self._sums(pattern.fill(-sign, np.zeros(len(sign)))), selected(sums, keep)]),
            np.concatenate([side == 0, rows.equal[keep]]),
            result,
            values,
        )
        return Flat(problem, rows.only(keep))

    def _sums(self, rows: Rows) -> Sums:
        row = np.repeat(np.arange(len(rows.length)), rows.length)
        varies = self.free[rows.column] & (rows.value != 0)
        constant = totals(row, rows.value * self.constants[rows.column], len(rows.length))
        return Sums(row[varies], self.place[rows.column[varies]], rows.value[varies], constant)

    def _start(self) -> Array:
        """Well inside every term's box, where all functions are defined. Ipopt's steps then stay there."""
        hull, live = self.hull, self.live
        lo, hi = inner_ends(Interval(*live))
        values, weight = (np.clip(1.0, lo, hi), 0.5) if self.point is None else hull.values(self.point, live)
        weight = np.where(live[0][hull.weight_of] < 1, np.clip(weight, 0.2, 0.8), 1.0)
        room = 0.2 * np.minimum(hi - lo, 1 + np.abs(values))
        start = np.clip(values, lo + room, hi - room) * weight
        start[hull.weight_of] = weight
        copies = np.flatnonzero((hull.factor != 0) & ~hull.is_multiple & (hull.source != np.arange(len(start))))
        start[hull.source[copies]] = start[copies]  # where a copy is its parent, the term's box is the one that counts
        return np.clip(start[self.columns], *self.box)
