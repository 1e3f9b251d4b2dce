"""A worker's twin of the coordinator's search, which works on the nodes that it is lent."""

import zlib
from typing import NamedTuple

import numpy as np

from gdpc.backend.clock import Clock
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.outcome import Settings
from gdpc.backend.search.node_solver import NodeSolver
from gdpc.backend.search.parts import nested_search
from gdpc.backend.search.pseudocosts import PseudoCosts
from gdpc.backend.search.registry import Method, Plugins
from gdpc.backend.search.search import Search
from gdpc.backend.search.snapshot import Snapshot
from gdpc.backend.search.tools import Tools
from gdpc.backend.search.tree import Memory, Node, Tree
from gdpc.ir.model import Model


class Blueprint(NamedTuple):
    """A search built from this has the coordinator's LP, so that nodes keep their caches as they travel."""

    model: Model
    settings: Settings
    method: Method
    plugins: Plugins
    layout: Layout
    box: Box
    root: Node
    signature: int


def signature(tools: Tools) -> int:
    columns = np.concatenate([tools.hull.column, tools.relaxation.pool.pattern.column])
    return zlib.crc32(columns.astype("<i8").tobytes())


class WorkerSearch(Search):
    def __init__(self, plan: Blueprint) -> None:
        clock = Clock()
        nested = nested_search(plan.model, plan.settings, plan.method, clock)
        super().__init__(plan.model, plan.settings, plan.method, clock, nested)
        solver = NodeSolver(self.problem, plan.layout, plan.box, plan.plugins)
        self._enter_tree(solver, plan.root)
        self.tools = solver.tools
        if signature(self.tools) != plan.signature:
            raise RuntimeError("a worker built another relaxation than the coordinator did")
        self._lent = Snapshot()
        self._work_before = 0.0

    def borrow(self, lent: Snapshot, room: int = 0) -> None:
        """Forgets its own nodes. Past `room` bytes of open ones, it goes depth first."""
        self._lent, self._work_before, self.nodes = lent, self.clock.work, 0
        self.incumbent.value, self.incumbent.point = lent.value, lent.point
        self.tools.pseudocosts = PseudoCosts(self.tree.variables)
        self.tools.pseudocosts.add(lent.pseudocosts)
        self.tree = Tree(self.tree.variables)
        self.tree.share(Memory(room))
        for node in lent.open_nodes or ():
            self.tree.add(node, is_next=room == 0)

    def hand_back(self) -> Snapshot:
        """What has become of the lent nodes. It has only the point and the pseudo-costs that are new."""
        tree, incumbent, stuck = self.tree, self.incumbent, set(map(id, self.tree.stuck))
        left = [node for node in tree if id(node) not in stuck and not incumbent.rules_out(node.bound)]
        self.tools.pseudocosts.add(self._lent.pseudocosts, sign=-1.0)
        return Snapshot(
            incumbent.point if incumbent.value < self._lent.value else None,
            incumbent.value,
            [node if node.bound < self.target() else node.shed(tree.variables) for node in left],
            tree.stuck,
            nodes=self.nodes,
            work=self.clock.work - self._work_before,
            pseudocosts=self.tools.pseudocosts.tables,
        )
