"""HiGHS's MIP solver as a source of points. Nothing that it says is taken for a proof."""

import itertools
from typing import Any

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.clock import Clock, timed
from gdpc.backend.lp.highs import BRIEF, WITHOUT_SUB_MIPS, blind_seconds, new_highs, pass_model, solving
from gdpc.backend.lp.rows import Rows

_GAP = 2e-3
_PIVOTS_PER_CALL = 12
# Strong branching, restarts and cuts below the root serve a proof, and cost much of a short run.
_OPTIONS = {"mip_pscost_minreliable": 0, "mip_allow_restart": False, "mip_allow_cut_separation_at_nodes": False}
# HiGHS does not call back from its sub-MIPs, which would take many times the work that is allowed.
_OPTIONS |= WITHOUT_SUB_MIPS


class PointMilp:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.is_exhausted = False  # whether the last solve ran to its end

    @timed("MIP")
    def solve(self, cost: Array, rows: Rows, box: Array, integer: Mask, cutoff: float, work: float) -> list[Array]:
        """Points below the cutoff, the best first. It stops at its first chance after so much work."""
        self.is_exhausted = False
        if blind_seconds(rows) > BRIEF:
            return []
        limits = {"time_limit": self.clock.left, "objective_bound": cutoff, "mip_rel_gap": _GAP}
        highs = new_highs(mip_improving_solution_save=True, **limits, **_OPTIONS)
        if not pass_model(highs, cost, rows, box, integer):
            return []
        size = int(np.count_nonzero(box[0] < box[1])) + len(rows.length) // 2
        setup, per_pivot = 4e-3 + 1.5e-5 * size, 9e-5 + 5e-8 * size

        # HiGHS tells its pivots only at the end. It calls back about once for each node and each round of cuts.
        calls = itertools.count()

        def poll(event: Any) -> None:
            self.clock.on_poll()
            if self.clock.reason_to_stop() or setup + _PIVOTS_PER_CALL * per_pivot * next(calls) > work:
                event.interrupt()

        with solving(highs, cbMipInterrupt=poll):
            highs.run()
        info = highs.getInfo()
        self.clock.work += setup + per_pivot * (max(0, info.simplex_iteration_count) if info.valid else 0)
        self.is_exhausted = highs.getModelStatus().name in ("kOptimal", "kInfeasible")
        points = [np.array(saved.col_value) for saved in reversed(highs.getSavedMipSolutions())]
        if highs.getSolution().value_valid:
            points = [np.array(highs.getSolution().col_value), *points[1:]]
        return [point for point in points if cost @ point < cutoff]
