"""Solves the perspective NLP with Ipopt, to tell the LP where to take its tangents."""

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import timed
from gdpc.backend.formulation.layout import Box
from gdpc.backend.lp.checked import Solved
from gdpc.backend.nlp.flattening import Flattening
from gdpc.backend.nlp.ipopt import Ipopt
from gdpc.backend.nlp.perspective import perspective_nlp
from gdpc.backend.relaxation.hull_lp import Relaxation

_LARGEST = 60_000  # nonzeros; past this, building the derivatives could outlast a time limit
_SLACK = 1e-9  # gives the rows an interior, which those of a hull may lack


class NlpBounder:
    """A value for `Relaxation.nlp_bounder`. It solves the NLP once for each box."""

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
        solver = Ipopt(*problem.symbolic(), self.clock)
        lower, upper = problem.row_bounds
        found = solver.solve(problem.start, problem.box, lower, upper + _SLACK * ~problem.equal)
        return None if found is None else flattening.lp_point(found)
