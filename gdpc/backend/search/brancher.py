"""Chooses among the splits that the branching rules propose, by reliability branching (Achterberg et al., 2005)."""

import math
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import timed
from gdpc.backend.relaxation.hull_lp import Warm
from gdpc.backend.search.bounder import Bounded, Empty, Verdict
from gdpc.backend.search.plugins import BranchingRule, Candidates, Unresolved
from gdpc.backend.search.splits import split_near
from gdpc.backend.search.tools import Tools
from gdpc.backend.search.tree import Decision, Node
from gdpc.kernels.nodes.branching import score


@dataclass(frozen=True)
class Parameters:
    trials: int = 4  # candidates that strong branching tries at one node
    lookahead: int = 3  # trials in a row that find nothing better, after which it stops
    share: float = 0.2  # of the work since the root, for trials
    grant: float = 0.04  # work for trials, beyond that share


class _Ballot:
    """The candidates of all rules, in one list."""

    def __init__(self, proposals: list[tuple[str, Candidates]], parent: Node, bound: float) -> None:
        self.proposals, self.parent, self.bound = proposals, parent, bound
        if len(proposals) == 1:
            self.scores, self.is_unreliable = proposals[0][1].scores, proposals[0][1].is_unreliable
        else:
            self.scores = np.concatenate([candidates.scores for _, candidates in proposals])
            self.is_unreliable = np.concatenate([candidates.is_unreliable for _, candidates in proposals])

    def owner(self, k: int) -> tuple[str, Candidates, int]:
        for name, candidates in self.proposals:
            if k < len(candidates.scores):
                return name, candidates, k
            k -= len(candidates.scores)
        raise IndexError(k)

    def children(self, k: int) -> list[Node]:
        (_, candidates, k), parent = self.owner(k), self.parent
        return [
            Node(box, parent.bound, parent.depth + 1, parent.warm, move and Decision(move, self.bound))
            for box, move in candidates.split(k)
        ]


class Brancher:
    parameters = Parameters()

    def __init__(self, tools: Tools, rules: list[BranchingRule]) -> None:
        self.tools = tools
        self.rules = rules
        self.clock = tools.clock
        self.variables = tools.layout.variables
        self.integer = tools.layout.integer[: self.variables]
        self._may_try = tools.problem.uses("strong_branching")
        self._trial_work = 0.0

    def learn(self, decision: Decision | None, verdict: Verdict) -> None:
        if decision is not None:
            bound = min(math.inf if isinstance(verdict, Empty) else verdict.bound, self.tools.incumbent.value)
            self.tools.pseudocosts.learn(decision.move, bound - decision.parent_bound)

    @timed("branching")
    def children(self, node: Node, verdict: Bounded, warm: Warm) -> list[Node] | None:
        """The most promising child is last. None if there is nothing to branch on."""
        self.clock.work += 1e-4
        parent = Node(verdict.box, node.bound, node.depth, warm)
        if not (proposals := self._proposals(verdict)):
            moved = np.abs(np.clip(verdict.point, *verdict.box[:, : self.variables]) - verdict.point)
            is_cut_off = (moved[self.integer] > 1e-4).any()  # by reduced costs
            return [parent.child()] if is_cut_off else self.blind_children(parent, verdict.point)
        ballot = _Ballot(proposals, parent, verdict.bound)
        if self._is_worth_trying(ballot):
            choice, children = self._best_after_trials(ballot)
        else:
            children = ballot.children(choice := int(ballot.scores.argmax()))
        name, statistics = ballot.owner(choice)[0], self.clock.statistics
        if not statistics.running:
            statistics.plugins[name].successes += 1
        if self.clock.audit:
            self.clock.audit.cover(f"the branching rule {name}", self.tools.layout, verdict.box, children)
        return children

    def _proposals(self, verdict: Bounded) -> list[tuple[str, Candidates]]:
        proposals, unresolved = [], Unresolved(verdict.fractional, is_nonconvex=True)
        for rule in self.rules:
            with self.clock.statistics.call_of(rule.name):
                candidates = rule.candidates(verdict, unresolved)
            if candidates is not None:
                unresolved = candidates.leaves
                if len(candidates.scores):
                    proposals.append((rule.name, candidates))
                if not (unresolved.is_nonconvex or len(unresolved.fractional)):
                    break
        return proposals

    @property
    def _can_afford_trial(self) -> bool:
        return self._trial_work < self.parameters.grant + self.parameters.share * self.tools.tree_work

    def _is_worth_trying(self, ballot: _Ballot) -> bool:
        has_choice = self._may_try and len(ballot.scores) > 1 and ballot.bound > -math.inf
        return has_choice and self._can_afford_trial and bool(np.count_nonzero(ballot.is_unreliable))

    def _best_after_trials(self, ballot: _Ballot) -> tuple[int, list[Node]]:
        """Strong branching on the likeliest unreliable candidates. One that leaves no choice is taken at once."""
        order = np.argsort(-ballot.scores, kind="stable")
        scores = np.where(ballot.is_unreliable, 0.0, ballot.scores)
        tried: dict[int, list[Node]] = {}
        best, misses = 0.0, 0
        for k in order[ballot.is_unreliable[order]][: self.parameters.trials]:
            children = tried[k] = self._try(ballot.children(k))
            if len(children) < 2:
                return k, children
            scores[k] = score(np.array([child.bound - ballot.parent.bound for child in children]))
            best, misses = (scores[k], 0) if scores[k] > best else (best, misses + 1)
            if misses >= self.parameters.lookahead or not self._can_afford_trial:
                break
        choice = int(order[np.argmax(scores[order])])
        return choice, tried.get(choice) or ballot.children(choice)

    def _try(self, children: list[Node]) -> list[Node]:
        """Bounds the children, and leaves out those that are empty."""
        started = self.clock.work
        kept = []
        for child in children:
            verdict = self.tools.bounder.bound(child.box, child.warm, rounds=1)
            self.learn(child.decision, verdict)
            if not isinstance(verdict, Empty):
                child.box, child.bound, child.decision = verdict.box, max(child.bound, verdict.bound), None
                kept.append(child)
        self._trial_work += self.clock.work - started
        return kept

    def blind_children(self, node: Node, point: Array | None = None) -> list[Node] | None:
        """For a node whose relaxation shows no fault, or has no point: splits whatever might still be the cause."""
        own, violations = node.box[:, : self.variables], self.tools.violations
        width = violations.relative_widths(node.box)
        is_boolean = self.integer & (own[1] - own[0] == 1)
        scores = np.where(is_boolean, 100.0, width * (violations.nonlinear | self.integer) * (width > 1e-9))
        if not scores.max(initial=0.0) > 0:
            return None
        j = int(np.argmax(scores))
        boxes = split_near(node.box, j, 0.0 if point is None else point[j], self.integer[j])
        return [Node(box, node.bound, node.depth + 1, node.warm) for box in boxes]
