"""The work on the root: choose a formulation, find a first incumbent, and tighten the box while that pays."""

import numpy as np

from gdpc.backend.formulation.formulate import Formulation, at_depth
from gdpc.backend.formulation.layout import Box
from gdpc.backend.relaxation.hull_lp import Warm
from gdpc.backend.relaxation.selection import first_formulation
from gdpc.backend.search.bounder import Bounded, Empty, Verdict
from gdpc.backend.search.node_solver import NodeSolver
from gdpc.backend.search.plugins import Heuristic, Proposal, Reformulation, RootView, Tightener
from gdpc.backend.search.runner import built, take_points
from gdpc.backend.search.tools import Problem
from gdpc.backend.search.tree import Node

_FEWEST_FIXED, _FIXED_SHARE = 10, 0.2  # of the LP's columns; with more of them fixed, it is built anew


class Root:
    def __init__(self, problem: Problem, node: Node, is_resumed: bool) -> None:
        self.problem = problem
        self.node = node
        self.is_resumed = is_resumed
        self.plugins = problem.method.plugins  # a reformulation may add to them
        self.base = problem.base
        self.verdict: Verdict = Empty()
        self.tightened: Box | None = None  # as the last tightener left it
        self.formulation: Formulation
        self.solver: NodeSolver  # set with the first formulation that is not empty

    @property
    def open(self) -> Bounded | None:
        return None if isinstance(self.verdict, Empty) else self.solver.if_open(self.node, self.verdict)

    def solve(self) -> Verdict:
        for heuristic in built(self.plugins.start_heuristics, self.problem):
            take_points(heuristic.name, heuristic.run(), self.problem.incumbent)
        self._start(self._first_formulation())
        if view := self.open:
            self.verdict = self.solver.improve(self.node, view, is_first=True)
        for entry in self.plugins.reformulations:
            if view := self.open:
                self._reformulate(built([entry], self.solver.tools)[0], view)
        for entry in self.plugins.root_heuristics:
            if view := self.open:
                self._look_for_points(built([entry], self.solver.tools)[0], view)
        for entry in self.plugins.tighteners:
            if isinstance(self.verdict, Bounded):
                self._tighten(built([entry], self.solver.tools)[0])
        if (view := self.open) and self.problem.uses("root_rebuilding"):
            self._rebuild(view.box)
        return self.verdict

    def _first_formulation(self) -> Formulation:
        settings, clock = self.problem.settings, self.problem.clock
        if settings.steps != "auto":
            return at_depth(self.base, settings.steps, clock, settings.size_limit)
        return first_formulation(self.base, clock) if self.problem.uses("inner_steps") else self.base

    def _start(self, formulation: Formulation) -> None:
        self.formulation = formulation
        if formulation.box is None:
            self.verdict = Empty()
            return
        self.solver = NodeSolver(self.problem, formulation.layout, formulation.box, self.plugins)
        self._bound(formulation.box, None)

    def _bound(self, box: Box | None, warm: Warm | None) -> None:
        solver, method = self.solver, self.problem.method
        if box is None:
            self.verdict = Empty()
            return
        self.verdict = solver.note(self.node, solver.bounder.bound(box, warm, method.root_rounds, method.stall))
        if warm is None and (view := self.open) and solver.incumbent.point is not None:
            solver.tools.add_tangents_at(solver.incumbent.point)
            self.verdict = solver.note(self.node, solver.bounder.resolve(view.box, rounds=2, stall=0.1))

    def _reformulate(self, reformulation: Reformulation, view: Bounded) -> None:
        with self.problem.clock.statistics.call_of(reformulation.name) as call:
            proposal = reformulation.propose(RootView(self.base, self.formulation, view.bound, self.is_resumed))
            call.has_succeeded = proposal is not None and self._adopts(proposal, view)

    def _adopts(self, proposal: Proposal, view: Bounded) -> bool:
        """Changes to the proposed formulation, unless it closes too little of the gap."""
        before = self.base, self.formulation, self.plugins, self.solver, self.verdict
        gap = min(self.problem.target() - view.bound, abs(view.bound))
        self.base, self.plugins = proposal.base, proposal.plugins + self.plugins
        self._start(proposal.formulation)
        if proposal.least_gain is None or isinstance(self.verdict, Empty):
            return True
        if self.node.bound > view.bound + proposal.least_gain * gap:
            return True
        self.base, self.formulation, self.plugins, self.solver, self.verdict = before
        return False

    def _with_warm_start(self, view: Bounded) -> Bounded:
        """For a plugin that may leave the LP in any state."""
        return view._replace(warm=self.solver.tools.relaxation.keep(view.solved.point, patience=1))

    def _look_for_points(self, heuristic: Heuristic, view: Bounded) -> None:
        if heuristic.is_due(view):
            view = self._with_warm_start(view)
            take_points(heuristic.name, heuristic.run(view), self.problem.incumbent)
            self._bound(view.box, view.warm)

    def _tighten(self, tightener: Tightener) -> None:
        clock = self.problem.clock
        while isinstance(view := self.verdict, Bounded) and tightener.is_due(view._replace(bound=self.node.bound)):
            view, before = self._with_warm_start(view), self.node.bound
            with clock.statistics.call_of(tightener.name) as call:
                self.tightened = tightener.tighten(view._replace(bound=before))
                if clock.audit:
                    clock.audit.box(
                        f"the tightener {tightener.name}", self.formulation.layout, view.box, self.tightened
                    )
                self._bound(self.tightened, view.warm)
                call.has_succeeded = isinstance(self.verdict, Empty) or self.node.bound > before
            if after := self.open:
                self.verdict = self.solver.improve(self.node, after)

    def _rebuild(self, box: Box) -> None:
        hull = self.solver.tools.hull
        lower, upper = hull.bounds(hull.live(box))
        if np.count_nonzero(lower == upper) > _FEWEST_FIXED + _FIXED_SHARE * hull.size:
            self._start(Formulation(hull.layout, self.solver.bounder.propagate(box)))
