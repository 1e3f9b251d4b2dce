"""HiGHS's MIP solver on the linear relaxation, for searches that are mostly discrete."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import timed
from gdpc.backend.lp.highs import BRIEF, WITHOUT_SUB_MIPS, blind_seconds, new_highs, pass_model, solving
from gdpc.backend.lp.rows import Rows
from gdpc.backend.relaxation.hull_lp import Relaxation

_WIDEST_RATIO = 1e7  # between the coefficients of a row, past which HiGHS's tolerances can change the answer
_LARGEST_END = 1e8
_FAINT_COST = 1e-5  # a hundred times HiGHS's dual tolerance
_UNSEEN = 1e-7  # what such costs may add up to
_RESOLUTION = 1e-6  # HiGHS drops a node that cannot beat the best value by this much
_RELIABLE = ("kOptimal", "kTimeLimit", "kSolutionLimit", "kInterrupt")
# On the weak relaxations of packing and scheduling, nodes are worth more than these.
_OPTIONS = WITHOUT_SUB_MIPS | {"mip_allow_restart": False, "mip_allow_cut_separation_at_nodes": False}


class MipAnswer(NamedTuple):
    bound: float  # on the points below the cutoff; -inf where HiGHS's word does not count
    points: list[Array]  # of the LP, the best first


class Mip:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.clock = relaxation.clock
        layout, own = relaxation.layout, relaxation.hull.own
        is_variable = np.fromiter(map(layout.program.quantities.is_variable, layout.quantity[own]), bool)
        self.is_copy = layout.scope[own] > 0
        self.integer = layout.integer[own] & is_variable & ~self.is_copy

    def counts(self) -> bool:
        """Whether HiGHS's bound can be taken as a proof, on the box that the relaxation is loaded for."""
        box, cost = self.relaxation.lp.box, np.delete(self.relaxation.cost, self.relaxation.hull.one)
        copies_are_bounded = (np.abs(box[:, self.is_copy]) <= _LARGEST_END).all()
        is_moderate = (np.abs(np.clip(0.0, *box)) <= _LARGEST_END).all() and _ratio(cost) <= 1e9
        is_faint = (self.relaxation.cost != 0) & (np.abs(self.relaxation.cost) < _FAINT_COST)
        is_blind = np.abs(self.relaxation.cost[is_faint]) @ (box[1] - box[0])[is_faint] > _UNSEEN
        return bool(copies_are_bounded and is_moderate and not is_blind and self.integer.any())

    @timed("MIP")
    def solve(
        self, cutoff: float, gap: float, observe: Callable[[float, Array | None], None], nodes: int | None
    ) -> MipAnswer:
        """On the box that the relaxation is loaded for. `observe` hears of bounds and points as they come."""
        self.relaxation.add_whole_pool()
        box, cost = self.relaxation.lp.box, self.relaxation.cost
        rows = self._well_scaled(self.relaxation.lp.rows, box)
        if blind_seconds(rows) > max(BRIEF, self.clock.left / 10):
            return MipAnswer(-math.inf, [])
        lacks_rows = len(rows.length) < len(self.relaxation.lp.rows.length)
        may_be_unbounded = lacks_rows and np.isinf(np.where(cost > 0, *box)[cost != 0]).any()
        counts = self.counts() and not may_be_unbounded
        highs = new_highs(
            time_limit=self.clock.left,
            mip_rel_gap=gap / 2,
            mip_abs_gap=1e-7,
            mip_max_nodes=nodes or 2**31 - 1,
            objective_bound=cutoff,
            mip_improving_solution_save=True,
            **_OPTIONS,
        )
        pass_model(highs, cost, rows, box, self.integer)

        def poll(event: Any) -> None:
            if counts and event.data_out.mip_dual_bound < cutoff:
                observe(event.data_out.mip_dual_bound - _RESOLUTION, None)
            self.clock.on_poll()
            if self.clock.reason_to_stop():
                event.interrupt()

        def hear(event: Any) -> None:
            observe(-math.inf, np.array(event.data_out.mip_solution))

        with solving(highs, cbMipInterrupt=poll, cbMipImprovingSolution=hear):
            highs.run()
        status, info = highs.getModelStatus().name, highs.getInfo()
        size = len(rows.length) + len(cost)
        self.clock.work += (
            0.01 + 5e-5 * size + (info.simplex_iteration_count if info.valid else 0) * (4e-5 + 3e-8 * size)
        )
        points = [np.array(saved.col_value) for saved in reversed(highs.getSavedMipSolutions())]
        if highs.getSolution().value_valid:
            points = [np.array(highs.getSolution().col_value), *points[1:]]
        bound = math.inf if status == "kInfeasible" else info.mip_dual_bound if status in _RELIABLE else -math.inf
        bound = min(bound, cutoff) - _RESOLUTION if counts and not math.isnan(bound) else -math.inf
        return MipAnswer(bound, points)

    def _well_scaled(self, rows: Rows, box: Array) -> Rows:
        """Leaving a row out only weakens the bound."""
        if not len(rows.length):
            return rows
        size = np.where(box[0] == box[1], 0.0, 1.0)[rows.column] * np.abs(rows.value)
        largest = np.maximum.reduceat(size, rows.start)
        smallest = np.minimum.reduceat(np.where(size > 0, size, np.inf), rows.start)
        return rows.only((largest <= _WIDEST_RATIO * smallest) & (smallest > 1e-8))


def _ratio(values: Array) -> float:
    sizes = np.abs(values[values != 0])
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0
