"""Branch-and-bound on one connected model."""

import math
from collections.abc import Iterable

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock, timed
from gdpc.backend.formulation.formulate import propagated, without_huge_hulls
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.outcome import Settings
from gdpc.backend.search.bounder import Bounded, Empty, Undecided, Verdict
from gdpc.backend.search.engine import Engine
from gdpc.backend.search.heuristics import Heuristics
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.neighbourhood import BoxSearch
from gdpc.backend.search.root import Root, Tighten, tighten_alone
from gdpc.backend.search.schedule import Schedule
from gdpc.backend.search.single_point import is_decided_as_written
from gdpc.backend.search.tree import Node, Tree
from gdpc.backend.search.unbounded.rays import find_escape
from gdpc.ir.model import Model
from gdpc.passes.lowering.lower import lower
from gdpc.passes.strengthen.cones import with_cone_rows
from gdpc.passes.strengthen.rlt import with_rlt_rows

_NODES_AFTER_STUCK = 500  # a node that cannot be closed caps the bound, so only a better point can still help
_PLUNGE = 0.25  # a child is taken next while its bound is within this share of the gap from the best
_LONGEST_PLUNGE = 100
_PATIENCE = 10  # nodes for which an idle row stays in the LP


class Search:
    def __init__(self, model: Model, settings: Settings, clock: Clock, search_box: BoxSearch | None = None) -> None:
        """A search with no `search_box` is itself a look around an incumbent, and keeps its root short."""
        self.settings = settings
        self.clock = clock
        self.nodes = 0
        self.root_bound = -math.inf
        self.bounding_percent: float | None = None  # only the paper's method measures it
        self.ray: Array | None = None
        self.start: Array | None = None  # NaN where unknown
        self.gap_scale = 1.0  # below 1 where this is one of several parts, whose gaps add up
        self.engine: Engine | None = None  # these three are set by the root
        self.root = Node(np.empty((2, 0)))
        self.schedule: Schedule | None = None
        self.inherited: list[Node] | None = None  # from an earlier search; they take the place of the root's children
        self.inherited_bound = -math.inf
        self.tighten_root: Tighten = tighten_alone
        self._search_box = search_box
        self._last_node = math.inf
        self._checked_for_ray = math.inf
        self._compile(model)
        self.tree = Tree(len(model.variables))
        if self.base.box is not None:
            self.tree.add(Node(self.base.box[:, : len(model.variables)], self.base.box[0, self.base.layout.objective]))

    @timed("compiling")
    def _compile(self, model: Model) -> None:
        program = lower(model, self.clock.poll)
        self.incumbent = Incumbent(Exact(program), self.clock)
        if self.settings.steps == "auto":
            program = without_huge_hulls(program, self.clock)
        self.base = propagated(with_cone_rows(with_rlt_rows(program, self.clock.poll), self.clock.poll), self.clock)
        self.clock.work += 1e-3 + 1e-5 * self.base.layout.size

    @property
    def floor(self) -> float:
        """A bound on the whole model that was proved outside the tree."""
        return max(self.inherited_bound, -math.inf if self.schedule is None else self.schedule.bound)

    @property
    def bound(self) -> float:
        return -math.inf if self.ray is not None else min(max(self.tree.bound, self.floor), self.incumbent.limit)

    def target(self) -> float:
        """A node whose bound reaches this is within the gap."""
        value = self.incumbent.value
        if value == math.inf:
            return value
        return value - 0.999 * self.gap_scale * self.settings.allowed_gap(value)

    @property
    def is_finished(self) -> bool:
        is_within_gap = max(self.tree.workable_bound, self.floor) >= self.target()
        return is_within_gap or self.ray is not None or self.nodes >= self._last_node

    def inherit(self, nodes: list[Node]) -> None:
        """Before the root: unless the incumbent is optimal, one of these nodes holds a point that is."""
        self.inherited = nodes
        self.inherited_bound = min((node.bound for node in nodes), default=math.inf)

    def open_nodes(self) -> list[Node]:
        """What another search would have to inherit, together with the incumbent. The boxes are not copies."""
        nodes: Iterable[Node] = self.tree if self.inherited is None or not len(self.tree) else self.inherited
        floor, count = self.floor, self.tree.variables
        raised = (Node(node.box[:, :count], max(node.bound, floor), node.depth) for node in nodes)
        return [node for node in raised if node.bound < math.inf and not self.incumbent.rules_out(node.bound)]

    def step(self) -> None:
        """Works on one node. If it is stopped midway, the node stays open with the bound that it has."""
        node = self.tree.take()
        if self.incumbent.rules_out(node.bound):
            return self.tree.close()
        self.nodes += 1
        self.clock.work += 1e-4
        verdict = self._solve_root(node) if self.engine is None else self.engine.solve(self._with_caches(node))
        self._look_for_ray(node)
        if isinstance(verdict, Empty):
            return self.tree.close()
        assert self.engine is not None and self.schedule is not None
        node.box = verdict.box
        if node.bound < self.target():
            node.bound = max(node.bound, self.schedule.bound_by_parts(node.box, node.depth))
        self._replace(node, self._children(self.engine, node, verdict))
        self.inherited = None
        if isinstance(verdict, Bounded) and not self.is_finished:
            self.schedule.between_nodes(verdict.point, self.tree.bound)
        return None

    def _children(self, engine: Engine, node: Node, verdict: Bounded | Undecided) -> list[Node] | None:
        """What takes the node's place. None if it can be neither split nor closed."""
        if self.inherited is not None:
            return [Node(old.box, max(old.bound, node.bound), old.depth) for old in self.inherited]
        if node.bound >= self.target():
            return [node]
        if isinstance(verdict, Bounded):
            children = engine.brancher.children(node, verdict, engine.relaxation.keep(verdict.solved.point, _PATIENCE))
        else:
            children = engine.brancher.blind_children(node)
        if children is not None:
            return children
        own = node.box[:, : self.tree.variables]
        if is_decided_as_written(own, self.incumbent):
            return []
        engine.heuristics.complete(np.clip(0.0, *own))  # the LP may have failed to give the point
        return [node] if node.bound >= self.target() else None

    def _replace(self, node: Node, children: list[Node] | None) -> None:
        best, target = self.tree.workable_bound, self.target()
        if children is None:
            self.give_up(node)
        for child in children or ():
            if child.bound >= target:
                self.tree.set_aside(child)
            else:
                is_near = target == math.inf or child.bound <= best + _PLUNGE * (target - best)
                is_last = children is not None and child is children[-1]
                self.tree.add(child, is_next=is_near and is_last and child.depth % _LONGEST_PLUNGE > 0)
        self.tree.close()

    def give_up(self, node: Node) -> None:
        self.tree.give_up(node)
        self._last_node = min(self._last_node, self.nodes + _NODES_AFTER_STUCK)

    def _with_caches(self, node: Node) -> Node:
        if node.warm is None:
            own, node.box, node.warm = node.box[:, : self.tree.variables], self.root.box.copy(), self.root.warm
            inside = node.box[:, : self.tree.variables]
            inside[:] = np.maximum(inside[0], own[0]), np.minimum(inside[1], own[1])
        return node

    def _look_for_ray(self, node: Node) -> None:
        point = self.incumbent.point
        if node.bound == -math.inf and point is not None and self.incumbent.value < self._checked_for_ray:
            self._checked_for_ray = self.incumbent.value
            if escape := find_escape(self.incumbent.exact, point, self.clock):
                self.incumbent.point, self.ray = escape

    def adopt_root(self, layout: Layout, box: Box, root: Node) -> Engine:
        """Takes the root as another search has left it, for work on that search's nodes."""
        assert self.base.box is not None
        heuristics = Heuristics(self.base.layout, self.base.box, self.incumbent, self.clock)
        self.engine, self.root = Engine(layout, box, heuristics, self.target, self.settings), root
        self.schedule = Schedule(self.engine, root, self._search_box, is_worker=True)
        return self.engine

    def _solve_root(self, node: Node) -> Verdict:
        assert self.base.box is not None
        heuristics = Heuristics(self.base.layout, self.base.box, self.incumbent, self.clock)
        heuristics.try_start(self.start)

        def build(layout: Layout, box: Box) -> Engine:
            return Engine(layout, box, heuristics, self.target, self.settings)

        # Inherited nodes may lack the very mirror images that this search would keep.
        root = Root(build, node, self.tighten_root, may_orient=self.inherited is None)
        verdict = root.solve(self.base, self.settings, self.clock, thorough=self._search_box is not None)
        self.root_bound = self.incumbent.value if isinstance(verdict, Empty) else node.bound
        if not isinstance(verdict, Empty):
            self.engine = root.engine
            warm = self.engine.relaxation.keep(verdict.solved.point, 2) if isinstance(verdict, Bounded) else None
            self.root = Node(verdict.box, node.bound, warm=warm)
            self.schedule = Schedule(self.engine, self.root, self._search_box)
        return verdict
