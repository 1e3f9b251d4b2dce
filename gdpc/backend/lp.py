"""A warm HiGHS LP whose answers are checked."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.clock import Clock, timed
from gdpc.backend.proof import Proof, prove
from gdpc.backend.rows import NO_ROWS, Rows, stack

_STATUS = highspy.HighsModelStatus
_WARM = {
    "presolve": "off",  # it would discard the basis, and the ray of an infeasible LP
    "simplex_dual_edge_weight_strategy": 1,  # steepest edge costs more to start than a warm solve takes
    "simplex_scale_strategy": 0,  # HiGHS's scaling is thrown by the tiny entries of cuts; ours goes by the box
}
_COLD = {"presolve": "on", "simplex_dual_edge_weight_strategy": -1}
_RESCUE = {"simplex_scale_strategy": 2, "simplex_dual_edge_weight_strategy": -1}
_TOLERANCES = {"primal_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-8}
_PRESOLVED_SIZE = 600  # rows and columns
_INTERRUPTIBLE_SIZE = 3000  # columns; a smaller LP ends sooner than a user can tell
_STAND_IN = 1e8  # for an infinite end, to get a point out of an unbounded LP; no proof uses it
_LARGEST = 1e19  # HiGHS reads 1e20 as infinite, and refuses a lower bound above it
_LARGEST_ENTRY = 1e2
_DUAL, _PRIMAL = 1, 4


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
    # The number of threads is left alone: HiGHS refuses to run if the process has used another.
    for name, value in {"output_flag": False, "parallel": "off", "small_matrix_value": 1e-11, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def pass_model(highs: Any, cost: Array, rows: Rows, box: Array, integer: Mask | None = None) -> None:
    sizes = len(cost), len(rows.length), len(rows.value)
    kinds = np.zeros(sizes[0], np.int32) if integer is None else integer.astype(np.int32)
    row_wise, minimise = 2, 1
    matrix = rows.start, rows.column, rows.value
    highs.passModel(*sizes, row_wise, minimise, 0.0, cost, *_ends(box), *_sides(rows), *matrix, kinds)


def _sides(rows: Rows) -> tuple[Array, Array]:
    return np.where(rows.equal, 0.0, -np.inf), np.zeros(len(rows.equal))


def _ends(box: Array) -> tuple[Array, Array]:
    return np.minimum(box[0], _LARGEST), np.maximum(box[1], -_LARGEST)


def _moderating(largest: Any) -> Any:
    """The factor that brings a largest entry into a range where the solver's tolerances mean something."""
    return np.minimum(np.maximum(largest, 1.0), _LARGEST_ENTRY) / np.maximum(largest, 1e-30)


