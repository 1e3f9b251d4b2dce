"""Branch-and-bound on one connected model."""

import math
from collections.abc import Iterable

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock, timed
from gdpc.backend.exact import Exact
from gdpc.backend.formulate import propagated
from gdpc.backend.layout import Box, Layout
from gdpc.backend.outcome import Settings
from gdpc.backend.search.bounder import Bounded, Empty, Undecided, Verdict
from gdpc.backend.search.engine import Engine
from gdpc.backend.search.heuristics import Heuristics
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.neighbourhood import BoxSearch
from gdpc.backend.search.rays import find_escape
from gdpc.backend.search.root import Root, Tighten, tighten_alone
from gdpc.backend.search.schedule import Schedule
from gdpc.backend.search.tree import Node, Tree
from gdpc.ir.evaluate import is_beyond_precision, violations
from gdpc.ir.model import Model
from gdpc.passes.lower import lower
from gdpc.passes.rlt import with_rlt_rows

_NODES_AFTER_STUCK = 500  # a node that cannot be closed caps the bound, so only a better point can still help
_PLUNGE = 0.25  # a child is taken next while its bound is within this share of the gap from the best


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
        self.base = propagated(with_rlt_rows(program, self.clock.poll), self.clock)
        self.clock.work += 1e-3 + 1e-5 * self.base.layout.size

    @property
    def floor(self) -> float:
        """A bound on the whole model that was proved outside the tree."""
        return max(self.inherited_bound, -math.inf if self.schedule is None else self.schedule.bound)

    @property
    def bound(self) -> float:
        return -math.inf if self.ray is not None else min(max(self.tree.bound, self.floor), self.incumbent.value)

    def target(self) -> float:
        """A node whose bound reaches this is within the gap."""
        value = self.incumbent.value
        if value == math.inf:
            return value
        return value - 0.999 * self.gap_scale * max(self.settings.abs_gap, self.settings.gap * abs(value))

    @property
    def is_finished(self) -> bool:
        is_within_gap = max(self.tree.workable_bound, self.floor) >= self.target()
        return is_within_gap or self.ray is not None or self.nodes >= self._last_node

    def inherit(self, nodes: list[Node]) -> None:
        """Before the root: every point better than the incumbent is in one of these nodes."""
        self.inherited = nodes
        self.inherited_bound = min((node.bound for node in nodes), default=math.inf)

    def open_nodes(self) -> list[Node]:
        """What another search would have to inherit, together with the incumbent. The boxes are not copies."""
        nodes: Iterable[Node] = self.tree if self.inherited is None or not len(self.tree) else self.inherited
        floor, cutoff, count = self.floor, self.incumbent.cutoff, self.tree.variables
        raised = (Node(node.box[:, :count], max(node.bound, floor), node.depth) for node in nodes)
        return [node for node in raised if node.bound <= cutoff and node.bound < math.inf]

    def step(self) -> None:
        """Works on one node. If it is stopped midway, the node stays open with the bound that it has."""
        node = self.tree.take()
        if node.bound > self.incumbent.cutoff:
            return self.tree.close()
        self.nodes += 1
        verdict = self._solve_root(node) if self.engine is None else self.engine.solve(self._with_caches(node))
        self._look_for_ray(node)
        if self.schedule is not None and isinstance(verdict, Bounded) and node.bound < self.target():
            node.bound = max(node.bound, self.schedule.bound_by_parts(verdict.box, node.depth))
        if isinstance(verdict, Empty) or self.engine is None:
            return self.tree.close()
        node.box = verdict.box
        children: list[Node] | None
        match verdict:
            case _ if self.inherited is not None:
                children = [Node(old.box, max(old.bound, node.bound), old.depth) for old in self.inherited]
            case _ if node.bound >= self.target():
                children = [Node(verdict.box, node.bound, node.depth)]
            case Bounded():
                warm = self.engine.relaxation.keep(verdict.solved.point, patience=2)
                children = self.engine.brancher.children(node, verdict, warm)
            case Undecided():
                children = self.engine.brancher.blind_children(Node(verdict.box, node.bound, node.depth, node.warm))
        self._replace(node, children)
        self.inherited = None
        if self.schedule is not None and isinstance(verdict, Bounded) and not self.is_finished:
            self.schedule.between_nodes(verdict.point, self.tree.bound)
        return None

    def _replace(self, node: Node, children: list[Node] | None) -> None:
        best, target = self.tree.workable_bound, self.target()
        if children is None and self._is_a_point(node):
            return self.tree.close()
        if children is None and self.engine is not None:
            self.engine.heuristics.complete(np.clip(0.0, *node.box[:, : self.tree.variables]))  # the LP may have failed
            children = [node] if node.bound >= (target := self.target()) else None
        if children is None:
            self.give_up(node)
            return self.tree.close()
        for child in children:
            if child.bound >= target:
                self.tree.set_aside(child)
            else:
                is_near = target == math.inf or child.bound <= best + _PLUNGE * (target - best)
                self.tree.add(child, is_next=is_near and child is children[-1] and child.depth % 100 > 0)
        return self.tree.close()

    def give_up(self, node: Node) -> None:
        self.tree.give_up(node)
        self._last_node = min(self._last_node, self.nodes + _NODES_AFTER_STUCK)

    def _is_a_point(self, node: Node) -> bool:
        """Whether the model as written decides the node, since all that matters in it is fixed."""
        exact, own = self.incumbent.exact, node.box[:, : self.tree.variables]
        is_fixed = own[0] == own[1]
        point = exact.snapped(np.clip(0.0, *own))
        if is_beyond_precision(exact.program.model, point.tolist()):
            return False
        values = exact.tape.values(point)
        if is_fixed.all():
            self.incumbent.offer(point)
            is_worse = values[exact.program.objective] >= self.incumbent.value - 1e-12 * abs(self.incumbent.value)
            return bool(is_worse) or any(violations(exact.program.model, point.tolist(), 1e-9))
        needs = exact.needs(values)
        is_undefined = np.isnan(values[needs]) & ~exact.tape.depending_on(~is_fixed)[needs]
        return bool(is_fixed[exact.integer].all() and is_undefined.any())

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

        root = Root(build, node, self.tighten_root)
        verdict = root.solve(self.base, self.settings, self.clock, thorough=self._search_box is not None)
        self.root_bound = self.incumbent.value if isinstance(verdict, Empty) else node.bound
        if not isinstance(verdict, Empty):
            self.engine = root.engine
            warm = self.engine.relaxation.keep(verdict.solved.point, 2) if isinstance(verdict, Bounded) else None
            self.root = Node(verdict.box, node.bound, warm=warm)
            self.schedule = Schedule(self.engine, self.root, self._search_box)
        return verdict
