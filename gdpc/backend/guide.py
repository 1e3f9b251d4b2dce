"""Solves the perspective NLP with Ipopt, to tell the LP where to take its tangents."""

from typing import Any

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock, timed
from gdpc.backend.flattening import Flattening
from gdpc.backend.ipopt import Ipopt
from gdpc.backend.layout import Box
from gdpc.backend.lp import Solved
from gdpc.backend.perspective import perspective_nlp
from gdpc.backend.relaxation import Relaxation

_LARGEST = 60_000  # nonzeros; past this, building the derivatives could outlast a time limit
_SLACK = 1e-9  # gives the rows an interior, which those of a hull may lack


class Guide:
    """A value for `Relaxation.guide`. It solves the NLP once for each box."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.clock = relaxation.clock
        self._last: Box | None = None

    def __call__(self, live: Box) -> Array | None:
        if self._last is not None and np.array_equal(live, self._last):
            return None
        self._last = live
        answer = self.relaxation.lp.solve()  # it refutes a box far sooner than Ipopt, and supplies the anchors
        while isinstance(answer, Solved) and self.relaxation.add_broken_rows(answer.point):
            answer = self.relaxation.lp.solve()
        return self.solution(answer.point) if isinstance(answer, Solved) else None

    @timed("perspective NLP")
    def solution(self, near: Array) -> Array | None:
        """A point of the LP, from one that solves the LP so far. None if the NLP has nothing to add."""
        if len(self.relaxation.pooled.value) > _LARGEST:
            return None
        flattening = Flattening(self.relaxation, near)
        problem = perspective_nlp(flattening).problem
        if not len(problem.defined):
            return None
        stopper = _stopper(self.clock, len(problem.columns), len(problem.equal))
        solver = Ipopt(*problem.symbolic(), self.clock, stopper)
        lower, upper = problem.row_bounds
        found = solver.solve(problem.start, problem.box, lower, upper + _SLACK * ~problem.equal)
        return None if found is None else flattening.lp_point(found)


def _stopper(clock: Clock, unknowns: int, rows: int) -> Any:
    """Ends Ipopt's iterations when the clock says so."""
    import casadi

    lengths = {"x": unknowns, "f": 1, "g": rows, "lam_x": unknowns, "lam_g": rows}

    class Stopper(casadi.Callback):
        def get_n_in(self) -> int:
            return casadi.nlpsol_n_out()

        def get_sparsity_in(self, position: int) -> Any:
            return casadi.Sparsity.dense(lengths.get(casadi.nlpsol_out(position), 0))

        def eval(self, _: Any) -> list[int]:
            return [int(bool(clock.reason_to_stop()))]

    stopper = Stopper()
    stopper.construct("stop", {})
    return stopper