class LinearProgram:
    """HiGHS holds a scaled copy. All that comes in or goes out is unscaled."""

    def __init__(self, cost: Array, clock: Clock) -> None:
        self.clock = clock
        self.highs = new_highs(**_WARM, **_TOLERANCES)
        self.cost = cost
        self.rows = NO_ROWS
        self.box = np.zeros((2, len(cost)))
        self._unit = np.ones(len(cost))
        self._row_scale = np.empty(0)
        self._cost_scale = 1.0
        self._is_cold = True
        self._all = np.arange(len(cost), dtype=np.int32)
        if len(cost) > _INTERRUPTIBLE_SIZE:
            self.highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(bool(clock.reason_to_stop())))

    @timed("LP")
    def load(self, rows: Rows, box: Array, basis: Any = None) -> None:
        self.rows, self.box = rows, box
        size = np.maximum(-box[0], box[1])
        self._unit = np.where((size > 0) & (size < _LARGEST), np.sqrt(np.minimum(np.maximum(size, 1e-8), 1e12)), 1.0)
        scaled, self._row_scale = self._scaled(rows)
        pass_model(self.highs, self._scaled_cost(), scaled, box / self._unit)
        self._is_cold = basis is None or not basis.valid
        if not self._is_cold:
            self.highs.setBasis(basis)
        self.clock.work += 1e-4 + 1e-7 * len(rows.value)

    def _scaled(self, rows: Rows) -> tuple[Rows, Array]:
        if not len(rows.length):
            return rows, np.empty(0)
        value = rows.value * self._unit[rows.column]
        scale = _moderating(np.maximum.reduceat(np.abs(value), rows.start))
        return rows._replace(value=value * np.repeat(scale, rows.length)), scale

    def _scaled_cost(self) -> Array:
        cost = np.where(self.box[0] == self.box[1], 0.0, self.cost * self._unit)
        self._cost_scale = _moderating(np.abs(cost).max(initial=0.0) or 1.0)
        return cost * self._cost_scale

    def basis(self) -> Any:
        return self.highs.getBasis()

    def add(self, rows: Rows) -> None:
        self.rows = stack([self.rows, rows])
        rows, scale = self._scaled(rows)
        self._row_scale = np.concatenate([self._row_scale, scale])
        self.highs.addRows(len(rows.length), *_sides(rows), len(rows.value), rows.start, rows.column, rows.value)

    def remove(self, gone: Mask) -> None:
        self.rows, self._row_scale = self.rows.only(~gone), self._row_scale[~gone]
        self.highs.deleteRows(int(gone.sum()), np.flatnonzero(gone))

    def set_box(self, box: Array) -> None:
        """Inside the box that was loaded."""
        self.box = box
        self._pass_box(box)

    def _pass_box(self, box: Array) -> None:
        self.highs.changeColsBounds(len(self.cost), self._all, *_ends(box / self._unit))

    def set_cost(self, cost: Array) -> None:
        self.cost = cost
        self.highs.changeColsCost(len(cost), self._all, self._scaled_cost())

    @timed("LP")
    def solve(self, primal: bool = False) -> Answer:
        self.highs.setOptionValue("simplex_strategy", _PRIMAL if primal else _DUAL)
        is_large = len(self.rows.length) + len(self.cost) > _PRESOLVED_SIZE
        answer = self._attempt(_COLD if self._is_cold and is_large else {})
        if isinstance(answer, Failed):
            self.highs.setOptionValue("simplex_strategy", _DUAL)
            self.load(self.rows, self.box)
            answer = self._attempt(_RESCUE)
            self.load(self.rows, self.box, self.basis())
        self._is_cold = False
        return answer

    def _attempt(self, options: dict[str, Any]) -> Answer:
        status = self._run(options)
        if status in (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible):
            stand_in = _STAND_IN + 10 * np.abs(np.where(np.isfinite(self.box), self.box, 0.0)).max(axis=0)
            self._pass_box(np.clip(self.box, -stand_in, stand_in))
            answer = self._read(self._run({}))
            self._pass_box(self.box)
            return answer
        return self._read(status)

    def _run(self, options: dict[str, Any]) -> Any:
        self.clock.poll()
        size = len(self.rows.length) + len(self.cost)
        patience = 1.0 + 2e-6 * size**2  # HiGHS can spin without counting iterations; and its clock never restarts
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + min(self.clock.left, patience))
        self.highs.setOptionValue("simplex_iteration_limit", 1000 + 5 * size)
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        self.highs.run()
        for name in options:
            self.highs.setOptionValue(name, _WARM[name])
        known, steps = self.highs.getInfoValue("simplex_iteration_count")
        steps = steps if known == highspy.HighsStatus.kOk else 0  # after a failure it is uninitialised
        self.clock.work += 1.5e-4 + 4e-7 * size + steps * (4e-6 + 2.5e-8 * size)
        return self.highs.getModelStatus()

    def _read(self, status: Any) -> Answer:
        if status == _STATUS.kInfeasible:
            return Infeasible() if self._has_farkas_ray() else Failed()
        solution = self.highs.getSolution()
        finished = status in (_STATUS.kOptimal, _STATUS.kUnknown)
        point, duals = np.array(solution.col_value), np.array(solution.row_dual)
        if not (finished and solution.value_valid and len(duals) == len(self.rows.length) and np.isfinite(point).all()):
            return Failed()
        point *= self._unit
        multipliers = duals * self._row_scale / -self._cost_scale
        return Solved(point, prove(self.cost, self.rows, multipliers, self.box, point), multipliers)

    def _has_farkas_ray(self) -> bool:
        rows = self.rows
        if not len(rows.length):
            return False
        _, found, ray = self.highs.getDualRay()
        if found and len(ray) == len(rows.length):
            return self._refutes(-ray * self._row_scale)
        # HiGHS gives no ray for a row that the bounds alone break.
        ends = np.sort(np.where(rows.value == 0, 0.0, rows.value * self.box[:, rows.column]), axis=0)
        least, most = np.add.reduceat(ends, rows.start, axis=1)
        return self._refutes((least > 0) - 1.0 * (most < 0))

    def _refutes(self, multipliers: Array) -> bool:
        nothing = np.zeros(len(self.cost))
        return prove(nothing, self.rows, multipliers, self.box, np.clip(nothing, *self.box)).value > 0
