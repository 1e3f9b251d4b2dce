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
from gdpc.backend.metering import rates
from gdpc.backend.relaxation.hull import Hull
from gdpc.backend.relaxation.rows_from_bounds import Pool
from gdpc.backend.relaxation.tangent_cuts import TangentCuts
from gdpc.kernels.nodes.planes import VIOLATION
from gdpc.kernels.sparse.rows import find_broken
from gdpc.kernels.sparse.storing import CUT, Packed, grow_older, pack, unpack

_SMALL_POOL = 250  # rows; a pool this small stays in the LP whole, which saves rounds
_ARRAY_HEADERS = 800  # bytes, of a warm start


class Warm(NamedTuple):
    """An LP to start from. Its cuts hold on the box that it was solved on, and so on any box inside that."""

    packed: Packed
    entries: int  # of all its rows
    nbytes: int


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
        self.nlp_bounder: Callable[[Box], Array | None] | None = None
        self._whole_separator = TangentCuts(hull)
        self._projected_separator = TangentCuts(hull, is_projected=True) if hull.is_deferred.any() else None
        self.is_projected = True  # then it takes in no row and no cut that names a deferred column
        self.curved_instances = len(self.separator.results)
        self.cost = self._objective()
        self.lp = LinearProgram(self.cost, clock)
        self.live = hull.root_box
        self.pooled = NO_ROWS
        self.slot = np.empty(0, np.intp)  # each row's place in the pool, or CUT
        self._age = np.empty(0, np.int8)  # of the rows that came with the warm start
        self._counts = np.empty(3, np.intp)
        entries, groups = len(self.pool.pattern.column), len(self.separator.atoms)
        self._loading_work = rates.ROWS + rates.ROWS_GROUP * len(hull.atoms) + rates.ROWS_ENTRY * entries
        self._cutting_work = rates.TANGENTS + rates.TANGENTS_GROUP * groups + rates.TANGENT * self.curved_instances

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
            self.slot, self._age = np.flatnonzero(present), np.empty(0, np.int8)
            self.lp.load(pooled.only(present), self.hull.bounds(self.live))
            self._audit("the relaxation")
            self._seed()
            return
        self._unpack(warm, self.hull.bounds(self.live))
        self._audit("the relaxation")

    def _unpack(self, warm: Warm, bounds: Array) -> None:
        packed, entries, _ = warm
        count = len(packed.slot)
        rows = Rows(np.empty(count, np.intp), np.empty(entries, np.intp), np.empty(entries), np.empty(count, bool))
        self.slot, self._age = np.empty(count, np.intp), packed.age
        unpack(packed, self.pooled, self.pool.pattern.start, rows, self.slot)
        self.lp.load(rows, bounds, packed.basis)

    def _seed(self) -> None:
        """Tangents across the box, without which the first LP may be unbounded."""
        centre = np.clip(0.0, *self.live)
        lower, upper = np.where(np.isfinite(self.live), self.live, [centre - 10, centre + 10])
        for share in (0.0, 0.5, 1.0):
            self.add_tangents(lower + share * (upper - lower), np.ones(self.layout.size))

    @timed("cuts")
    def add_tangents(self, values: Array, weight: Array) -> None:
        """On every side that is needed, whether they cut or not. Both arguments have one entry per layout column."""
        self.clock.work += 2 * self._cutting_work
        self.add_cuts(self.separator.tangents(values, weight, self.live))

    def add_cuts(self, rows: Rows, source: str = "a tangent cut") -> None:
        """The audit names the `source` of a cut that is wrong."""
        slot = np.empty(len(rows.length), np.intp)
        slot.fill(CUT)
        self._add(rows, slot, source)

    def _add(self, rows: Rows, slot: Indices, source: str = "the relaxation") -> None:
        if len(slot):
            self.lp.add(rows)
            self.slot = np.concatenate([self.slot, slot])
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
        self.clock.work += rates.ROWS_ADDED
        self._add(self.pooled.only(is_broken), is_broken.nonzero()[0])
        return True

    def add_whole_pool(self) -> None:
        absent = self.pooled.nonzero()
        absent[self.slot[self.slot != CUT]] = False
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
        if self.nlp_bounder is not None and (guess := self.nlp_bounder(self.live)) is not None:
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
        """Takes the rows that `warm_start` leaves out of the LP too."""
        warm = self.warm_start(point, patience)
        if len(warm.packed.slot) < len(self.slot):
            self._unpack(warm, self.lp.box)
        self._age = warm.packed.age
        return warm

    def warm_start(self, point: Array, patience: int) -> Warm:
        """The LP as it stands, less the rows that have been idle at more than `patience` nodes in a row."""
        rows, basis, pool_size = self.lp.rows, self.lp.basis(), len(self.pooled.length)
        age = np.empty(len(self.slot), np.int8)
        grow_older(rows, point, self.slot, pool_size <= _SMALL_POOL, basis, self._age, patience, age, self._counts)
        count, entries, in_cuts = self._counts.tolist()
        slot, sides = np.empty(count, np.uint32), np.empty(len(point) + count, np.int8)
        packed = Packed(slot, np.empty(count, np.int8), sides, np.empty(in_cuts, np.uint32), np.empty(in_cuts))
        pack(rows, self.slot, age, basis, pool_size, packed)
        return Warm(packed, entries, _ARRAY_HEADERS + 5 * count + len(sides) + 12 * in_cuts)
