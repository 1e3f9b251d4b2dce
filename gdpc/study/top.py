"""What else: the best distinct designs, by a search for each with those before it ruled out.

Where a search ends without a proof, the pool and the best design's neighbours fill the list, and each design
then gets a search of its own. Inside, values and bounds are to be minimised.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from gdpc.backend.outcome import Outcome, Progress
from gdpc.backend.pool import Key, Member, Pool
from gdpc.ir.model import Model
from gdpc.study.budget import SHARE_FOR_A_PROOF, Budget
from gdpc.study.distinction import Distinction
from gdpc.study.neighbours import neighbours

_SHARE_FOR_THE_LAST_PROOF = 0.9  # of the time that is left
_SHARE_FOR_NEIGHBOURS = 0.4
_SHARE_WITHOUT_PROOF = 0.3
_NEIGHBOURS_PER_DESIGN = 20


class Ranking(NamedTuple):
    first: Outcome  # of the plain search, with the best design's point and the status of the whole list
    designs: list[Outcome]  # best first; `optimal` if its rank is proved
    exhausted: bool  # proved: no other design is feasible
    bound_on_others: float | None  # on every design that is not listed
    distinction: Distinction
    wanted: int  # how many designs were sought


def best_designs(model: Model, distinction: Distinction, count: int, budget: Budget, **request: Any) -> Ranking:
    """`request` holds the settings of the first search. All but its `start` and `checkpoint` serve the others too."""
    return _Ranker(model, distinction, count if distinction.marks else 1, budget, request).ranking()


class _Ranker:
    def __init__(
        self, model: Model, distinction: Distinction, count: int, budget: Budget, request: dict[str, Any]
    ) -> None:
        self.model = self.rest = model  # `rest` lacks the designs that have been ruled out
        self.distinction = distinction
        self.count = count
        self.budget = budget
        self.pool = Pool(model, distinction.marks, count)
        self.request: dict[str, Any] = request | {"pool": self.pool if count > 1 else None}
        self.proved: dict[Key, Member] = {}
        self.bounds: dict[Key, float] = {}  # of the designs that have been ruled out, or searched alone
        self.ruled_out: set[Key] = set()
        self.scouted: set[Key] = set()  # whose neighbours have been tried
        self.searched_alone: set[Key] = set()
        self.frontier = -math.inf  # the bound on `rest`
        self.reason = ""

    def ranking(self) -> Ranking:
        first = outcome = self._search()
        while self._rule_out_more(outcome):
            outcome = self._search()
        if first.status == "unbounded":
            return Ranking(first, [], False, None, self.distinction, self.count)
        if self.reason and self.count > 1:
            self._search_each_alone()
            while self._try_neighbours():
                self._search_each_alone()
        listed = self._listed()
        designs = [self._design(first, key, member) for key, member in listed.items()]
        left_out = (self.bounds[key] for key in self.ruled_out if key not in listed)
        others = min([self.frontier, *left_out]) if self.distinction.marks or not designs else math.inf
        if designs:
            bound = min(self._bound_of(first), self.pool.sign * (designs[0].objective or 0.0))
            first = replace(first, objective=designs[0].objective, point=designs[0].point, bound=self._signed(bound))
        if self.reason:
            first = replace(first, status="limit", reason=self.reason)
        return Ranking(first, designs, others == math.inf, self._signed(others), self.distinction, self.count)

    def _search(self) -> Outcome:
        share = SHARE_FOR_A_PROOF if len(self.proved) + 1 < self.count else _SHARE_FOR_THE_LAST_PROOF
        share = 1.0 if self.count == 1 else _SHARE_WITHOUT_PROOF if self.reason else share
        request = self.request | {"time_limit_with_point": share * self.budget.time_left()}
        if self.reason:  # nothing is lost if this one finds no point, since the list has some already
            request["time_limit"] = request["time_limit_with_point"]
        if self.ruled_out:
            members = self.pool.best_first()
            start = next((member for key, member in members if key not in self.ruled_out), members[0][1]).point
            request |= {"start": self.distinction.extended(self.rest, start), "checkpoint": None}
        outcome = self.budget.solve(self.rest, **request)
        self.frontier = max(self.frontier, self._bound_of(outcome))
        if outcome.point is not None and outcome.objective is not None:
            self.pool.add(outcome.point)
            if outcome.status == "optimal" and not self.reason:
                point = outcome.point[: len(self.model.variables)]
                self.proved[self.pool.key(point)] = Member(self.pool.sign * outcome.objective, point)
        if outcome.status == "limit" and not self.reason:
            self.reason = f"design {len(self.proved) + 1} is not proved: " * bool(self.proved) + outcome.reason
            self._try_neighbours()
        return outcome

    def _try_neighbours(self) -> bool:
        """Of the best design that has not had its turn. Only time that was granted is spent on all of the list."""
        depth = self.count if self.budget.time_left() < math.inf else 1
        waiting = [(key, member) for key, member in self.pool.best_first()[:depth] if key not in self.scouted]
        if self.count == 1 or not waiting or self.budget.is_spent():
            return False
        key, (_, point) = waiting[0]
        self.scouted.add(key)
        changes = self.distinction.alternatives(point)[: _NEIGHBOURS_PER_DESIGN * self.count]
        for outcome in neighbours(
            self.model, changes, point, _SHARE_FOR_NEIGHBOURS * self.budget.time_left(), self.budget
        ):
            self._keep(outcome)
        return True

    def _keep(self, outcome: Outcome) -> None:
        assert outcome.point is not None
        self.pool.add(outcome.point)
        if (on_point := self.request["on_point"]) is not None and self._is_wanted(outcome.objective):
            on_point(outcome.point, Progress(0.0, 0, 0, outcome.objective, None))

    def _rule_out_more(self, outcome: Outcome) -> bool:
        """False if there is nothing more to search for. The last of a full list stays, as the one to beat."""
        if outcome.status not in ("optimal", "limit") or len(self.ruled_out) >= self.count - 1:
            return False
        ahead = list((self._listed() if self.reason else self.proved).items())[: self.count - 1]
        new = [(key, member) for key, member in ahead if key not in self.ruled_out]
        for key, member in new:
            self.rest = self.distinction.unlike(self.rest, member.point)
            self.ruled_out.add(key)
            self.bounds[key] = self.frontier
        return bool(new)

    def _search_each_alone(self) -> None:
        """With its choices held a design is easier, so it gets a better point and a bound of its own."""
        settled = self.searched_alone | self.proved.keys()
        unproved = [(key, member) for key, member in self._listed().items() if key not in settled]
        for done, (key, member) in enumerate(unproved):
            if self.budget.is_spent():
                return
            share = self.budget.time_left() / (len(unproved) - done)
            self.searched_alone.add(key)
            alone = self.distinction.like(self.model, member.point)
            outcome = self.budget.solve(alone, start=member.point, time_limit=share)
            if outcome.point is not None and outcome.objective is not None:
                self._keep(outcome)
                self.bounds[key] = max(self.bounds.get(key, self.frontier), self._bound_of(outcome))

    def _listed(self) -> dict[Key, Member]:
        """Within the gap, a later search can find a better point than an earlier one."""
        pooled = self.pool.best_first() if self.reason else []
        others = [
            (key, member)
            for key, member in pooled
            if key not in self.proved and self._is_wanted(self._signed(member.value))
        ]
        return dict(sorted([*self.proved.items(), *others][: self.count], key=lambda item: item[1].value))

    def _is_wanted(self, objective: float | None) -> bool:
        cutoff = self.request["cutoff"]
        return objective is not None and (cutoff is None or self.pool.sign * objective <= self.pool.sign * cutoff)

    def _design(self, first: Outcome, key: Key, member: Member) -> Outcome:
        bound = min(self.bounds.get(key, self.frontier), member.value)
        design = replace(first, objective=self._signed(member.value), bound=self._signed(bound), point=member.point)
        return replace(design, status="optimal" if key in self.proved else "limit")

    def _bound_of(self, outcome: Outcome) -> float:
        if outcome.bound is None:
            return math.inf if outcome.status == "infeasible" else -math.inf
        return self.pool.sign * outcome.bound

    def _signed(self, value: float) -> float | None:
        return self.pool.sign * value + 0.0 if math.isfinite(value) else None
