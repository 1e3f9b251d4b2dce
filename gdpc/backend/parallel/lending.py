"""Lends a part's open nodes to workers. A lent node keeps its place and its bound until its report is accepted."""

import math
from functools import partial

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.parallel.briefer import Briefer
from gdpc.backend.parallel.tasks import Report, Subtrees, explore
from gdpc.backend.parallel.workers import Task, Workers
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.search import Search

_SHORTEST, _LONGEST = 0.05, 0.5  # seconds of a task
_FEWEST, _MOST = 4, 500  # nodes in a task, where the tree has enough


def is_confirmed(incumbent: Incumbent, value: float, point: Array | None) -> bool:
    """Checks a worker's point. Its nodes were cut off by `value`, so they count only if the incumbent is as good."""
    if point is not None:
        incumbent.take(point)
    return incumbent.value <= value or incumbent.value - value <= 1e-12 * abs(value)


class Lender:
    def __init__(self, search: Search, workers: Workers, root_seconds: float) -> None:
        assert search.engine is not None
        self.search = search
        self.tree = search.tree
        self.brancher = search.engine.brancher
        self.workers = workers
        self.tasks: dict[int, Task] = {}
        self.allowances: dict[int, float] = {}  # nodes that each task may work on
        self._briefer = Briefer(search, search.engine, search.root, workers)
        self._root_seconds = root_seconds  # more than it takes to build an engine, or to work on a node
        self._batch = _FEWEST

    def lend(self, most_nodes: float, processes: int) -> None:
        """The tree has a node to lend. `processes` is how many are to share its nodes."""
        share = self.tree.waiting // processes
        ticket = self.tree.lend(min(self._batch, max(1, share)), below=self.search.target())
        # A small tree needs its nodes back soon, to feed everyone.
        seconds = min(_LONGEST, _SHORTEST * (1 + share))
        pseudo_costs = np.array([self.brancher.gains, self.brancher.counts])
        room = max(0, self.tree.memory.budget - self.tree.memory.used) // processes
        subtrees = Subtrees(self.tree.lent[ticket], seconds, most_nodes, room, pseudo_costs)
        self.allowances[ticket] = most_nodes if most_nodes < math.inf else 0
        self.tasks[ticket] = self._briefer.submit(
            explore,
            (subtrees,),
            partial(self._accept, ticket),
            partial(self._take_back, ticket),
            4 * _LONGEST + 3 * self._root_seconds,
        )

    def _accept(self, ticket: int, report: Report) -> None:
        search = self.search
        if not is_confirmed(search.incumbent, report.value, report.point):
            return self._take_back(ticket)
        target = search.target()
        for node in report.open:
            if node.bound < target:
                self.tree.add(node)
            elif not search.incumbent.rules_out(node.bound):
                self.tree.set_aside(node)
        for node in report.stuck:
            search.give_up(node)
        search.nodes += report.nodes
        search.clock.work_elsewhere += report.work
        self.brancher.gains += report.pseudo_costs[0]
        self.brancher.counts += report.pseudo_costs[1]
        used = len(self.tree.lent[ticket]) - report.untouched
        self._batch = min(_MOST, max(_FEWEST, 2 * used, self._batch // 2))
        return self._settle(ticket)

    def _take_back(self, ticket: int) -> None:
        """The coordinator takes these next, so that a node that kills its worker is not lent for ever."""
        for node in reversed(self.tree.lent[ticket]):
            self.tree.add(node, is_next=True)
        self._settle(ticket)

    def _settle(self, ticket: int) -> None:
        self.tree.settle(ticket)
        del self.tasks[ticket], self.allowances[ticket]
