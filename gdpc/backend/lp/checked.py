"""A warm LP whose answers are checked."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock, timed
from gdpc.backend.lp.highs import BRIEF, PLAIN, PRESOLVED, RESCALED, blind_seconds, solve_with_highs
from gdpc.backend.lp.rows import Rows
from gdpc.backend.lp.safe_bound import Proof, prove
from gdpc.backend.lp.simplex import Claim, Sides, Simplex
from gdpc.kernels.simplex.loading import LARGEST
from gdpc.kernels.simplex.state import CUT_OFF, INFEASIBLE, OPTIMAL, UNBOUNDED

_PRESOLVED_SIZE = 25_000  # rows and columns; from nothing, HiGHS solves a larger LP sooner
_BLIND_PIVOT = 0.04  # of `blind_seconds`, for one pivot of HiGHS over a long row
_STAND_IN = 1e8  # for an infinite end, to get a point out of an unbounded LP; no proof uses it


class Solved(NamedTuple):
    point: Array
    proof: Proof  # its value is -inf if the LP is unbounded
    multipliers: Array


class Infeasible(NamedTuple):
    """Shown by a Farkas ray that was checked."""


class Failed(NamedTuple):
    """Nothing is known."""


Answer = Solved | Infeasible | Failed


class LinearProgram:
    def __init__(self, cost: Array, clock: Clock) -> None:
        self.clock = clock
        self.cost, self.box = cost, np.zeros((2, len(cost)))  # both may be replaced between solves
        self._simplex = Simplex(len(cost), clock)
        self._is_cold = True

    @property
    def rows(self) -> Rows:
        return self._simplex.rows

    def load(self, rows: Rows, box: Array, basis: Sides | None = None) -> None:
        self.box = np.ascontiguousarray(box)
        self._is_cold = basis is None
        self._simplex.load(rows, None if basis is None else basis.copy())

    def basis(self) -> Sides:
        return self._simplex.sides.copy()

    def tableau(self, columns: Indices) -> tuple[Indices, Indices, Array]:
        """As the last solve left it, and unchecked."""
        return self._simplex.tableau(columns, self.cost, self.box)

    def add(self, rows: Rows) -> None:
        self._simplex.add(rows)

    @timed("LP")
    def solve(self, cutoff: float = math.inf) -> Answer:
        """Once the bound passes `cutoff`, the point need be neither optimal nor feasible."""
        simplex, solver = self._simplex, self._first_solver(cutoff)
        answer = self._attempt(solver, cutoff)
        if isinstance(answer, Failed):  # most often the values had drifted, which fresh factors mend
            simplex.load(self.rows, simplex.sides)
            answer = self._attempt(simplex.solve)
        for options in (PLAIN, RESCALED):
            if isinstance(answer, Failed):
                simplex.load(self.rows, None)
                answer = self._attempt(partial(solve_with_highs, simplex, options))
        return answer

    def solve_unchecked(self) -> Claim:
        """For heuristics, which need no bound. A claim that there is no point still needs its proof."""
        simplex = self._simplex
        claim = self._first_solver(math.inf)(self.cost, self.box)
        for sides in (simplex.sides, None):
            if claim.status == OPTIMAL or (claim.status == INFEASIBLE and self._refutes(claim.multipliers)):
                break
            simplex.load(self.rows, sides)
            solver = simplex.solve if sides is not None else partial(solve_with_highs, simplex, PRESOLVED)
            claim = solver(self.cost, self.box)
        return claim

    def _first_solver(self, cutoff: float) -> Callable[[Array, Array], Claim]:
        simplex, solver = self._simplex, partial(self._simplex.solve, cutoff=cutoff + 1e-6 * abs(cutoff))
        if self._is_cold and len(simplex.sides) > _PRESOLVED_SIZE:
            blind = blind_seconds(self.rows)
            if blind <= BRIEF:
                solver = partial(solve_with_highs, simplex, PRESOLVED)
            elif blind * _BLIND_PIVOT < max(BRIEF, self.clock.left / 10):
                solver = partial(solve_with_highs, simplex, PLAIN)
        self._is_cold = False
        return solver

    def _attempt(self, solver: Callable[[Array, Array], Claim], cutoff: float = math.inf) -> Answer:
        status, point, multipliers = solver(self.cost, self.box)
        if status == CUT_OFF:
            proof = prove(self.cost, self.rows, multipliers, self.box, point)
            return Solved(point, proof, multipliers) if proof.value > cutoff else self._attempt(self._simplex.solve)
        if status == UNBOUNDED:
            ends = np.where(np.abs(self.box) < LARGEST / 100, self.box, np.clip(0.0, *self.box))
            stand_in = _STAND_IN + 10 * np.abs(ends).max(axis=0)
            status, point, multipliers = solver(self.cost, np.clip(self.box, -stand_in, stand_in))
        if status == OPTIMAL:
            return Solved(point, prove(self.cost, self.rows, multipliers, self.box, point), multipliers)
        is_refuted = status == INFEASIBLE and (self._refutes(multipliers) or self._refutes(self._broken_by_the_box()))
        return Infeasible() if is_refuted else Failed()

    def _broken_by_the_box(self) -> Array:
        """Multipliers for the rows that the bounds alone break, for which HiGHS gives no ray."""
        rows = self.rows
        ends = np.sort(np.where(rows.value == 0, 0.0, rows.value * self.box[:, rows.column]), axis=0)
        least, most = np.add.reduceat(ends, rows.start, axis=1) if len(rows.length) else np.empty((2, 0))
        return (least > 0) - 1.0 * (most < 0)

    def _refutes(self, multipliers: Array) -> bool:
        nothing = np.zeros(len(self.cost))
        return prove(nothing, self.rows, multipliers, self.box, np.clip(nothing, *self.box)).value > 0
