"""Branch-and-bound on one connected model."""

import math

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock, timed
from gdpc.backend.exact import Exact
from gdpc.backend.formulate import Formulation, at_depth, propagated
from gdpc.backend.layout import Box
from gdpc.backend.outcome import Settings
from gdpc.backend.search.auto import chosen_formulation
from gdpc.backend.search.bounder import Bounded, Bounder, Empty, Undecided, Verdict
from gdpc.backend.search.branch import Brancher
from gdpc.backend.search.heuristics import Heuristics
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.rays import improving_ray
from gdpc.backend.search.tighten import Tightener
from gdpc.backend.search.tree import Node, Tree
from gdpc.backend.tape import Tape
from gdpc.ir.model import Model
from gdpc.passes.lower import lower
from gdpc.passes.rlt import with_rlt_rows

_NODES_AFTER_STUCK = 500  # a node that cannot be closed caps the bound, so only a better point can still help
_PLUNGE = 0.25  # a child is taken next while its bound is within this share of the gap from the best


class Search:
    def __init__(self, model: Model, settings: Settings, clock: Clock) -> None:
        self.settings = settings
        self.clock = clock
        self.nodes = 0
        self.root_bound = -math.inf
        self.ray: Array | None = None
        self.start: Array | None = None  # NaN where unknown
        self.gap_scale = 1.0  # below 1 where this is one of several parts, whose gaps add up
        self._compile(model)
        self.tree = Tree(len(model.variables))
        if self.base.box is not None:
            self.tree.add(Node(self.base.box[:, : len(model.variables)], self.base.box[0, self.base.layout.objective]))
        self.bounder: Bounder = None  # type: ignore[assignment]
        self._root: Node | None = None
        self._last_node = math.inf
        self._checked_for_ray = math.inf

    @timed("compiling")
    def _compile(self, model: Model) -> None:
        program = lower(model, self.clock.poll)
        self.incumbent = Incumbent(Exact(program), self.clock)
        self.base = propagated(with_rlt_rows(program), self.clock)

    @property
    def bound(self) -> float:
        return -math.inf if self.ray is not None else min(self.tree.bound, self.incumbent.value)

    def target(self) -> float:
        """A node whose bound reaches this is within the gap."""
        value = self.incumbent.value
        if value == math.inf:
            return value
        return value - 0.999 * self.gap_scale * max(self.settings.abs_gap, self.settings.gap * abs(value))

    @property
    def is_finished(self) -> bool:
        return self.ray is not None or self.tree.workable_bound >= self.target() or self.nodes >= self._last_node

    def step(self) -> None:
        """Works on one node. If it is stopped midway, the node stays open with the bound that it has."""
        node = self.tree.take()
        if node.bound > self.incumbent.cutoff:
            return self.tree.close()
        self.nodes += 1
        verdict = self._solve_root(node) if self._root is None else self._solve(node)
        children: list[Node] | None = []
        match verdict:
            case Bounded() if node.bound < self.target():
                warm = self.bounder.relaxation.keep(verdict.solved.point, patience=2)
                children = self.brancher.children(node, verdict, warm)
            case Undecided() if node.bound < self.target():
                children = self.brancher.blind_children(Node(verdict.box, node.bound, node.depth, node.warm))
            case Bounded() | Undecided():
                children = [Node(verdict.box, node.bound, node.depth)]
        return self._replace(node, children)

    def _replace(self, node: Node, children: list[Node] | None) -> None:
        best = self.tree.workable_bound
        self.tree.close()
        if children is None:
            self.tree.give_up(node)
            self._last_node = min(self._last_node, self.nodes + _NODES_AFTER_STUCK)
        target = self.target()
        for child in children or ():
            if child.bound >= target:
                self.tree.set_aside(child)
            else:
                plunges = child.bound <= best + _PLUNGE * (target - best) and child.depth < 4 * len(child.box[0])
                self.tree.add(child, is_next=plunges and children is not None and child is children[-1])

    def _solve(self, node: Node) -> Verdict:
        assert self._root is not None
        box, warm = node.box, node.warm
        if warm is None:
            box, warm = _inside(self._root.box, box), self._root.warm
        verdict = self._note(node, self.bounder.bound(box, warm, rounds=3))
        self.brancher.learn(node.decision, math.inf if isinstance(verdict, Empty) else verdict.bound)
        if not isinstance(verdict, Bounded) or node.bound >= self.target():
            return verdict
        if not len(self.brancher.fractional(verdict.box, verdict.point)):
            if not self.incumbent.offer(verdict.point) or node.bound < self.target():
                verdict = self._note(node, self.bounder.resolve(verdict.box, rounds=15, stall=0.1))
        if isinstance(verdict, Bounded) and node.bound < self.target():
            verdict = self._improve(node, verdict, self.heuristics.is_due(verdict.point))
        return verdict

    def _note(self, node: Node, verdict: Verdict) -> Verdict:
        if not isinstance(verdict, Empty):
            node.bound = max(node.bound, verdict.bound)
            if self.incumbent.is_whole and math.isfinite(node.bound):
                node.bound = float(math.ceil(node.bound - 1e-6))
        return verdict

    def _improve(self, node: Node, verdict: Bounded, locally: bool) -> Verdict:
        """Tries for an incumbent, and takes tangents at it."""
        found = not len(self.brancher.fractional(verdict.box, verdict.point)) and self.incumbent.offer(verdict.point)
        if (locally and node.bound < self.target() and self.heuristics.complete(verdict.point)) or found:
            self.add_tangents_at(self.incumbent.point)
            self._look_for_ray(node)
            return self._note(node, self.bounder.resolve(verdict.box, rounds=1, stall=0.1))
        self._look_for_ray(node)
        return verdict

    def add_tangents_at(self, point: Array | None) -> None:
        if point is not None:
            layout = self.bounder.layout
            values = self.tape.values(point)[layout.quantity]
            self.bounder.relaxation.add_tangents(np.nan_to_num(values), values[self.bounder.hull.weight_of])

    def _look_for_ray(self, node: Node) -> None:
        if (
            node.bound == -math.inf
            and self.incumbent.point is not None
            and self.incumbent.value < self._checked_for_ray
        ):
            self._checked_for_ray = self.incumbent.value
            self.ray = improving_ray(self.incumbent.exact, self.incumbent.point, self.clock)

    def _adopt(self, bounder: Bounder) -> None:
        self.bounder = bounder
        self.tape = Tape(bounder.layout.program.quantities)
        self.brancher = Brancher(bounder)
        self.tightener = Tightener(bounder)

    def _bounder_for(self, formulation: Formulation) -> Bounder | None:
        if formulation.box is None:
            return None
        return Bounder(formulation.layout, formulation.box, self.incumbent, self.target, self.clock)

    def _try_start(self) -> None:
        hints = np.array([np.nan if v.start is None else v.start for v in self.incumbent.model.variables])
        if self.start is not None:
            hints = np.where(np.isnan(self.start), hints, self.start)
        if not np.isnan(hints).all():
            self.incumbent.offer(np.nan_to_num(hints))
            self.heuristics.complete(np.nan_to_num(hints))

    def _solve_root(self, node: Node) -> Verdict:
        assert self.base.box is not None
        self.heuristics = Heuristics(self.base.layout, self.base.box, self.incumbent, self.clock)
        self._try_start()
        if self.settings.steps == "auto":
            formulation = chosen_formulation(self.base, self.clock)
        else:
            formulation = at_depth(self.base, self.settings.steps, self.clock, self.settings.size_limit)
        bounder = self._bounder_for(formulation)
        if bounder is None or formulation.box is None:
            return Empty()
        self._adopt(bounder)
        verdict = self._note(node, bounder.bound(formulation.box, None, rounds=20))
        self._root = Node(formulation.box)
        if isinstance(verdict, Bounded):
            verdict = self._improve(node, verdict, locally=True)
        for _ in range(8):
            if not isinstance(verdict, Bounded) or node.bound >= self.target() or self.ray is not None:
                break
            before, warm = node.bound, bounder.relaxation.keep(verdict.solved.point, patience=1)
            box = self.tightener.tighten(verdict.box, self.tightener.arguments, effort=0.5, in_terms=True)
            shrunk = box is not None and shrinkage(verdict.box, box, self.tightener.arguments)
            verdict = Empty() if box is None else self._note(node, bounder.bound(box, warm, rounds=20))
            if isinstance(verdict, Bounded):
                verdict = self._improve(node, verdict, self.heuristics.is_due(verdict.point))
            if shrunk < 0.05 and not node.bound - before > 0.1 * (self.target() - before):
                break
        self.root_bound = self.incumbent.value if isinstance(verdict, Empty) else node.bound
        if isinstance(verdict, Bounded):
            self._root = Node(verdict.box, warm=bounder.relaxation.keep(verdict.solved.point, patience=3))
        return verdict


def shrinkage(before: Box, after: Box, columns: Array) -> float:
    old, new = (box[1, columns] - box[0, columns] for box in (before, after))
    return float(np.mean(np.nan_to_num(1 - np.clip(new / old, 0, 1), nan=0.0))) if len(columns) else 0.0


def _inside(box: Box, own: Box) -> Box:
    box = box.copy()
    count = own.shape[1]
    box[:, :count] = np.maximum(box[0, :count], own[0]), np.minimum(box[1, :count], own[1])
    return box
