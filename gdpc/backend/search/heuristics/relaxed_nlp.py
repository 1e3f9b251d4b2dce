"""The continuous relaxation of the model itself, in big-M form. It is nonconvex, and is only ever solved locally."""

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.formulation.layout import Box
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.nlp.slp import Slp
from gdpc.backend.search.tools import Tools
from gdpc.passes.disjunctions.bigm import with_big_m


class RelaxedNlp:
    def __init__(self, tools: Tools) -> None:
        self.local, self.clock, exact = tools.local, tools.clock, tools.incumbent.exact
        if exact.program.root.disjunctions:
            ends, is_defined = exact.tape.ranges(self.local.own(self.local.box))
            ranges = {int(q): (float(ends[0, q]), float(ends[1, q])) for q in np.flatnonzero(is_defined)}
            exact = Exact(with_big_m(exact.program, ranges, lambda _: True, self.clock.poll), exact.tape)
            self.clock.work += 5e-6 * len(exact.sums.row)
        self.exact = exact

    def around(self, point: Array, box: Box) -> tuple[Slp, Box] | None:
        """A solver, and the box for it, in which the terms that have no big-M are selected as near `point`."""
        order, _ = self.local.rounding_order(point)
        decided = self.local.rounded(point, order[np.isin(order, self.exact.indicators)], 1, box)
        return None if decided is None else (Slp(self.exact, point, self.local.own(decided), self.clock), decided)

    def box_near(self, centre: Array, is_free: np.ndarray) -> Box | None:
        """The other discrete variables are fixed as in `centre`."""
        box, fixed = self.local.box.copy(), self.local.discrete[~is_free[self.local.discrete]]
        box[:, fixed] = centre[fixed]
        return self.local.propagator.tighten(box, 4)
