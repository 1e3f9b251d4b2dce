"""A feasibility pump, as a penalty alternating direction method (Geissler, Morsi, Schewe and Schmidt, 2017).

It alternates between the relaxed model, with a cost on the distance from a rounding, and rounding. Where the two keep
disagreeing the cost grows, until either the relaxation gives in or the other rounding is the cheaper.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.search.heuristics.relaxed_nlp import RelaxedNlp
from gdpc.backend.search.local_search import NEARLY_INTEGRAL
from gdpc.backend.search.plugins import Heuristic, NodeView


@dataclass(frozen=True)
class Parameters:
    rounds: int = 50
    first_iterations: int = 15  # of SLP
    iterations: int = 4  # in each round
    first_weight: float = 0.03  # of the objective's scale, shared by the discrete variables
    growth: float = 2.5  # of a weight, at most, in a round in which its variable disagrees
    work: float = 0.5  # of one call
    work_share: float = 0.3  # of the work so far, on top of that


class FeasibilityPump(Heuristic):
    parameters = Parameters()
    _calls = 0

    def is_due(self, node: NodeView) -> bool:
        return len(self.tools.local.discrete) > 2

    def run(self, node: NodeView) -> Iterator[Array]:
        local, clock, p = self.tools.local, self.tools.clock, self.parameters
        until, discrete, self._calls = p.work + (1 + p.work_share) * clock.work, local.discrete, self._calls + 1
        point = local.scattered(node.point, 0.0 if self._calls % 2 else local.random.random())
        if (prepared := self.tools.shared(RelaxedNlp).around(point, local.box)) is None:
            return
        slp, box = prepared[0], local.own(prepared[1])
        found = slp.solve(point, box, iterations=p.first_iterations)
        if found is None:
            return
        # The costs of rounding each variable down, and up.
        weights = np.full((2, len(discrete)), p.first_weight * slp.goal_scale / len(discrete))
        pull, everyone = np.zeros(len(point)), np.arange(len(discrete))
        for _ in range(p.rounds):
            point = found.point
            below = np.minimum(np.floor(point[discrete] + NEARLY_INTEGRAL), box[1, discrete] - 1)
            fraction = point[discrete] - below
            is_fractional = np.minimum(fraction, 1 - fraction) > NEARLY_INTEGRAL
            if not is_fractional.any() or clock.work > until:
                break
            is_up = weights[1] * (1 - fraction) < weights[0] * fraction
            growth = p.growth ** local.random.uniform(0.3, 1.0, len(discrete))
            weights[is_up.astype(int), everyone] *= np.where(is_fractional, growth, 1.0)
            is_settled_count = local.is_count[discrete] & ~is_fractional
            pull[discrete] = np.where(is_up, -weights[1], weights[0]) * ~is_settled_count
            if (found := slp.solve(point, box, pull=pull, iterations=p.iterations)) is None:
                break
        yield from local.round_and_solve(point, *local.rounding_order(point))
