"""Mutation (Rothberg, 2007): changes a few discrete variables of the incumbent at random, and solves locally."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.search.heuristics.neighbourhood import centre_of
from gdpc.backend.search.local_search import Attempt
from gdpc.backend.search.plugins import Heuristic, NodeView


@dataclass(frozen=True)
class Parameters:
    work: float = 0.1  # of one call
    changes: tuple[int, ...] = (0, 1, 1, 1, 2, 2, 3)  # how many discrete variables change; one of these is drawn
    scattered: tuple[float, ...] = (0.0, 0.0, 0.3)  # the share of the continuous values that is drawn anew


class Mutation(Heuristic):
    parameters = Parameters()
    charge = 0.4  # it succeeds most often

    def run(self, node: NodeView) -> Iterator[Array]:
        clock, centre = self.tools.clock, centre_of(self.tools, node)
        until = clock.work + self.parameters.work
        while clock.work < until and not (yield from self._mutate(centre)):
            clock.work += 1e-3
            clock.poll()

    def _mutate(self, centre: Array) -> Attempt:
        local, random = self.tools.local, self.tools.local.random
        recounts = local.has_counts and random.random() < 0.5
        changeable = local.discrete[~local.is_count[local.discrete]] if recounts else local.discrete
        count = min(len(changeable), random.choice(self.parameters.changes))
        point = local.scattered(centre, random.choice(self.parameters.scattered) if count else random.random())
        changed = random.choice(changeable, count, replace=False)
        step = random.choice([-1.0, 1.0], count)
        is_inside = np.clip(point[changed] + step, *local.box[:, changed]) != point[changed]
        point[changed] += np.where(is_inside, step, -step)
        others = random.permutation(np.setdiff1d(local.discrete, changed))
        order = np.concatenate([changed, others[np.argsort(point[others] < 0.5, kind="stable")]])
        return local.recount(point, order) if recounts else local.round_and_solve(point, order, 0)
