"""Relax-and-fix for counts (Wolsey, 1998): other terms need other numbers of units.

So the Booleans are rounded first. The counts start fractional, and half of them are rounded after each local solve.
"""

from collections.abc import Iterator

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.search.heuristics.neighbourhood import centre_of
from gdpc.backend.search.local_search import NEARLY_INTEGRAL, Attempt, LocalSearch
from gdpc.backend.search.plugins import Heuristic, NodeView


class IntegerRelaxation(Heuristic):
    charge = 0.5

    def is_due(self, node: NodeView) -> bool:
        return bool(self.tools.local.is_count.any())

    def run(self, node: NodeView) -> Iterator[Array]:
        local, point = self.tools.local, centre_of(self.tools, node).copy()
        booleans = local.discrete[~local.is_count[local.discrete]]
        changed = local.random.choice(booleans, min(len(booleans), int(local.random.integers(3))), replace=False)
        point[changed] = 1 - point[changed]
        order, _ = local.rounding_order(point)
        yield from with_new_counts(local, point, np.concatenate([changed, order]))


def with_new_counts(local: LocalSearch, point: Array, order: Indices) -> Attempt:
    decided, counts = order[~local.is_count[order]], order[local.is_count[order]]
    while (box := local.rounded(point, decided, 0)) is not None:
        found = local.solvers.by_slp(point, local.own(box), local.incumbent.value)
        if found is None or found.violation > 1e-4 or found.value >= local.incumbent.value:
            break
        point = found.point.copy()
        fraction = point[counts] - np.floor(point[counts] + NEARLY_INTEGRAL)
        fractional = counts[np.argsort(-fraction)][: (fraction > NEARLY_INTEGRAL).sum()]
        if not len(fractional):
            return (yield from local.round_and_solve(point, order, len(order)))
        chosen = fractional[: (len(fractional) + 1) // 2]
        point[chosen] = np.floor(point[chosen] + local.random.uniform(0.5, 1.0))
        decided, counts = np.concatenate([decided, chosen]), np.setdiff1d(counts, chosen)
    return False
