"""Fractional diving (Berthold, 2006): fixes the discrete variables a few at a time, and ends in a local solve."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.search.bounder import Bounded
from gdpc.backend.search.plugins import Heuristic, NodeView


@dataclass(frozen=True)
class Parameters:
    steps: int = 60
    work: float = 0.1  # of one dive
    work_share: float = 0.5  # of the work so far, on top of that
    batches: int = 6  # each step fixes one in so many of the fractional variables, and fewer after a failure


class Diving(Heuristic):
    parameters = Parameters()

    def is_due(self, node: NodeView) -> bool:
        return not node.is_integral

    def run(self, node: NodeView) -> Iterator[Array]:
        bounder, warm, batches = self.tools.bounder, node.warm or self.tools.root.warm, self.parameters.batches
        clock = self.tools.clock
        until = self.parameters.work + (1 + self.parameters.work_share) * clock.work
        for _ in range(self.parameters.steps):
            if node.is_integral or clock.work > until:
                break
            fractional, values = node.fractional, node.point[node.fractional]
            # Selecting a term decides more than ruling one out, so the largest fractions go first, and upward.
            order = np.argsort(-(values % 1), kind="stable")[: max(1, len(fractional) // batches)]
            box = node.box.copy()
            box[0, fractional[order]] = np.ceil(values[order])
            child = bounder.bound(box, warm, rounds=1)
            if not isinstance(child, Bounded) and len(order) > 1:
                batches *= 3
                continue
            if not isinstance(child, Bounded):
                box = node.box.copy()
                box[1, fractional[order]] = np.floor(values[order])
                child = bounder.bound(box, warm, rounds=1)
            if not isinstance(child, Bounded):
                return
            node, warm = child, bounder.relaxation.keep(child.solved.point, patience=2)
        yield node.point
        yield from self.tools.local.complete(self.tools.lift(node))
