"""Spatial branch-and-bound on one connected model."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock, timed
from gdpc.backend.formulation.formulate import Formulation, propagated
from gdpc.backend.formulation.layout import Box
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.outcome import Settings
from gdpc.backend.search.bounder import Bounded, Empty, Verdict
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.node_solver import NodeSolver
from gdpc.backend.search.pipeline import after_passes
from gdpc.backend.search.registry import Method, Plugins
from gdpc.backend.search.restart import Restart
from gdpc.backend.search.root import Root
from gdpc.backend.search.runner import take_points
from gdpc.backend.search.scheduler import Scheduler
from gdpc.backend.search.snapshot import Snapshot
from gdpc.backend.search.tools import NestedSearch, Problem
from gdpc.backend.search.tree import Node, Tree
from gdpc.backend.search.unbounded.rays import find_escape
from gdpc.ir.model import Model
from gdpc.passes.lowering.lower import lower

_NODES_AFTER_STUCK = 500  # a node that cannot be closed caps the bound, so only a better point can still help
_PLUNGE = 0.25  # a child is taken next while its bound is within this share of the gap from the best
_LONGEST_PLUNGE = 100
_LONGEST_BACKTRACKING = 250  # nodes


class Search:
    def __init__(self, model: Model, settings: Settings, method: Method, clock: Clock, nested: NestedSearch) -> None:
        self.clock = clock
        self.incumbent, base = self._compile(model, method.plugins)
        self.problem = Problem(base, self.incumbent, settings, method, nested)
        self.target = self.problem.target
        self.tree = Tree(len(model.variables))
        if base.box is not None:
            self.tree.add(Node(base.box[:, : len(model.variables)], base.box[0, base.layout.objective]))
        self.nodes = 0
        self.floor = -math.inf  # a bound on the whole model that was proved outside the tree
        self.root_bound = -math.inf
        self.tightened: Box | None = None  # the root's box, as its last tightener left it
        self.ray: Array | None = None
        self.solver: NodeSolver | None = None  # the root sets these two
        self._scheduler: Scheduler
        self.restart: Restart | None = None  # while it is still to come
        self._resumed: list[Node] | None = None  # they take the place of the root's children
        self._is_fresh = True  # not resumed
        self._last_node = math.inf
        self._is_backtracking = False
        self._checked_for_ray = math.inf

    @timed("compiling")
    def _compile(self, model: Model, plugins: Plugins) -> tuple[Incumbent, Formulation]:
        program = lower(model, self.clock.poll)
        incumbent = Incumbent(Exact(program), self.clock, "integral_objective" in plugins.switches)
        base = propagated(after_passes(program, plugins.passes, self.clock), self.clock)
        self.clock.work += 2e-3 + 2e-5 * base.layout.size
        return incumbent, base

    def step(self) -> None:
        self.problem.resume_work()
        self._solve_next_node()
        if self.incumbent.found_by == "relaxation" and self.nodes > 1 and self.is_finished:
            self._refine()
        self.problem.pause_work()

    def _solve_next_node(self) -> None:
        """One turn of the node loop. If it is stopped midway, the node stays open with the bound that it has."""
        node = self.tree.take()
        if self.incumbent.rules_out(node.bound):
            return self.tree.close()
        self.nodes += 1
        self.clock.work += 1e-4
        verdict = self._solve_root(node) if self.solver is None else self.solver.solve(self._with_caches(node))
        self._look_for_ray(node)
        if isinstance(verdict, Empty):
            return self.tree.close()
        assert self.solver is not None
        node.box = verdict.box
        self.solver.relax_further(node)
        if self._resumed is None:
            self._replace(node, self.solver.children(node, verdict))
        else:
            self._replace(node, [Node(old.box, max(old.bound, node.bound), old.depth) for old in self._resumed])
            self._resumed = None
        if isinstance(verdict, Bounded) and not self.is_finished:
            self._scheduler.between_nodes(verdict, max(self.tree.bound, self.floor))
        if self.restart is not None and not self.is_finished and self.restart.is_due(self.tree.bound):
            self._start_again(self.restart)
        return None

    def _refine(self) -> None:
        """A point of the relaxation is within the gap, but a local solve from it has more correct digits."""
        point, problem = self.incumbent.point, self.problem
        if point is not None and self.ray is None and problem.method.nested is not None:
            take_points("refinement", problem.local.complete(point), self.incumbent)

    @property
    def bound(self) -> float:
        return -math.inf if self.ray is not None else min(max(self.tree.bound, self.floor), self.incumbent.limit)

    @property
    def is_finished(self) -> bool:
        is_within_gap = max(self.tree.workable_bound, self.floor) >= self.target()
        return is_within_gap or self.ray is not None or self.nodes >= self._last_node

    def _solve_root(self, node: Node) -> Verdict:
        root = Root(self.problem, node, is_resumed=self._resumed is not None)
        verdict, self.tightened = root.solve(), root.tightened
        self.root_bound = self.incumbent.value if isinstance(verdict, Empty) else node.bound
        if not isinstance(verdict, Empty):
            relaxation = root.solver.tools.relaxation
            warm = relaxation.keep(verdict.solved.point, patience=2) if isinstance(verdict, Bounded) else None
            self._enter_tree(root.solver, Node(verdict.box, node.bound, warm=warm))
            if isinstance(verdict, Bounded) and Restart.applies(root.solver, verdict):
                self.restart = Restart(root.solver)
        return verdict

    def _start_again(self, restart: Restart) -> None:
        """The nodes of a resumed search, and those that workers have seen, are worth too much to be dropped."""
        self.restart, bound = None, self.tree.bound
        root = restart.new_root(bound)
        if isinstance(root, Empty):
            self._raise_floor(math.inf)
        elif root is not None:
            self.root_bound = max(self.root_bound, root.bound)
            self._raise_floor(max(bound, root.bound))
            restart.tools.root = root
            if self._is_fresh and not (self.tree.has_lent or self.tree.stuck):
                self.tree.begin_again(Node(root.box.copy(), root.bound, warm=root.warm))
            else:
                self.tree.forget_caches()

    def _enter_tree(self, solver: NodeSolver, root: Node) -> None:
        self.solver, solver.tools.root, solver.tools.root_work = solver, root, self.clock.work
        self._scheduler = Scheduler(solver.tools, solver.plugins, self._raise_floor)

    def _raise_floor(self, bound: float) -> None:
        self.floor = max(self.floor, bound)

    def _with_caches(self, node: Node) -> Node:
        """A node that has shed its full box and its LP gets the root's. None reaches outside the root's box."""
        if node.warm is None and self.solver is not None:
            root, count = self.solver.tools.root, self.tree.variables
            own, node.box, node.warm = node.box[:, :count], root.box.copy(), root.warm
            inside = node.box[:, :count]
            inside[:] = np.maximum(inside[0], own[0]), np.minimum(inside[1], own[1])
        elif self.solver is not None and self.solver.tools.is_root_narrowed:
            lower, upper = self.solver.tools.root.box
            node.box = np.array([np.maximum(node.box[0], lower), np.minimum(node.box[1], upper)])
        return node

    def _replace(self, node: Node, children: list[Node] | None) -> None:
        best, target, may_plunge = self.tree.workable_bound, self.target(), self.problem.uses("plunging")
        if children is None:
            self._give_up(node)
        for child in children or ():
            if child.bound >= target:
                self.tree.set_aside(child)
            else:
                is_last = children is not None and child is children[-1]
                plunges = target == math.inf or (is_last and child.bound <= best + _PLUNGE * (target - best))
                self.tree.add(child, is_next=plunges and child.depth % _LONGEST_PLUNGE > 0 and may_plunge)
        self.tree.close()
        # Without a point the search backtracks, and starts again from the best bound now and then.
        if self._is_backtracking and (target < math.inf or self.nodes % _LONGEST_BACKTRACKING == 0):
            self.tree.end_plunge()
        self._is_backtracking = target == math.inf

    def _give_up(self, node: Node) -> None:
        self.tree.give_up(node)
        self._last_node = min(self._last_node, self.nodes + _NODES_AFTER_STUCK)

    def _look_for_ray(self, node: Node) -> None:
        point = self.incumbent.point
        if node.bound == -math.inf and point is not None and self.incumbent.value < self._checked_for_ray:
            self._checked_for_ray = self.incumbent.value
            if escape := find_escape(self.incumbent.exact, point, self.clock):
                self._leave_by(*escape)

    def _leave_by(self, point: Array, ray: Array) -> None:
        """The ray is kept in the variables of the model as written."""
        written = self.incumbent.written
        start = point if written is None else written.feasible_point(point)
        if start is not None:
            self.incumbent.point, self.incumbent.written_point = point, start
            self.ray = ray if written is None else written.reduction.restored_ray(point, ray)

    def snapshot(self) -> Snapshot:
        """What another search of this model needs to go on from here. The boxes are not copies."""
        nodes: Iterable[Node] = self.tree if self._resumed is None or not len(self.tree) else self._resumed
        incumbent, count = self.incumbent, self.tree.variables
        raised = (Node(node.box[:, :count], max(node.bound, self.floor), node.depth) for node in nodes)
        left = [node for node in raised if node.bound < math.inf and not incumbent.rules_out(node.bound)]
        snapshot = Snapshot(incumbent.point, incumbent.value, left, root_bound=self.root_bound, nodes=self.nodes)
        return replace(snapshot, written_point=incumbent.written_point)

    def resume(self, earlier: Snapshot) -> None:
        """Before the root: goes on from where another search of this model has stopped."""
        incumbent, nodes = self.incumbent, earlier.open_nodes
        if earlier.guesses:
            take_points("resumed search", earlier.guesses, incumbent)
        if earlier.point is None:
            incumbent.value = min(incumbent.value, earlier.value)
        elif not self._takes_point_of(earlier):
            incumbent.take_polished(earlier.point)
            if nodes is not None:  # they hold only the points that beat the one which needed mending
                nodes = [*nodes, Node(incumbent.exact.box.copy(), incumbent.value_at(earlier.point))]
        self.nodes, self.root_bound = earlier.nodes, earlier.root_bound
        if nodes is not None:
            self._resumed, self._is_fresh = [*nodes, *earlier.stuck_nodes], False
            self._raise_floor(min((node.bound for node in self._resumed), default=math.inf))

    def _takes_point_of(self, earlier: Snapshot) -> bool:
        if earlier.written_point is not None:
            return self.incumbent.take_written(earlier.written_point, "resumed search")
        return earlier.point is not None and self.incumbent.take(earlier.point, "resumed search")

    def receive(self, report: Snapshot) -> bool:
        """Takes in what a worker made of some lent nodes, unless the value that it pruned with is not confirmed."""
        assert self.solver is not None and report.open_nodes is not None
        if not self.incumbent.confirms(report.value, report.point):
            return False
        for node in report.open_nodes:
            if node.bound < self.target():
                self.tree.add(node)
            elif not self.incumbent.rules_out(node.bound):
                self.tree.set_aside(node)
        for node in report.stuck_nodes:
            self._give_up(node)
        self.nodes += report.nodes
        self.clock.work_elsewhere += report.work
        self.solver.tools.pseudocosts.add(report.pseudocosts)
        return True
