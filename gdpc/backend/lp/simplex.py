"""Holds an LP in the arrays that the compiled simplex method works in."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock
from gdpc.backend.lp.rows import NO_ROWS, Rows
from gdpc.backend.metering import rates
from gdpc.kernels.simplex.loading import load_columns, load_rows, set_cost_and_box
from gdpc.kernels.simplex.solving import solve
from gdpc.kernels.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    BLOCK,
    FAILED,
    INACTIVE,
    IS_FACTORED,
    MOST_UPDATES,
    OPERATIONS,
    PIVOTS,
    SHARING,
    UNFINISHED,
    Basis,
    Factors,
    Problem,
    Scratch,
    Sparse,
    Vertex,
)
from gdpc.kernels.simplex.tableau import tableau_rows

Sides: TypeAlias = NDArray[np.int8]  # a basis: where each column, and then each row, is held

_OPERATIONS_PER_TURN = 10**8  # between looks at the clock
_WORK_PER_POLL = 1e-3
_FEWEST_CRASHED = 100  # equalities
_TABLEAU_ENTRIES = 200_000


class Claim(NamedTuple):
    """What a solver says, unchecked."""

    status: int
    point: Array
    multipliers: Array  # or a Farkas ray


def _places(count: int) -> NDArray[np.uint32]:
    return np.empty(count, np.uint32)


def _sparse(lines: int, entries: int) -> Sparse:
    return Sparse(_places(lines + 1), _places(entries + 1), np.empty(entries + 1))


class Simplex:
    def __init__(self, columns: int, clock: Clock) -> None:
        self.clock = clock
        self.size = columns
        self.cost_scale = 1.0
        self._next_poll = 0.0
        self._room = self._most_constraints = -1
        self.load(NO_ROWS, None)

    def load(self, rows: Rows, sides: Sides | None) -> None:
        """Takes `sides` over. They need not make a basis."""
        self._is_cold = sides is None
        self.rows, self.sides = rows, self._slack_basis(rows) if sides is None else sides
        self._known = -1  # how many of the rows the method's arrays hold, if they hold the columns

    def _slack_basis(self, rows: Rows) -> Sides:
        sides = np.zeros(self.size + len(rows.length), np.int8)
        sides[: self.size] = AT_LOWER
        return sides

    def add(self, rows: Rows) -> None:
        """New rows are not in the basis, so its factors stay."""
        self.rows = self.rows.followed_by(rows)
        self.sides = np.concatenate((self.sides, np.zeros(len(rows.length), np.int8)))

    def problem(self, cost: Array, box: Array) -> Problem:
        if self._known != len(self.rows.length):
            self._scale(box)
        self.cost_scale = set_cost_and_box(self._problem, cost, box)
        if not self.cost_scale:
            self._known = -1
            return self.problem(cost, box)
        return self._problem

    def _scale(self, box: Array) -> None:
        entries = self.size + len(self.rows.value)
        if entries > self._room or len(self.sides) > self._most_constraints:
            self._reserve(entries + entries // 2 + 1000, 2 * len(self.sides))
        self._vertex = Vertex(self.sides, self._value, self._multiplier)
        if self._known < 0:
            load_columns(self._problem, self._vertex, box)
            self._known = self._basis.counts[IS_FACTORED] = 0
        load_rows(self._problem, self._vertex, self._known, *self.rows)
        self._known = len(self.rows.length)
        self.clock.work += rates.LP_LOADING + rates.LP_ENTRY * entries

    def _reserve(self, entries: int, constraints: int) -> None:
        n, self._room, self._most_constraints, self._known = self.size, entries, constraints, -1
        lower, upper, scale, self._value, self._multiplier, rate, need, weight = np.zeros((8, constraints))
        cost, vector, share, direction = np.zeros((4, n))
        matrices = _sparse(constraints, entries), _sparse(n, entries)
        self._problem = Problem(*matrices, cost, lower, upper, scale, np.empty((2, n)), np.empty(n, bool))
        self._scratch = Scratch(
            vector=vector,
            share=share,
            rate=rate,
            need=need,
            weight=weight,
            sums=np.empty(MOST_UPDATES),
            needy=_places(constraints + 1),
            sharing=_places(constraints + 1),
            moving=_places(constraints + 1),
            degree=np.empty(constraints + 1, np.intp),
            is_touched=np.zeros(-(-n >> BLOCK), bool),
            direction=direction,
            directed=_places(n),
            is_measured=np.empty(constraints, bool),
            is_needy=np.zeros(constraints, bool),
        )
        lines, fill = n + MOST_UPDATES, 10 * entries + MOST_UPDATES * n
        self._basis = Basis(
            active=_places(n),
            column=_places(n),
            position=_places(n),
            reciprocal=np.empty(lines),
            by_constraint=Factors(_places(lines + 1), _places(n), _places(fill), np.empty(fill)),
            by_column=Factors(_places(n + 1), _places(n), _places(fill), np.empty(fill)),
            updated=_places(MOST_UPDATES),
            updates=np.zeros((n, MOST_UPDATES)),
            counts=np.zeros(SHARING + 1, np.intp),
        )

    def solve(self, cost: Array, box: Array, cutoff: float = math.inf) -> Claim:
        is_cold, self._is_cold = self._is_cold, False
        if is_cold and np.count_nonzero(self.rows.equal) >= _FEWEST_CRASHED:
            self._crash(cost, box)
            if (claim := self._iterate(cost, box, cutoff)).status not in (FAILED, UNFINISHED):
                return claim
            self.load(self.rows, self._slack_basis(self.rows))
        return self._iterate(cost, box, cutoff)

    def _crash(self, cost: Array, box: Array) -> None:
        """Saves the pivots that would make the equalities active. Factoring picks a column for each.

        It picks among those without a cost, so that no multiplier gets a wrong sign.
        """
        self.sides[: self.size][(cost == 0) & (box[0] < box[1])] = INACTIVE
        self.sides[self.size :][self.rows.equal] = AT_UPPER
        self._known = -1

    def _iterate(self, cost: Array, box: Array, cutoff: float) -> Claim:
        lp, point, multipliers = self.problem(cost, box), np.empty(self.size), np.empty(len(self.rows.length))
        basis, size, clock = self._basis, len(self.sides), self.clock
        basis.counts[PIVOTS] = 0
        turn = min(_OPERATIONS_PER_TURN, 30_000 * size + 100_000)
        for _ in range(2 + size // 100):
            if clock.work >= self._next_poll:
                clock.poll()
                self._next_poll = clock.work + _WORK_PER_POLL
            status = solve(lp, basis, self._vertex, self._scratch, turn, cutoff, self.cost_scale, point, multipliers)
            clock.work += rates.LP_SOLVE + rates.LP_OPERATION * basis.counts.item(OPERATIONS)
            if status != UNFINISHED or basis.counts[PIVOTS] >= 200 + 3 * size:
                break
        return Claim(status, point, multipliers)

    def tableau(self, columns: Indices, cost: Array, box: Array) -> tuple[Indices, Indices, Array]:
        """The multipliers that give these basic columns' rows of the tableau: their starts, rows and values."""
        if self._known != len(self.rows.length) or not self._basis.counts[IS_FACTORED]:
            self.solve(cost, box)
        room = min(len(columns) * len(self.rows.length), _TABLEAU_ENTRIES) + self.size
        start, row, value = np.zeros(len(columns) + 1, np.intp), np.empty(room, np.intp), np.empty(room)
        if self._basis.counts[IS_FACTORED]:
            tableau_rows(self._problem, self._basis, self._scratch, columns, start, row, value)
            self.clock.work += rates.LP_SOLVE + rates.LP_OPERATION * self._basis.counts.item(OPERATIONS)
        return start, row, value
