"""Chooses where to split a node: on one of the model's own variables or Booleans, by reliable pseudo-costs."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.clock import timed
from gdpc.backend.relaxation.hull_lp import Warm
from gdpc.backend.search.bounder import WHOLE, Bounded, Bounder, Empty
from gdpc.backend.search.ladders import Ladders
from gdpc.backend.search.orderings import Orderings
from gdpc.backend.search.tree import Decision, Node
from gdpc.backend.search.units import Units
from gdpc.backend.search.violation import Violations
from gdpc.ir.model import Model
from gdpc.kernels.nodes.branching import rate_halves, score

_TRIALS = 4
_LOOKAHEAD = 3  # trials in a row that find nothing better
_TRIAL_SHARE = 0.2  # of all work
_PULL = 0.4  # from the relaxation's point towards the middle
_MARGIN = 0.15
_FRACTION, _RANGE, _TERM, _UNIT = range(4)  # the kinds of split, whose pseudo-costs have different units


class _Candidates(NamedTuple):
    scores: Array
    is_new: Mask  # without pseudo-costs so far
    split: Callable[[int], list[Node]]  # the more promising child last

    def joined(self, others: "_Candidates") -> "_Candidates":
        count = len(self.scores)
        return _Candidates(
            np.concatenate([self.scores, others.scores]),
            np.concatenate([self.is_new, others.is_new]),
            lambda k: self.split(k) if k < count else others.split(k - count),
        )


class Brancher:
    def __init__(self, bounder: Bounder, units: Units) -> None:
        self.bounder = bounder
        self.units = units
        self.clock = bounder.clock
        self.variables = bounder.layout.variables
        self.integer = bounder.layout.integer[: self.variables]
        self.violations = Violations(bounder.hull, bounder.incumbent)
        self.ladders = Ladders(bounder.incumbent.exact.program)
        self.orderings = Orderings(bounder.incumbent.exact.program)
        self._is_negation = _negations(bounder.incumbent.model)
        self.gains, self.counts = np.zeros((2, 4, 2, self.variables))  # by kind, direction and variable
        self.trial_work = 0.0

    def learn(self, decision: Decision | None, bound: float) -> None:
        if decision is not None:
            gain = min(bound, self.bounder.incumbent.value) - decision.parent_bound
            if math.isfinite(gain):
                self.gains[decision.key] += min(max(gain, 0.0) / decision.distance, 1e30)
                self.counts[decision.key] += 1

    @timed("branching")
    def children(self, node: Node, verdict: Bounded, warm: Warm) -> list[Node] | None:
        """The more promising child is last. None if there is nothing to branch on."""
        self.clock.work += 1e-4
        parent = Node(verdict.box, node.bound, node.depth, warm)
        if (governor := self.units.open_governor(verdict.box)) is not None:
            return self._split(parent, governor, verdict.point)
        candidates = self._candidates(parent, verdict)
        if not len(candidates.scores):
            moved = np.abs(np.clip(verdict.point, *verdict.box[:, : self.variables]) - verdict.point)
            is_cut_off = (moved[self.integer] > 1e-4).any()  # by reduced costs
            return [parent.child()] if is_cut_off else self.blind_children(parent, verdict.point)
        may_try = len(candidates.scores) > 1 and verdict.bound > -math.inf
        if may_try and self.trial_work < 0.1 + _TRIAL_SHARE * self.clock.work and candidates.is_new.any():
            return self._best_after_trials(node, candidates)
        return candidates.split(int(candidates.scores.argmax()))

    def _candidates(self, node: Node, verdict: Bounded) -> _Candidates:
        if not (self.units.atoms and self.units.are_to_blame(verdict)):
            usual = (
                self._ranges(node, verdict) if verdict.is_whole else self._discrete(node, verdict, verdict.fractional)
            )
            return usual.joined(self._sizes(node, verdict)) if self.units.atoms else usual
        sizes, others = self._sizes(node, verdict), self.units.other_than_counts(verdict.fractional)
        return sizes.joined(self._discrete(node, verdict, others)) if len(others) else sizes

    def _sizes(self, node: Node, verdict: Bounded) -> _Candidates:
        variables, places, losses = self.units.splits(verdict)

        def split(k: int) -> list[Node]:
            j, (below, above) = variables[k], (node.child(), node.child())
            below.box[1, j] = above.box[0, j] = places[k]
            below.decision, above.decision = (Decision((_UNIT, up, j), losses[k], verdict.bound) for up in (0, 1))
            return [below, above] if verdict.point[j] > places[k] else [above, below]

        return _Candidates(*self._rated(_UNIT, variables, np.array([losses] * 2)), split)

    def _ranges(self, node: Node, verdict: Bounded) -> _Candidates:
        blame = self.violations.blame(verdict.box, verdict.solved)
        blamed = (blame > 0.02 * blame.max(initial=0.0)).nonzero()[0]

        def split(k: int) -> list[Node]:
            j = blamed[k]
            below, above = self._split(node, j, verdict.point)
            below.decision, above.decision = (Decision((_RANGE, up, j), blame[j], verdict.bound) for up in (0, 1))
            return [below, above] if verdict.point[j] > below.box[1, j] else [above, below]

        return _Candidates(*self._rated(_RANGE, blamed, np.array([blame[blamed]] * 2)), split)

    def _discrete(self, node: Node, verdict: Bounded, fractional: Indices) -> _Candidates:
        if len(unpaired := fractional[~self._is_negation[fractional]]):
            fractional = unpaired
        is_term = self.orderings.number_of[fractional] >= 0
        if not is_term.any():
            return self._fractions(node, verdict, fractional)
        terms = self._terms(node, verdict, fractional[is_term])
        return terms if is_term.all() else terms.joined(self._fractions(node, verdict, fractional[~is_term]))

    def _fractions(self, node: Node, verdict: Bounded, fractional: Indices) -> _Candidates:
        gaps, fractional = self.ladders.gaps(fractional, verdict.box, verdict.point)
        part = verdict.point[fractional] % 1
        variables = np.concatenate([gaps.leader, fractional])
        distance = np.ascontiguousarray(np.concatenate([gaps.distance + 1e-3, [part + 1e-9, 1 + 1e-9 - part]], axis=1))

        def split(k: int) -> list[Node]:
            children = (self._split_ladder if k < len(gaps.leader) else self._split)(node, variables[k], verdict.point)
            for up, child in enumerate(children):
                child.decision = Decision((_FRACTION, up, variables[k]), distance[up, k], verdict.bound)
            return children if distance[0, k] > 0.3 else children[::-1]

        return _Candidates(*self._rated(_FRACTION, variables, distance), split)

    def _terms(self, node: Node, verdict: Bounded, booleans: Indices) -> _Candidates:
        rated = self.orderings.rate(booleans, node.box, verdict.point, self.gains[_TERM, 1], self.counts[_TERM, 1])

        def split(k: int) -> list[Node]:
            children = []
            for boolean, distance in self.orderings.open_terms(rated.number[k], node.box, rated.distance):
                children.append(child := node.child())
                child.box[0, boolean], child.decision = 1.0, Decision((_TERM, 1, boolean), distance, verdict.bound)
            return children

        return _Candidates(rated.scores, rated.is_new, split)

    def _rated(self, kind: int, variables: Indices, distance: Array) -> tuple[Array, Mask]:
        """`distance` has a row for each child: how far that moves from the point."""
        scores, is_new = np.empty(len(variables)), np.empty(len(variables), bool)
        rate_halves(self.gains[kind], self.counts[kind], variables, distance, scores, is_new)
        return scores, is_new

    def _best_after_trials(self, node: Node, candidates: _Candidates) -> list[Node]:
        """Tries out the likeliest of the new candidates. One that leaves no choice is taken at once."""
        order = np.argsort(-candidates.scores, kind="stable")
        scores = np.where(candidates.is_new, 0.0, candidates.scores)
        tried: dict[int, list[Node]] = {}
        best, misses = 0.0, 0
        for k in order[candidates.is_new[order]][:_TRIALS]:
            children = tried[k] = self._try(candidates.split(k))
            if len(children) < 2:
                return children
            scores[k] = score(np.array([child.bound - node.bound for child in children]))
            best, misses = (scores[k], 0) if scores[k] > best else (best, misses + 1)
            if misses >= _LOOKAHEAD:
                break
        choice = int(order[np.argmax(scores[order])])
        return tried.get(choice) or candidates.split(choice)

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
        children = [node.child(), node.child()]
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
        children = [node.child(), node.child()]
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
