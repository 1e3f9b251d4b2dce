"""Bounds a node of a sampled model, and splits it by pseudo-costs. A node is the grid points that it has left."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Indices
from gdpc.backend.structures.blocks.kernel.state import Columns, Mixtures
from gdpc.backend.structures.blocks.master import MasterLp
from gdpc.kernels.arrays import Places
from gdpc.kernels.nodes.branching import rate_halves, score

_TRIALS = 6
_RELIABLE = 3  # observations of a pseudo-cost
_LOOSENESS = 0.02  # the share of a node's gap that is not worth more columns, while there is a hole to split at


class _Decision(NamedTuple):
    up: int
    item: int
    distance: float


@dataclass(slots=True)
class Node:
    bound: float
    parent_points: Places
    start: Columns
    gone: tuple[int, int] = (0, 0)  # the places among its parent's points that it lacks
    decision: _Decision | None = None

    @property
    def points(self) -> Places:
        return np.concatenate([self.parent_points[: self.gone[0]], self.parent_points[self.gone[1] :]])

    @property
    def nbytes(self) -> int:
        return 700 + self.parent_points.nbytes + self.start.block.nbytes + self.start.points.nbytes


class Brancher:
    def __init__(self, lp: MasterLp) -> None:
        self.lp = lp
        self._gains, self._counts = np.zeros((2, 2, len(lp.sampled.items)))  # by direction and item

    def expand(self, node: Node, target: float) -> list[Node] | Mixtures:
        """Children that hold all of the node below `target`, the more promising one last, or else its best point."""
        points = node.points
        for looseness in (_LOOSENESS, 0.0):
            bound = self._solve(node, points, target, looseness)
            if node.bound >= target:
                return []
            points, node.start = self.lp.promising(points, target - bound), self.lp.columns()
            mixtures = self.lp.mixtures(points)
            last_below, first_above = mixtures.split
            if len(across_holes := (last_below < first_above).nonzero()[0]):
                return self._children(node, points, mixtures, across_holes, target)
        if len(mixed := (last_below >= 0).nonzero()[0]):
            return self._children(node, points, mixtures, mixed, target)
        return mixtures

    def _solve(self, node: Node, points: Places, target: float, looseness: float) -> float:
        """The bound at the LP's last prices, which may be below the one that the node has inherited."""
        before = node.bound
        bound = self.lp.bound(points, node.start, (before, target), looseness)
        node.bound = max(bound, before)
        if node.decision is not None:
            (up, item, distance), node.decision = node.decision, None
            self._gains[up, item] += (min(node.bound, target) - before) / distance
            self._counts[up, item] += 1
        return bound

    def _children(self, node: Node, points: Places, mixtures: Mixtures, items: Indices, target: float) -> list[Node]:
        distance = mixtures.distance.take(items, axis=1) + 1e-3
        scores = np.empty(len(items))
        rate_halves(self._gains, self._counts, items, distance, scores, np.empty(len(items), bool))

        def split(k: int) -> list[Node]:
            item = int(items[k])
            first, end = points.searchsorted(self.lp.grid.first_point[item : item + 2]).tolist()
            last_below, first_above = mixtures.split[:, item].tolist()
            below = Node(node.bound, points, node.start, (last_below + 1, end), _Decision(0, item, distance[0, k]))
            above = Node(node.bound, points, node.start, (first, first_above), _Decision(1, item, distance[1, k]))
            return [below, above] if distance[0, k] > distance[1, k] else [above, below]

        tried = {}
        order = (-scores).argsort(kind="stable")
        for k in order[self._counts[:, items[order]].min(axis=0) < _RELIABLE][:_TRIALS].tolist():
            children = tried[k] = self._tried(split(k), target)
            if children[0].bound >= target:
                return children
            scores[k] = score(np.array([child.bound - node.bound for child in children]))
        best = int(scores.argmax())
        return tried.get(best) or split(best)

    def _tried(self, children: list[Node], target: float) -> list[Node]:
        for child in children:
            self._solve(child, child.points, target, _LOOSENESS)
            child.start = self.lp.columns()
        return sorted(children, key=lambda child: -child.bound)
