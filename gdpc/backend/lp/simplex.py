"""Holds an LP in the arrays that the compiled simplex method works in."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.lp.rows import NO_ROWS, Rows, stack
from gdpc.kernels.simplex.loading import load, set_cost_and_box
from gdpc.kernels.simplex.solving import solve
from gdpc.kernels.simplex.state import (
    AT_LOWER,
    IS_FACTORED,
    MOST_UPDATES,
    NEEDY,
    OPERATIONS,
    PIVOTS,
    UNFINISHED,
    Basis,
    Factors,
    Problem,
    Scratch,
    Sparse,
    Vertex,
)

Sides: TypeAlias = NDArray[np.int8]  # a basis: where each column, and then each row, is held

_SECONDS_PER_OPERATION = 1.3e-9
_OPERATIONS_PER_TURN = 10**8  # between looks at the clock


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
        self._room = -1
        self.load(NO_ROWS, None)

    def load(self, rows: Rows, sides: Sides | None) -> None:
        """Takes `sides` over. They need not make a basis."""
        if sides is None:
            sides = np.zeros(self.size + len(rows.length), np.int8)
            sides[: self.size] = AT_LOWER
        self.rows, self.sides = rows, sides
        self._is_scaled = False
        self._factored_on: Array | None = None  # the box that scaled the columns of the factors

    def add(self, rows: Rows) -> None:
        """New rows are not in the basis, so its factors stay."""
        self.rows = stack([self.rows, rows])
        self.sides = np.concatenate([self.sides, np.zeros(len(rows.length), np.int8)])
        self._is_scaled = False

    def problem(self, cost: Array, box: Array) -> Problem:
        if not self._is_scaled:
            self._scale(box)
        self.cost_scale = set_cost_and_box(self._problem, cost, box)
        return self._problem

    def _scale(self, box: Array) -> None:
        n, size = self.size, len(self.sides)
        if (entries := n + len(self.rows.value)) > self._room:
            self._reserve(2 * entries)
        if self._factored_on is None:
            self._factored_on, self._basis.counts[IS_FACTORED] = box, False
        lower, upper, scale, value, multiplier, rate, need, weight = np.zeros((8, size))
        self._problem = Problem(self._normals, self._columns, self._scaled_cost, lower, upper, scale)
        self._vertex = Vertex(self.sides, value, multiplier)
        self._scratch = Scratch(self._vector, self._share, rate, need, weight, self._sums, *self._lists)
        self._basis.counts[NEEDY] = 0
        load(self._problem, *self.rows, self._factored_on)
        self._is_scaled = True
        self.clock.work += 3e-5 + 1.2e-8 * entries

    def _reserve(self, entries: int) -> None:
        n, self._room = self.size, entries
        self._normals, self._columns = _sparse(entries, entries), _sparse(n, entries)
        self._scaled_cost, self._vector, self._share = np.zeros((3, n))
        self._sums = np.empty(MOST_UPDATES)
        self._lists = _places(entries + 1), _places(entries + 1), _places(entries + 1), np.empty(entries + 1, np.intp)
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
            counts=np.zeros(NEEDY + 1, np.intp),
        )

    def solve(self, cost: Array, box: Array, cutoff: float = math.inf) -> Claim:
        lp, point, multipliers = self.problem(cost, box), np.empty(self.size), np.empty(len(self.rows.length))
        counts, status = self._basis.counts, UNFINISHED
        counts[PIVOTS] = turns = 0
        size = len(self.sides)
        turn = min(_OPERATIONS_PER_TURN, 30_000 * size + 100_000)
        while status == UNFINISHED and counts[PIVOTS] < 200 + 3 * size and turns < 2 + size // 100:
            self.clock.poll()
            status = solve(
                lp, self._basis, self._vertex, self._scratch, turn, cutoff * self.cost_scale, point, multipliers
            )
            self.clock.work += 6e-5 + _SECONDS_PER_OPERATION * int(counts[OPERATIONS])
            turns += 1
        multipliers /= self.cost_scale
        return Claim(status, point, multipliers)
