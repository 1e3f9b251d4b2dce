"""Iterated local search (Lourenco, Martin and Stutzle, 2003): changes a few values at random, and solves locally.

It walks on from a point that is a little worse than the best, as threshold accepting does, and so can leave a basin.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.search.heuristics.neighbourhood import centre_of
from gdpc.backend.search.heuristics.variable_graph import VariableGraph
from gdpc.backend.search.plugins import Heuristic, NodeView


@dataclass(frozen=True)
class Parameters:
    work: float = 0.1  # of one call
    changes: tuple[int, ...] = (0, 1, 1, 1, 2, 2, 3)  # how many discrete variables change; one of these is drawn
    scattered: tuple[float, ...] = (0.0, 0.0, 0.0, 0.3)  # the share of the continuous values that is drawn anew
    thresholds: tuple[float, ...] = (0.0, 0.01, 0.05)  # relative: how much worse a walk may get
    walk: int = 40  # steps, before it returns to the incumbent


class Mutation(Heuristic):
    parameters = Parameters()
    charge = 0.4  # it succeeds most often
    _steps = 0
    _threshold = 0.0
    _best = math.inf  # the incumbent's value when the walk began
    _violation = math.inf  # of the walker, while there is no incumbent
    _walker: Array | None = None

    def run(self, node: NodeView) -> Iterator[Array]:
        tools, p, local = self.tools, self.parameters, self.tools.local
        until = tools.clock.work + p.work
        while tools.clock.work < until:
            value, self._steps = tools.incumbent.value, self._steps + 1
            is_lost = value == math.inf and self._violation == math.inf
            if self._walker is None or value < self._best or is_lost or self._steps % p.walk == 0:
                self._walker, self._best, self._violation = centre_of(tools, node), value, math.inf
                self._threshold = 0.0 if value == math.inf else local.random.choice(p.thresholds) * abs(value)
            allowance = self._threshold * local.random.random()
            if (yield from local.round_and_solve(*self._mutated(self._walker), 0, allowance)):
                return
            if local.last_found is not None:
                self._walk_on(local.last_found, value + allowance)
            tools.clock.work += 3e-4
            tools.clock.poll()

    def _walk_on(self, found: Array, limit: float) -> None:
        """Without an incumbent, it walks towards the least violation."""
        violation = self.tools.local.solvers.violation
        if limit == math.inf and violation < self._violation:
            self._walker, self._steps, self._violation = found, 0, violation
        elif self.tools.incumbent.exact.feasible_value(found) < limit:
            self._walker = found

    def _mutated(self, centre: Array) -> tuple[Array, Indices]:
        """The point, and the order in which to round it: the changes first, and what lies near them last."""
        local, random, p = self.tools.local, self.tools.local.random, self.parameters
        discrete = local.discrete
        count = min(len(discrete), random.choice(p.changes))
        point = local.scattered(centre, random.choice(p.scattered) if count else random.random() ** 2)
        if not count:
            return point, discrete
        # Most Booleans are false, so each of the two kinds gets half of the draws.
        is_set = centre[discrete] > local.box[0, discrete]
        weight = np.where(is_set, 1 / max(1, is_set.sum()), 1 / max(1, (~is_set).sum()))
        changed = random.choice(discrete, 1, p=weight / weight.sum())
        nearness = self.tools.shared(VariableGraph).nearness(changed)[discrete] + 1e-9
        weight = weight * nearness * (discrete != changed[0])
        if count > 1:
            changed = np.append(changed, random.choice(discrete, count - 1, replace=False, p=weight / weight.sum()))
        step = random.choice([-1.0, 1.0], count)
        is_inside = np.clip(point[changed] + step, *local.box[:, changed]) != point[changed]
        point[changed] += np.where(is_inside, step, -step)
        others = discrete[np.lexsort((nearness * np.exp(2 * random.normal(size=len(discrete))), ~is_set))]
        return point, np.concatenate([changed, others[~np.isin(others, changed)]])
