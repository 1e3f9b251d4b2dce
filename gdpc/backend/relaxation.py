"""The linear view of the relaxation: the hull's rows and the tangents of its atoms, in an LP that stays warm."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Indices
from gdpc.backend.clock import Clock, timed
from gdpc.backend.hull import Hull, Pattern
from gdpc.backend.layout import Box, Group, Layout, interval
from gdpc.backend.lp import Answer, Infeasible, LinearProgram, Solved
from gdpc.backend.pool import Pool, plane_places, plane_values
from gdpc.backend.rows import NO_ROWS, Rows, stack
from gdpc.backend.simplex import Sides
from gdpc.kernels.sparse.rows import refresh

_VIOLATION = 5e-8  # of a row, a little more than the LP's own tolerance
_SMALL_POOL = 250  # rows; a pool this small stays in the LP whole, which saves rounds
_CUT = -1


class Warm(NamedTuple):
    """An LP to start from. Its cuts hold on the box that it was solved on, and so on any box inside that."""

    rows: Rows
    slot: Indices  # each row's place in the pool, or _CUT
    age: Indices  # for how many nodes it has had slack
    basis: Sides


class Relaxation:
    def __init__(self, layout: Layout, box: Box, clock: Clock) -> None:
        """No later box is wider than `box`."""
        self.layout = layout
        self.clock = clock
        self.hull = hull = Hull(layout, box)
        self.pool = Pool(hull)
        # Given a box, a point of the LP at which to take tangents first; the NLP bounder sets it.
        self.guide: Callable[[Box], Array | None] | None = None
        self._curved = [
            (group, atom, self._pattern(group)) for group, atom in hull.atoms if type(atom).cut is not Atom.cut
        ]
        self.curved_instances = sum(len(group.result) for group, *_ in self._curved)
        self.cost = self._objective()
        self.lp = LinearProgram(self.cost, clock)
        self.live = hull.root_box
        self.pooled = NO_ROWS
        self.slot = self.age = np.empty(0, np.intp)
        self._effort = 1.5e-4 * (1 + len(hull.atoms)) + 3e-8 * len(self.pool.pattern.column)

    def _pattern(self, group: Group) -> Pattern:
        return Pattern(
            self.hull, *plane_places(group), self.layout.scope[group.result], np.zeros(len(group.result), bool)
        )

    def _objective(self) -> Array:
        form: Any = self.layout.program.quantities.definitions[self.layout.program.objective]
        columns = np.array([self.layout.columns[0][q] for q in form.args], dtype=np.intp)
        coefficients = np.array(form.coefficients, dtype=float)
        cost = np.zeros(self.hull.size)
        np.add.at(cost, self.hull.column[columns], coefficients * self.hull.factor[columns])
        cost[self.hull.one] += form.constant + coefficients @ self.hull.offset[columns]
        return cost

    @timed("rows")
    def load(self, box: Box, warm: Warm | None) -> None:
        """Sets the LP up for `box`, which lies inside the box of `warm`."""
        self.clock.work += self._effort
        self.live = self.hull.live(box)
        self.pooled = pooled = self.pool.rows(self.live)
        if warm is None:
            present = pooled.nonzero()
            if len(present) > _SMALL_POOL:
                present[self.pool.static_rows :] = False
            self.slot, self.age = np.flatnonzero(present), np.zeros(present.sum(), np.intp)
            self.lp.load(pooled.only(present), self.hull.bounds(self.live))
            self.seed(3)
            return
        rows = warm.rows._replace(value=warm.rows.value.copy())
        refresh(rows, warm.slot, self.pool.pattern.start, pooled.value)
        self.slot, self.age = warm.slot, warm.age
        self.lp.load(rows, self.hull.bounds(self.live), warm.basis)

    def seed(self, count: int) -> None:
        """Tangents across the box, without which the first LP may be unbounded."""
        centre = np.clip(0.0, *self.live)
        lower, upper = np.where(np.isfinite(self.live), self.live, [centre - 10, centre + 10])
        for share in np.linspace(0.0, 1.0, count):
            self.add_tangents(lower + share * (upper - lower), np.ones(self.layout.size))

    @timed("cuts")
    def add_tangents(self, values: Array, weight: Array) -> None:
        """On every side that is needed, whether they cut or not. Both arguments have one entry per layout column."""
        cuts = [NO_ROWS]
        for group, atom, pattern in self._curved:
            for side in (BELOW, ABOVE):
                wanted = self.hull.needs[side][group.result] & (weight[group.result] > 0)
                if wanted.any():
                    rows = self._cuts(group, atom, pattern, np.clip(values, *self.live), side * wanted.astype(float))
                    cuts.append(rows.only(rows.nonzero()))
        self.add_cuts(stack(cuts))

    def _cuts(self, group: Group, atom: Atom, pattern: Pattern, values: Array, side: Array) -> Rows:
        planes = atom.cut(interval(self.live, group.args), values[group.args], side)
        if planes is None:
            return pattern.fill(np.zeros(len(pattern.row)), np.zeros(pattern.count))
        return pattern.fill(*plane_values(planes, side))

    def add_cuts(self, rows: Rows) -> None:
        self._add(rows, np.full(len(rows.length), _CUT))

    def _add(self, rows: Rows, slot: Indices) -> None:
        if len(slot):
            self.lp.add(rows)
            self.slot = np.concatenate([self.slot, slot])
            self.age = np.concatenate([self.age, np.zeros(len(slot), np.intp)])

    def add_broken_rows(self, point: Array) -> bool:
        """Brings in the rows of the pool that `point` breaks."""
        if len(self.pooled.length) == np.count_nonzero(self.slot != _CUT):
            return False
        activity = self.pooled.times(point)
        broken = np.where(self.pooled.equal, np.abs(activity), activity) > _VIOLATION
        broken[self.slot[self.slot != _CUT]] = False
        if not broken.any():
            return False
        self._add(self.pooled.only(broken), np.flatnonzero(broken))
        return True

    def add_whole_pool(self) -> None:
        absent = self.pooled.nonzero()
        absent[self.slot[self.slot != _CUT]] = False
        self._add(self.pooled.only(absent), np.flatnonzero(absent))

    @timed("cuts")
    def separate(self, point: Array, tolerance: float) -> bool:
        """Adds the tangents that cut `point` off by more than `tolerance`, relative to the atom's value."""
        if not self._curved:
            return False
        values, weight = self.hull.values(point, self.live)
        cuts = []
        for group, atom, pattern in self._curved:
            claimed = values[group.result]
            error = (atom.value(values[group.args]) - claimed) * weight[group.result]
            least = tolerance * np.abs(claimed) * weight[group.result] + _VIOLATION
            # Where the atom is undefined, at the edge of its domain, either side may cut.
            below, above = self.hull.needs[BELOW][group.result], self.hull.needs[ABOVE][group.result]
            side = np.where(below & ~(error <= least), 1.0, np.where(above & ~(error >= -least), -1.0, 0.0))
            side[weight[group.result] == 0] = 0.0
            if side.any():
                self.clock.work += 2e-4
                rows = self._cuts(group, atom, pattern, values, side)
                cutting = rows.times(point) > least * np.minimum(1.0, 1e7 / (1 + np.abs(claimed)))
                if cutting.any():
                    cuts.append(rows.only(cutting))
        if cuts:
            self.add_cuts(stack(cuts))
        return bool(cuts)

    def solve(self, rounds: int, is_enough: Callable[[float, float], bool], tolerance: float = 1e-7) -> Answer:
        """Cuts for up to `rounds` rounds, or until `is_enough(bound, what the last two rounds gained)`."""
        if self.guide is not None and (guess := self.guide(self.live)) is not None:
            self.add_tangents(*self.hull.values(guess, self.live))
        bounds = [-np.inf, -np.inf]
        best: Solved | None = None
        while True:
            answer = self.lp.solve()
            if not isinstance(answer, Solved):
                return answer if best is None or isinstance(answer, Infeasible) else best
            best = answer
            bounds.append(answer.proof.value)
            if is_enough(bounds[-1], np.inf):
                return answer
            if len(self.slot) > 2 * self.hull.size + _SMALL_POOL and bounds[-1] > bounds[-2]:
                self.keep(answer.point, patience=1)
            incomplete = self.add_broken_rows(answer.point)
            wants_cuts = len(bounds) - 2 <= rounds and not is_enough(bounds[-1], bounds[-1] - bounds[-3])
            if not ((wants_cuts and self.separate(answer.point, tolerance)) or incomplete):
                return answer

    def keep(self, point: Array, patience: int) -> Warm:
        """The LP as it stands, less the rows that have had slack at more than `patience` nodes in a row."""
        rows = self.lp.rows
        slack = (rows.times(point) < -1e-6) & ~rows.equal
        if len(self.pooled.length) <= _SMALL_POOL:
            slack &= self.slot == _CUT
        self.age = np.where(slack, self.age + 1, 0)
        gone = self.age > patience
        if gone.any():
            self.lp.remove(gone)
            self.slot, self.age = self.slot[~gone], self.age[~gone]
        return Warm(self.lp.rows, self.slot, self.age, self.lp.basis())
