"""Lends a part's open nodes to workers. A lent node keeps its place and its bound until its report is accepted."""

import math
from functools import partial

from gdpc.backend.parallel.briefing import Briefings
from gdpc.backend.parallel.tasks import Report, Subtrees, explore
from gdpc.backend.parallel.workers import Task, Workers
from gdpc.backend.search.search import Search

_SHORTEST, _LONGEST = 0.05, 0.5  # seconds of a task
_FEWEST, _MOST = 4, 500  # nodes in a task, where the tree has enough


class Loans:
    """The nodes of one search that are with workers."""

    def __init__(self, search: Search, workers: Workers, root_seconds: float) -> None:
        assert search.solver is not None
        self.search = search
        self.tree = search.tree
        self.pseudocosts = search.solver.tools.pseudocosts
        self.workers = workers
        self.tasks: dict[int, Task] = {}
        self.allowances: dict[int, float] = {}  # nodes that each task may work on
        self._briefings = Briefings(search.solver.tools, search.solver.plugins, workers)
        self._root_seconds = root_seconds  # more than it takes to build a search, or to work on a node
        self._batch = _FEWEST

    def lend(self, most_nodes: float, processes: int) -> None:
        """The tree has a node to lend. `processes` is how many are to share its nodes."""
        share = self.tree.waiting // processes
        ticket = self.tree.lend(min(self._batch, max(1, share)), below=self.search.target())
        # A small tree needs its nodes back soon, to feed everyone.
        seconds = min(_LONGEST, _SHORTEST * (1 + share))
        room = max(0, self.tree.memory.budget - self.tree.memory.used) // processes
        subtrees = Subtrees(self.tree.lent[ticket], seconds, most_nodes, room, self.pseudocosts.tables)
        self.allowances[ticket] = most_nodes if most_nodes < math.inf else 0
        self.tasks[ticket] = self._briefings.submit(
            explore,
            (subtrees,),
            partial(self._accept, ticket),
            partial(self._take_back, ticket),
            4 * _LONGEST + 3 * self._root_seconds,
        )

    def _accept(self, ticket: int, report: Report) -> None:
        if not self.search.receive(report.snapshot):
            return self._take_back(ticket)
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
