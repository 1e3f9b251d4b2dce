"""NLP diving (Bonami and Goncalves, 2012): rounds a few variables at a time, and solves the relaxed model locally.

With an incumbent it dives in a neighbourhood, after a change that keeps it from coming back.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.formulation.layout import Box
from gdpc.backend.nlp.slp import LocalPoint, Slp
from gdpc.backend.search.heuristics.relaxed_nlp import RelaxedNlp
from gdpc.backend.search.heuristics.variable_graph import VariableGraph
from gdpc.backend.search.local_search import NEARLY_INTEGRAL
from gdpc.backend.search.plugins import Heuristic, NodeView


@dataclass(frozen=True)
class Parameters:
    steps: int = 40
    first_iterations: int = 25  # of SLP
    iterations: int = 8  # after each rounding
    batches: int = 4  # each step rounds one in so many of the fractional variables
    violation: float = 0.01  # relative; with more, a rounding counts as infeasible
    free_shares: tuple[float, ...] = (0.15, 0.4, 1.0)  # of the discrete variables; one of these is drawn


class NlpDiving(Heuristic):
    parameters = Parameters()
    _calls = 0

    def is_due(self, node: NodeView) -> bool:
        return len(self.tools.local.discrete) > 2 and len(self.tools.nonconvex_arguments) > 0

    def run(self, node: NodeView) -> Iterator[Array]:
        local, self._calls = self.tools.local, self._calls + 1
        start, box = self._start(node)
        if box is None or (prepared := self.tools.shared(RelaxedNlp).around(start, box)) is None:
            return
        slp, box = prepared
        found = slp.solve(start, local.own(box), self.tools.target(), iterations=self.parameters.first_iterations)
        for _ in range(self.parameters.steps):
            if found is None or (found.violation == 0 and found.value > self.tools.target()):
                return
            if (deeper := self._deeper(slp, found, box)) is None:
                break
            found, box = deeper
        if found is not None:
            yield from local.round_and_solve(found.point, *local.rounding_order(found.point))

    def _start(self, node: NodeView) -> tuple[Array, Box | None]:
        local, best, random = self.tools.local, self.tools.incumbent.point, self.tools.local.random
        if best is None or self._calls % 4 == 1:
            return local.scattered(node.point, 0.0 if self._calls % 3 == 1 else random.random()), local.box
        size = max(6, random.choice(self.parameters.free_shares) * len(local.discrete))
        is_free = self.tools.shared(VariableGraph).neighbourhood(best, node.point, size)
        is_used = is_free[local.discrete] & ((best[local.discrete] > 0) == (random.random() < 0.7))
        centre = best.copy()
        for j in random.choice(local.discrete[is_used], 1) if is_used.any() else ():
            centre[j], is_free[j] = best[j] + (-1 if best[j] > local.box[0, j] else 1), False
        return local.scattered(centre, random.choice([0.0, 0.3])), self.tools.shared(RelaxedNlp).box_near(
            centre, is_free
        )

    def _deeper(self, slp: Slp, found: LocalPoint, box: Box) -> tuple[LocalPoint, Box] | None:
        """Rounds a batch up, or else one variable up, or else that one down. None if there is no way on."""
        local, p = self.tools.local, self.parameters
        fraction = found.point[local.discrete] % 1
        is_fractional = np.minimum(fraction, 1 - fraction) > NEARLY_INTEGRAL
        if not is_fractional.any():
            return None
        order = local.discrete[is_fractional][np.argsort(-fraction[is_fractional], kind="stable")]
        batch = order[: len(order) // p.batches]
        for chosen, is_up in [(batch, True)] * (len(batch) > 1) + [(order[:1], True), (order[:1], False)]:
            wanted = np.ceil(found.point) if is_up else np.floor(found.point)
            if (trial := local.rounded(wanted, chosen, len(chosen), box)) is None:
                continue
            after = slp.solve(found.point, local.own(trial), self.tools.target(), iterations=p.iterations)
            if after and after.violation < p.violation + found.violation and after.value < self.tools.target():
                return after, trial
        return None
