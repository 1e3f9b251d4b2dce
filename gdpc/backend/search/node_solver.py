"""The work on one node: bound it, cut, look for points, and split it."""

from functools import cached_property

import numpy as np

from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.search.bounder import Bounded, Empty, Undecided, Verdict
from gdpc.backend.search.brancher import Brancher
from gdpc.backend.search.plugins import Heuristic, Projection, Region, Relaxator, Separator
from gdpc.backend.search.registry import Plugins
from gdpc.backend.search.runner import built, take_findings, take_points
from gdpc.backend.search.single_point import is_decided_as_written
from gdpc.backend.search.tools import Problem, Tools
from gdpc.backend.search.tree import Node

_STALL = 0.1  # of the gap; once a node has its first bound, cutting stops when two rounds close less
_SLIGHT = 0.01  # of the gap; a separator whose cuts close less is not called again at that node
_FAILURES, _SAMPLED = 30, 8  # after so many of the relaxation's points have failed in a row, one in so many is tried
_PLAIN_ERROR = 1e-3


class NodeSolver:
    def __init__(self, problem: Problem, layout: Layout, box: Box, plugins: Plugins) -> None:
        self.tools = tools = Tools(problem, layout, box)
        self.plugins = plugins
        self.method, self.incumbent, self.clock = problem.method, problem.incumbent, problem.clock
        self.bounder = tools.bounder
        self._failures = 0
        self.heuristics: list[Heuristic] = built(plugins.node_heuristics, tools)
        self.projection: Projection | None = next(iter(built(plugins.projections, tools)), None)
        if self.projection is not None:
            tools.lift = self.projection.lift

    @cached_property
    def separators(self) -> list[Separator]:
        return built(self.plugins.separators, self.tools)

    @cached_property
    def brancher(self) -> Brancher:
        return Brancher(self.tools, built(self.plugins.branching_rules, self.tools))

    @cached_property
    def relaxators(self) -> list[Relaxator]:
        return built(self.plugins.node_relaxators, self.tools)

    def solve(self, node: Node) -> Verdict:
        projection = self.projection
        self.tools.relaxation.is_projected = True
        rounds = self.method.node_rounds if projection is None else projection.rounds
        verdict = self.note(node, self.bounder.bound(node.box, node.warm, rounds, self.method.stall))
        self.brancher.learn(node.decision, verdict)
        if projection is not None and (view := self.if_open(node, verdict)):
            if projection.is_due(view):
                take_points(projection.name, projection.run(view), self.incumbent)
            if not self.if_open(node, view) or projection.suffices(view):
                return view
            self.tools.relaxation.is_projected = False
            verdict = self.note(node, self.bounder.resolve(view.box, rounds, _STALL))
        verdict = self.separate(node, verdict)
        return self.improve(node, view) if (view := self.if_open(node, verdict)) else verdict

    def note(self, node: Node, verdict: Verdict) -> Verdict:
        """Raises the node's bound to what the verdict proves."""
        if not isinstance(verdict, Empty):
            node.bound = max(node.bound, self.incumbent.rounded_up(verdict.bound))
        return verdict

    def if_open(self, node: Node, verdict: Verdict) -> Bounded | None:
        """The verdict, if it has a point and leaves the node outside the gap."""
        return verdict if isinstance(verdict, Bounded) and node.bound < self.tools.target() else None

    def separate(self, node: Node, verdict: Verdict) -> Verdict:
        for separator in self.separators:
            for _ in range(separator.most_calls):
                if not (view := self.if_open(node, verdict)):
                    return verdict
                with self.clock.statistics.call_of(separator.name) as call:
                    if (cuts := separator.separate(view)) is not None:
                        self.tools.relaxation.add_cuts(cuts.rows, f"the separator {separator.name}")
                        verdict = self.note(node, self.bounder.resolve(view.box, cuts.rounds, _STALL))
                        gap = min(self.tools.target() - view.bound, abs(view.bound))
                        call.has_succeeded = isinstance(verdict, Empty) or verdict.bound > view.bound + _SLIGHT * gap
                if not call.has_succeeded:
                    break
        return verdict

    def improve(self, node: Node, view: Bounded, is_first: bool = False) -> Verdict:
        """Looks for points, and takes tangents at a new incumbent. The first relaxation gets every heuristic."""
        due = [heuristic for heuristic in self.heuristics if is_first or heuristic.is_due(view)]
        is_improved = view.is_integral and self._offer_own_point(view)
        for heuristic in due:
            if self.if_open(node, view):
                is_improved |= take_points(heuristic.name, heuristic.run(view), self.incumbent)
        if not is_improved or not self.if_open(node, view):
            return view
        self.tools.add_tangents_at(self.incumbent.point)
        return self.note(node, self.bounder.resolve(view.box, rounds=1, stall=_STALL))

    def _offer_own_point(self, view: Bounded) -> bool:
        """A point that errs in some atom may still be feasible. After many failures, only a few of those are tried."""
        self._failures += 1
        if self._failures > _FAILURES and self._failures % _SAMPLED:
            errors = self.tools.violations.errors(view.box, view.solved).amount
            if errors.dot(errors) > _PLAIN_ERROR**2:
                return False
        is_improved = take_points("relaxation", [view.point], self.incumbent)
        self._failures *= not is_improved
        return is_improved

    def relax_further(self, node: Node) -> None:
        """Raises the node's bound by the relaxators."""

        def raise_bound(bound: float) -> None:
            node.bound = max(node.bound, bound)

        for relaxator in self.relaxators:
            region = Region(node.box, node.bound, node.depth)
            if node.bound < self.tools.target() and relaxator.is_due(region):
                take_findings(relaxator, region, raise_bound)

    def children(self, node: Node, verdict: Bounded | Undecided) -> list[Node] | None:
        """What takes the node's place. None if it can be neither split nor closed."""
        if node.bound >= self.tools.target():
            return [node]
        if isinstance(verdict, Bounded):
            warm = self.tools.relaxation.warm_start(verdict.solved.point, self.method.patience)
            children = self.brancher.children(node, verdict, warm)
        else:
            children = self.brancher.blind_children(node)
        if children is not None:
            return children
        own = node.box[:, : self.tools.layout.variables]
        if is_decided_as_written(own, self.incumbent):
            return []
        # The LP may have failed to give the box's one point.
        take_points("relaxation", self.tools.local.complete(np.clip(0.0, *own)), self.incumbent)
        return [node] if node.bound >= self.tools.target() else None
