"""Chooses where to split a node: on one of the model's own variables or Booleans, by reliable pseudo-costs."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.clock import timed
from gdpc.backend.relaxation import Warm
from gdpc.backend.search.bounder import WHOLE, Bounded, Bounder, Empty
from gdpc.backend.search.ladders import Ladders
from gdpc.backend.search.tree import Decision, Node
from gdpc.backend.search.violation import Violations
from gdpc.ir.model import Model
from gdpc.kernels.nodes.branching import rate_candidates, score

_TRIALS = 4
_LOOKAHEAD = 3  # trials in a row that find nothing better
_TRIAL_SHARE = 0.2  # of all work
_PULL = 0.4  # from the relaxation's point towards the middle
_MARGIN = 0.15


class _Candidates(NamedTuple):
    """Ladders and then fractional variables, or else spatial splits."""

    key: Indices  # into the pseudo-costs
    distance: Array  # (2, n): how far each child moves from the point, in the unit of the pseudo-costs
    ladders: int


class Brancher:
    def __init__(self, bounder: Bounder) -> None:
        self.bounder = bounder
        self.clock = bounder.clock
        self.variables = bounder.layout.variables
        self.integer = bounder.layout.integer[: self.variables]
        self.violations = Violations(bounder.hull, bounder.incumbent)
        self.ladders = Ladders(bounder.incumbent.exact.program)
        self._is_negation = _negations(bounder.incumbent.model)
        # Indexed by direction and variable; spatial branchings come after the fractional ones.
        self.gains = np.zeros((2, 2 * self.variables))
        self.counts = np.zeros((2, 2 * self.variables))
        self.trial_work = 0.0

    def learn(self, decision: Decision | None, bound: float) -> None:
        if decision is not None:
            gain = min(bound, self.bounder.incumbent.value) - decision.parent_bound
            if math.isfinite(gain):
                self.gains[decision.up, decision.variable] += min(max(gain, 0.0) / decision.distance, 1e30)
                self.counts[decision.up, decision.variable] += 1

    @timed("branching")
    def children(self, node: Node, verdict: Bounded, warm: Warm) -> list[Node] | None:
        """The more promising child is last. None if there is nothing to branch on."""
        self.clock.work += 1e-4
        candidates = self._candidates(verdict)
        if candidates is None:
            if (
                np.abs(np.clip(verdict.point, *verdict.box[:, : self.variables]) - verdict.point)[self.integer] > 1e-4
            ).any():
                return [Node(verdict.box, node.bound, node.depth + 1, warm)]  # reduced costs have cut the point off
            return self.blind_children(Node(verdict.box, node.bound, node.depth, warm), verdict.point)
        keys = candidates.key
        scores, is_new = np.empty(len(keys)), np.empty(len(keys), bool)
        has_new = rate_candidates(self.gains, self.counts, keys, candidates.distance, scores, is_new)

        def split(k: int) -> list[Node]:
            parent = Node(verdict.box, node.bound, node.depth, warm)
            divide = self._split_ladder if k < candidates.ladders else self._split
            children = divide(parent, keys[k] % self.variables, verdict.point)
            for up, child in enumerate(children):
                child.decision = Decision(keys[k], up, candidates.distance[up, k], verdict.bound)
            return children

        may_try = len(keys) > 1 and verdict.bound > -math.inf and self.trial_work < 0.1 + _TRIAL_SHARE * self.clock.work
        if has_new and may_try and _TRIALS:
            choice, children = self._best_after_trials(node, split, scores, is_new)
        else:
            children = split(choice := int(scores.argmax()))
        if len(children) < 2:
            return children
        if (variable := keys[choice] - self.variables) >= 0:
            return children if verdict.point[variable] > children[0].box[1, variable] else children[::-1]
        return children if candidates.distance[0, choice] > 0.3 else children[::-1]

    def _candidates(self, verdict: Bounded) -> _Candidates | None:
        fractional = verdict.fractional
        if not len(fractional):
            blame = self.violations.blame(verdict.box, verdict.solved)
            blamed = (blame > 0.02 * blame.max(initial=0.0)).nonzero()[0]
            return _Candidates(blamed + self.variables, np.array([blame[blamed]] * 2), 0) if len(blamed) else None
        if not self._is_negation[fractional].all():
            fractional = fractional[~self._is_negation[fractional]]
        gaps, fractional = self.ladders.gaps(fractional, verdict.box, verdict.point)
        part = verdict.point[fractional] % 1
        distance = np.ascontiguousarray(np.concatenate([gaps.distance + 1e-3, [part + 1e-9, 1 + 1e-9 - part]], axis=1))
        return _Candidates(np.concatenate([gaps.leader, fractional]), distance, len(gaps.leader))

    def _best_after_trials(
        self, node: Node, split: Callable[[int], list[Node]], scores: Array, is_new: Mask
    ) -> tuple[int, list[Node]]:
        """Tries out the likeliest of the candidates without pseudo-costs. One that loses a child is taken at once."""
        order = np.argsort(-scores, kind="stable")
        scores = np.where(is_new, 0.0, scores)
        tried: dict[int, list[Node]] = {}
        best, misses = 0.0, 0
        for k in order[is_new[order]][:_TRIALS]:
            children = tried[k] = self._try(split(k))
            if len(children) < 2:
                return k, children
            scores[k] = score(*(child.bound - node.bound for child in children))
            best, misses = (scores[k], 0) if scores[k] > best else (best, misses + 1)
            if misses >= _LOOKAHEAD:
                break
        choice = int(order[np.argmax(scores[order])])
        return choice, tried.get(choice) or split(choice)

    def _try(self, children: list[Node]) -> list[Node]:
        """Bounds the children, and leaves out those that are empty."""
        started = self.clock.work
        kept = []
        for child in children:
            verdict = self.bounder.bound(child.box, child.warm, rounds=1)
            self.learn(child.decision, math.inf if isinstance(verdict, Empty) else verdict.bound)
            if not isinstance(verdict, Empty):
                child.box, child.bound, child.decision = verdict.box, max(child.bound, verdict.bound), None
                kept.append(child)
        self.trial_work += self.clock.work - started
        return kept

    def blind_children(self, node: Node, point: Array | None = None) -> list[Node] | None:
        """For a node whose relaxation shows no fault, or has no point: splits whatever might still be the cause."""
        own = node.box[:, : self.variables]
        width = self.violations.relative_widths(node.box)
        is_boolean = self.integer & (own[1] - own[0] == 1)
        score = np.where(is_boolean, 100.0, width * (self.violations.nonlinear | self.integer) * (width > 1e-9))
        if not score.max(initial=0.0) > 0:
            return None
        return self._split(node, int(np.argmax(score)), np.clip(0.0, *own) if point is None else point)

    def _split_ladder(self, node: Node, leader: int, point: Array) -> list[Node]:
        children = [Node(node.box.copy(), node.bound, node.depth + 1, node.warm) for _ in range(2)]
        below, above = self.ladders.halves(leader, node.box, point)
        children[0].box[1, above] = children[1].box[1, below] = 0.0
        return children

    def _split(self, node: Node, variable: int, point: Array) -> list[Node]:
        lower, upper = node.box[:, variable].tolist()
        value = min(max(float(point[variable]), lower), upper)
        if not self.integer[variable]:
            below = above = _split_point(lower, upper, value)
        else:
            if abs(value - round(value)) <= WHOLE and upper - lower > 4:
                value = _split_point(lower, upper, value)
            below = min(math.floor(value + WHOLE), np.floor(upper + WHOLE) - 1)
            above = below + 1
        children = [Node(node.box.copy(), node.bound, node.depth + 1, node.warm) for _ in range(2)]
        children[0].box[1, variable], children[1].box[0, variable] = below, above
        return children


def _negations(model: Model) -> Mask:
    """The second Boolean of each choice between two. Branching on it is branching on the first."""
    mask = np.zeros(len(model.variables), bool)
    mask[[d.terms[1].indicator for d in model.body.disjunctions if len(d.terms) == 2 and not d.inclusive]] = True
    return mask


def _split_point(lower: float, upper: float, value: float) -> float:
    width = upper - lower
    nearest = min(max(0.0, lower), upper)
    if width > 1e6 * (1 + abs(nearest)):  # so wide that the search is first for the order of magnitude
        if lower < 0 < upper:
            return 0.0
        step = min(max(2 * abs(value - nearest), 10 * abs(nearest), 1.0), 1e3 * (1 + abs(nearest)))
        return nearest + (step if upper > 0 else -step)
    point = min(max(value + _PULL * (lower + width / 2 - value), lower + _MARGIN * width), upper - _MARGIN * width)
    return 0.0 if lower < 0 < upper and abs(point) < 0.1 * width else point  # poles and inflections lie at zero
