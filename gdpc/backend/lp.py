"""A warm HiGHS LP whose answers are checked."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.clock import Clock, timed
from gdpc.backend.proof import Proof, prove
from gdpc.backend.rows import NO_ROWS, Rows, stack

_STATUS = highspy.HighsModelStatus
_OPTIONS = {
    "presolve": "off",  # it would discard the basis, and the ray of an infeasible LP
    "simplex_dual_edge_weight_strategy": 1,  # steepest edge costs more to start than a warm solve takes
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
}
_STAND_IN = 1e8  # for an infinite end, to get a point out of an unbounded LP; no proof uses it
_LARGEST = 1e19  # HiGHS reads 1e20 as infinite, and refuses a lower bound above it


class Solved(NamedTuple):
    point: Array
    proof: Proof  # its value is -inf if the LP is unbounded
    multipliers: Array


class Infeasible(NamedTuple):
    """Shown by a Farkas ray that was checked."""


class Failed(NamedTuple):
    """Nothing is known."""


Answer = Solved | Infeasible | Failed


def new_highs(**options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def pass_model(highs: Any, cost: Array, rows: Rows, box: Array, integer: Mask | None = None) -> None:
    sizes = len(cost), len(rows.length), len(rows.value)
    sides = np.where(rows.equal, 0.0, -np.inf), np.zeros(sizes[1])
    kinds = np.zeros(sizes[0], np.int32) if integer is None else integer.astype(np.int32)
    row_wise, minimise = 2, 1
    highs.passModel(
        *sizes, row_wise, minimise, 0.0, cost, *_ends(box), *sides, rows.start, rows.column, rows.value, kinds
    )


def _ends(box: Array) -> tuple[Array, Array]:
    return np.minimum(box[0], _LARGEST), np.maximum(box[1], -_LARGEST)


class LinearProgram:
    def __init__(self, cost: Array, clock: Clock) -> None:
        self.clock = clock
        self.highs = new_highs(**_OPTIONS)
        self.cost = cost
        self.rows = NO_ROWS
        self.box = np.zeros((2, len(cost)))
        self._all = np.arange(len(cost), dtype=np.int32)

    @timed("LP")
    def load(self, rows: Rows, box: Array, basis: Any = None) -> None:
        self.rows, self.box = rows, box
        pass_model(self.highs, self.cost, rows, box)
        if basis is not None and basis.valid:
            self.highs.setBasis(basis)
        self.clock.work += 1e-4 + 1e-7 * len(rows.value)

    def basis(self) -> Any:
        return self.highs.getBasis()

    def add(self, rows: Rows) -> None:
        self.rows = stack([self.rows, rows])
        sides = np.where(rows.equal, 0.0, -np.inf), np.zeros(len(rows.length))
        self.highs.addRows(len(rows.length), *sides, len(rows.value), rows.start, rows.column, rows.value)

    def remove(self, gone: Mask) -> None:
        self.rows = self.rows.only(~gone)
        self.highs.deleteRows(int(gone.sum()), np.flatnonzero(gone))

    def set_box(self, box: Array) -> None:
        self.box = box
        self.highs.changeColsBounds(len(self.cost), self._all, *_ends(box))

    def set_cost(self, cost: Array) -> None:
        self.cost = cost
        self.highs.changeColsCost(len(cost), self._all, cost)

    @timed("LP")
    def solve(self, iterations: int | None = None, primal: bool = False) -> Answer:
        """With a limit on `iterations` the proof still holds, but the point may not be feasible."""
        self.highs.setOptionValue("simplex_strategy", 4 if primal else 1)
        answer = self._attempt(iterations)
        if isinstance(answer, Failed) and iterations is None:
            self.highs.setOptionValue("simplex_strategy", 1)
            self.load(self.rows, self.box)
            answer = self._attempt(None)
        return answer

    def _attempt(self, iterations: int | None) -> Answer:
        status = self._run(iterations)
        if status in (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible):
            stand_in = _STAND_IN + 10 * np.abs(np.where(np.isfinite(self.box), self.box, 0.0)).max(axis=0)
            self.highs.changeColsBounds(len(self.cost), self._all, *_ends(np.clip(self.box, -stand_in, stand_in)))
            answer = self._read(self._run(iterations))
            self.set_box(self.box)
            return answer
        return self._read(status, iterations is not None)

    def _run(self, iterations: int | None) -> Any:
        self.clock.poll()
        size = len(self.rows.length) + len(self.cost)
        self.highs.setOptionValue("simplex_iteration_limit", iterations or 1000 + 20 * size)
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.clock.left)  # its clock never restarts
        self.highs.run()
        steps = max(0, self.highs.getInfoValue("simplex_iteration_count")[1])
        self.clock.work += 1.5e-4 + 4e-7 * size + steps * (4e-6 + 1.2e-8 * size)
        return self.highs.getModelStatus()

    def _read(self, status: Any, may_be_cut_short: bool = False) -> Answer:
        if status == _STATUS.kInfeasible:
            return Infeasible() if self._has_farkas_ray() else Failed()
        solution = self.highs.getSolution()
        finished = status in (_STATUS.kOptimal, _STATUS.kUnknown) or may_be_cut_short
        point, multipliers = np.array(solution.col_value), -np.array(solution.row_dual)
        if not (finished and solution.value_valid and len(multipliers) == len(self.rows.length)):
            return Failed()
        if not np.isfinite(point).all():
            return Failed()
        return Solved(point, prove(self.cost, self.rows, multipliers, self.box, point), multipliers)

    def _has_farkas_ray(self) -> bool:
        if not len(self.rows.length):
            return False
        _, found, ray = self.highs.getDualRay()
        nothing = np.zeros(len(self.cost))
        if found and len(ray) == len(self.rows.length):
            return self._refutes(-ray, nothing)
        # HiGHS sees a row that its bounds alone break without a ray.
        end = (
            np.where(self.rows.value > 0, *self.box[:, self.rows.column]),
            np.where(self.rows.value < 0, *self.box[:, self.rows.column]),
        )
        least, most = (np.add.reduceat(np.nan_to_num(self.rows.value * x, nan=0.0), self.rows.start) for x in end)
        return self._refutes((least > 0) - 1.0 * (most < 0), nothing)

    def _refutes(self, multipliers: Array, nothing: Array) -> bool:
        return prove(nothing, self.rows, multipliers, self.box, np.clip(nothing, *self.box)).value > 0
