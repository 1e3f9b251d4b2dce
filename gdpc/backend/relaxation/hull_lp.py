"""The linear view of the relaxation: the hull's rows and the tangents of its atoms, in an LP that stays warm."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock, timed
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.lp.checked import Answer, Infeasible, LinearProgram, Solved
from gdpc.backend.lp.rows import NO_ROWS, Rows
from gdpc.backend.lp.simplex import Sides
from gdpc.backend.relaxation.hull import Hull
from gdpc.backend.relaxation.rows_from_bounds import Pool
from gdpc.backend.relaxation.tangent_cuts import TangentCuts
from gdpc.kernels.nodes.planes import VIOLATION
from gdpc.kernels.sparse.rows import find_broken, grow_older, refresh

_SMALL_POOL = 250  # rows; a pool this small stays in the LP whole, which saves rounds
_CUT = -1
_ARRAY_HEADERS = 1200  # bytes, of a warm start


class Warm(NamedTuple):
    """An LP to start from. Its cuts hold on the box that it was solved on, and so on any box inside that."""

    rows: Rows
    slot: Indices  # each row's place in the pool, or _CUT
    age: Indices  # for how many nodes it has been idle
    basis: Sides

    @property
    def nbytes(self) -> int:
        return _ARRAY_HEADERS + 16 * len(self.rows.value) + 25 * len(self.slot) + len(self.basis)


class Relaxation:
    def __init__(self, layout: Layout, box: Box, clock: Clock) -> None:
        """No later box is wider than `box`."""
        self.layout = layout
        self.clock = clock
        self.hull = hull = Hull(layout, box)
        clock.poll()
        self.pool = Pool(hull)
        clock.poll()
        # Given a box, a point of the LP at which to take tangents first; the NLP bounder sets it.
        self.guide: Callable[[Box], Array | None] | None = None
        self._whole_separator = TangentCuts(hull)
        self._projected_separator = TangentCuts(hull, is_projected=True) if hull.is_deferred.any() else None
        self.is_projected = True  # then it takes in no row and no cut that names a deferred column
        self.curved_instances = len(self.separator.results)
        self.cost = self._objective()
        self.lp = LinearProgram(self.cost, clock)
        self.live = hull.root_box
        self.pooled = NO_ROWS
        self.slot = self.age = np.empty(0, np.intp)
        self._loading_work = 8e-5 + 2e-5 * len(hull.atoms) + 1.5e-8 * len(self.pool.pattern.column)
        self._cutting_work = 5e-5 + 3e-5 * len(self.separator.atoms) + 4e-7 * self.curved_instances

    @property
    def separator(self) -> TangentCuts:
        return (self._projected_separator if self.is_projected else None) or self._whole_separator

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
        self.clock.work += self._loading_work
        self.live = self.hull.live(box)
        self.pooled = pooled = self.pool.rows(self.live)
        if warm is None:
            present = pooled.nonzero() & (self.pool.is_projected | (not self.is_projected))
            if len(present) > _SMALL_POOL:
                present[self.pool.static_rows :] = False
            self.slot, self.age = np.flatnonzero(present), np.zeros(present.sum(), np.intp)
            self.lp.load(pooled.only(present), self.hull.bounds(self.live))
            self._audit("the relaxation")
            self.seed(3)
            return
        rows = warm.rows._replace(value=warm.rows.value.copy())
        refresh(rows, warm.slot, self.pool.pattern.start, pooled.value)
        self.slot, self.age = warm.slot, warm.age
        self.lp.load(rows, self.hull.bounds(self.live), warm.basis)
        self._audit("the relaxation")

    def seed(self, count: int) -> None:
        """Tangents across the box, without which the first LP may be unbounded."""
        centre = np.clip(0.0, *self.live)
        lower, upper = np.where(np.isfinite(self.live), self.live, [centre - 10, centre + 10])
        for share in np.linspace(0.0, 1.0, count):
            self.add_tangents(lower + share * (upper - lower), np.ones(self.layout.size))

    @timed("cuts")
    def add_tangents(self, values: Array, weight: Array) -> None:
        """On every side that is needed, whether they cut or not. Both arguments have one entry per layout column."""
        self.clock.work += 2 * self._cutting_work
        self.add_cuts(self.separator.tangents(values, weight, self.live))

    def add_cuts(self, rows: Rows, source: str = "a tangent cut") -> None:
        """The audit names the `source` of a cut that is wrong."""
        self._add(rows, np.full(len(rows.length), _CUT), source)

    def _add(self, rows: Rows, slot: Indices, source: str = "the relaxation") -> None:
        if len(slot):
            self.lp.add(rows)
            self.slot = np.concatenate([self.slot, slot])
            self.age = np.concatenate([self.age, np.zeros(len(slot), np.intp)])
            self._audit(source)

    def _audit(self, source: str) -> None:
        if self.clock.audit:
            self.clock.audit.rows(source, self)

    def add_broken_rows(self, point: Array) -> bool:
        """Brings in the rows of the pool that `point` breaks."""
        is_broken = np.empty(len(self.pooled.length), bool)
        if not find_broken(self.pooled, self.slot, point, VIOLATION, is_broken):
            return False
        if self.is_projected and self._projected_separator is not None:
            is_broken &= self.pool.is_projected
            if not is_broken.any():
                return False
        self.clock.work += 4e-5
        self._add(self.pooled.only(is_broken), is_broken.nonzero()[0])
        return True

    def add_whole_pool(self) -> None:
        absent = self.pooled.nonzero()
        absent[self.slot[self.slot != _CUT]] = False
        self._add(self.pooled.only(absent), np.flatnonzero(absent))

    @timed("cuts")
    def separate(self, point: Array, tolerance: float, flow: Array | None = None) -> bool:
        """Adds the tangents that cut `point` off by more than `tolerance`, relative to the atom's value."""
        if not self.curved_instances:
            return False
        self.clock.work += self._cutting_work
        cuts = self.separator.cuts(point, self.live, tolerance, flow)
        self.add_cuts(cuts)
        return len(cuts.length) > 0

    def solve(
        self, rounds: int, is_enough: Callable[[float, float], bool], tolerance: float = 1e-7, cutoff: float = math.inf
    ) -> Answer:
        """Cuts for up to `rounds` rounds, or until `is_enough(bound, what the last two rounds gained)`.

        A bound above `cutoff` must be enough.
        """
        if self.guide is not None and (guess := self.guide(self.live)) is not None:
            self.add_tangents(*self.hull.values(guess, self.live))
        bounds = [-np.inf, -np.inf]
        best: Solved | None = None
        while True:
            answer = self.lp.solve(cutoff)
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
            if not ((wants_cuts and self.separate(answer.point, tolerance, answer.proof.flow)) or incomplete):
                return answer

    def keep(self, point: Array, patience: int) -> Warm:
        """The LP as it stands, less the rows that have been idle at more than `patience` nodes in a row."""
        keeps_pool = len(self.pooled.length) <= _SMALL_POOL
        basis, age, self.age = self.lp.basis(), self.age, np.empty_like(self.age)
        if grow_older(self.lp.rows, point, self.slot, keeps_pool, basis[self.hull.size :], age, self.age) > patience:
            gone = self.age > patience
            self.lp.remove(gone)
            basis, self.slot, self.age = self.lp.basis(), self.slot[~gone], self.age[~gone]
        return Warm(self.lp.rows, self.slot, self.age, basis)
