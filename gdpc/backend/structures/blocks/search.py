"""Samples a separable model, and shares the work between its tree and the neighbourhoods of the best leaf."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import timed
from gdpc.backend.search.local_search import LocalSearch
from gdpc.backend.structures.blocks.branching import Brancher, Node
from gdpc.backend.structures.blocks.detect import Separable
from gdpc.backend.structures.blocks.kernel.state import Mixtures
from gdpc.backend.structures.blocks.master import MasterLp
from gdpc.backend.structures.blocks.sampled import Sampled
from gdpc.backend.structures.blocks.tree import PricedTree
from gdpc.kernels.arrays import Places

_ERROR_SHARE = 0.35  # of the gap that is allowed
_NEIGHBOURHOOD_SHARE = 0.5  # of the work in the tree
_NEIGHBOURHOOD_NODES = 200
_PATIENCE = 1.0  # work without success, after which neighbourhoods get half of their share


class PricedSearch:
    def __init__(self, model: Separable, local: LocalSearch, target: Callable[[], float], gap: float) -> None:
        """The grid is fine enough to prove an absolute `gap`. May raise `TooIntricateError`."""
        self.local, self.target, self.clock = local, target, local.clock
        self.budget = _ERROR_SHARE * gap
        self.lp = lp = self._master(model)
        self.brancher = Brancher(lp)
        self._root = Node(-math.inf, lp.all_points, lp.first_columns())
        self.tree = PricedTree(self.brancher, self._root, self._on_leaf)
        self._best_value, self._best_span = math.inf, np.empty((2, 0), np.intp)  # of the leaves
        self._credit = 0.0  # the work that neighbourhoods may still take
        self._fruitless = 0.0
        self._row_share = 0.3  # of the rows, in a neighbourhood
        self._random = np.random.default_rng(0)

    @timed("branch and price")
    def _master(self, model: Separable) -> MasterLp:
        """A first grid gives the prices, which say how much the errors of each feature matter."""
        lp = MasterLp(Sampled(model, self.budget, None, self.clock), self.budget / 10, self.clock)
        lp.bound(lp.all_points, lp.first_columns(), (-math.inf, self.target()), looseness=0.0)
        if (np.abs(lp.prices) * lp.sampled.error.max(axis=1)).sum() < self.budget / 2:
            return lp
        return MasterLp(Sampled(model, self.budget, lp.prices, self.clock), self.budget / 10, self.clock)

    @property
    def is_finished(self) -> bool:
        return self.tree.open_bound >= self.target()

    @timed("branch and price")
    def step(self, offer: Callable[[Iterable[Array]], bool]) -> None:
        """`offer` takes the points that it finds."""
        self.clock.poll()
        self._offer = offer
        if self._credit > 0 and self._best_value < math.inf:
            return self._search_neighbourhood()
        started = self.clock.work
        self.tree.step(self.target())
        share = _NEIGHBOURHOOD_SHARE / (1 + self._fruitless / _PATIENCE)
        self._credit = min(0.02, self._credit + share * (self.clock.work - started))
        return None

    def _on_leaf(self, leaf: Mixtures, value: float) -> None:
        local = self.local
        if not self.lp.is_solved:
            return
        if value < self._best_value:
            self._best_value, self._best_span = value, leaf.span
        if value < local.incumbent.value - self.budget / 2:
            point = self.lp.sampled.point(leaf.span[0], leaf.mean, local.layout.variables)
            if not self._offer([point]):
                self._offer(local.complete(point))
            if value < local.incumbent.value - self.budget:
                self._offer(local.repair(point))

    def _search_neighbourhood(self) -> None:
        best, started = self._best_value, self.clock.work
        tree = PricedTree(self.brancher, Node(self._root.bound, self._points_nearby(), self._root.start), self._on_leaf)
        for _ in range(_NEIGHBOURHOOD_NODES):
            target = self._best_value - self.budget / 2
            if is_exhausted := tree.open_bound >= target:
                break
            tree.step(target)
        self._row_share = min(1.0, self._row_share * (1.1 if is_exhausted else 0.9))
        self._credit -= self.clock.work - started
        self._fruitless += self.clock.work - started
        if self._best_value < best:
            self._credit = self._fruitless = 0.0

    def _points_nearby(self) -> Places:
        """The items of some rows are free, and each of the others keeps the segments at its place in the best leaf."""
        grid, rows, points = self.lp.grid, self.lp.sampled.coupling, self.lp.all_points
        items = np.arange(len(grid.first_point) - 1)
        is_chosen = self._random.random(len(rows.limit)) < self._row_share
        is_free = np.bincount(items.repeat(np.diff(rows.first_entry)), is_chosen[rows.row], len(items)) > 0
        first, last = self._best_span
        ends = np.where(is_free, [[0], [len(points)]], [first - grid.is_joined[first - 1], last + grid.is_joined[last]])
        first, last = ends.repeat(np.diff(grid.first_point), axis=1)
        self.clock.work += 1e-4
        return points[(first <= points) & (points <= last)]
