"""Branching on a special ordered set of type 1 (Beale and Tomlin, 1970).

Its binaries pick one of several levels for a quantity, as in `size == 10 a + 20 b + 50 c` with `a + b + c <= 1`.
They may also be the Booleans of a disjunction whose terms each fix or limit that quantity.
Ruling out one level changes little, so the search splits the levels into those below and those above the point.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.formulation.layout import Box
from gdpc.backend.search.bounder import INTEGRALITY
from gdpc.backend.search.branching.integer import TABLE, IntegerBranching
from gdpc.backend.search.plugins import BranchingRule, Candidates, Child, NodeView, Unresolved
from gdpc.backend.search.pseudocosts import Move
from gdpc.backend.search.tools import Tools
from gdpc.passes.program import Program, Row, ScopedDisjunction, terms_of


@dataclass(frozen=True)
class Parameters:
    least_levels: int = 3
    most_levels: int = 200
    most_rows: int = 20  # that are searched for the levels of one set


class Sos1Branching(BranchingRule):
    parameters = Parameters()

    def candidates(self, node: NodeView, unresolved: Unresolved) -> Candidates | None:
        sets = self.tools.shared(sets_of)
        if not (len(sets.members) and len(unresolved.fractional)):
            return None
        gaps, others = sets.gaps(unresolved.fractional, node.box, node.point)
        distance = np.ascontiguousarray(gaps.distance + 1e-3)

        def split(k: int) -> list[Child]:
            children = [Child(node.box.copy(), Move(TABLE, up, gaps.leader[k], distance[up, k])) for up in (0, 1)]
            below, above = sets.halves(gaps.leader[k], node.box, node.point)
            children[0].box[1, above] = children[1].box[1, below] = 0.0
            return children if distance[0, k] > IntegerBranching.parameters.upward_from else children[::-1]

        scores, is_unreliable = self.tools.pseudocosts.rate(TABLE, gaps.leader, distance)
        return Candidates(scores, is_unreliable, split, Unresolved(others, is_nonconvex=False))


def sets_of(tools: Tools) -> "OrderedSets":
    return OrderedSets(tools.incumbent.exact.program)


class Gaps(NamedTuple):
    """Where a point lies between two levels."""

    leader: Indices  # the binary that stands for the set
    distance: Array  # (2, n): to the level below and above, as shares of the step


class OrderedSets:
    def __init__(self, program: Program) -> None:
        found = list(_ordered_sets(program))
        shape = len(found), max(map(len, found), default=1)
        self.members, self.levels = np.zeros(shape, np.intp), np.full(shape, np.nan)
        self.set_of = np.full(len(program.model.variables), -1)
        for number, levels in enumerate(found):
            self.members[number, : len(levels)], self.levels[number, : len(levels)] = list(levels), [*levels.values()]
            self.set_of[list(levels)] = number

    def gaps(self, fractional: Indices, box: Box, point: Array) -> tuple[Gaps, Indices]:
        """Those of the fractional variables' sets, and the variables that are left to be split on their own."""
        is_split = np.zeros(len(self.members) + 1, bool)
        is_split[self.set_of[fractional]] = True
        numbers = is_split[:-1].nonzero()[0]
        offset = self._offsets(numbers, box, point)
        distance = np.array([np.where(offset <= 0, -offset, np.inf), np.where(offset > 0, offset, np.inf)]).min(axis=2)
        step = distance[0] + distance[1]
        is_shared = (point[self.members[numbers]] * ~np.isnan(offset) > INTEGRALITY).sum(axis=1) > 1
        is_split[numbers], is_split[-1] = (has_gap := is_shared & (step < np.inf)), False
        gaps = Gaps(self.members[numbers[has_gap], 0], (distance / step)[:, has_gap])
        return gaps, fractional[~is_split[self.set_of[fractional]]]

    def halves(self, leader: int, box: Box, point: Array) -> tuple[Indices, Indices]:
        """The open binaries of the levels below the point, and of those above it."""
        number = self.set_of[[leader]]
        offset, members = self._offsets(number, box, point), self.members[number]
        return members[offset <= 0], members[offset > 0]

    def _offsets(self, numbers: Indices, box: Box, point: Array) -> Array:
        """From the point to each level. NaN where that is ruled out."""
        members = self.members[numbers]
        levels = np.where(box[1][members] > 0, self.levels[numbers], np.nan)
        shares = np.where(np.isnan(levels), 0.0, point[members])
        mean = np.nansum(levels * shares, axis=1) / np.maximum(shares.sum(axis=1), INTEGRALITY)
        return levels - mean[:, None]


def _ordered_sets(program: Program) -> Iterator[dict[int, float]]:
    """The level of each binary. None is in two sets."""
    p, count = Sos1Branching.parameters, len(program.model.variables)
    rows = [row for row in program.root.rows if len(row.args) >= p.least_levels and not row.implied]
    users: dict[int, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.lower != row.upper):
        for quantity in row.args:
            users[quantity].append(row)
    from_rows = (
        _levels_in(row, members)
        for members in (row.args for row in rows if _picks_at_most_one(program, row))
        for row in (users[members[0]] + users[members[1]])[: p.most_rows]
    )
    taken: set[int] = set()
    for levels in chain(from_rows, *map(_levels_of_terms, program.root.disjunctions)):
        is_ordered = p.least_levels <= len(set(levels.values())) == len(levels) <= p.most_levels
        if is_ordered and taken.isdisjoint(levels) and max(levels) < count:
            taken.update(levels)
            yield levels


def _picks_at_most_one(program: Program, row: Row) -> bool:
    first = row.coefficients[0]
    is_sum = set(row.coefficients) == {first} and (row.upper if first > 0 else row.lower) == first
    return (
        is_sum
        and len(row.args) <= Sos1Branching.parameters.most_levels
        and all(map(program.quantities.is_binary, row.args))
    )


def _levels_in(row: Row, members: tuple[int, ...]) -> dict[int, float]:
    """An inequality gives levels only if it holds one further quantity to them, as `size <= 10 a + 20 b` does."""
    coefficients = dict(terms_of(row))
    is_about_levels = row.lower == row.upper or len(coefficients.keys() - set(members)) == 1
    return {member: coefficients.get(member, 0.0) for member in members} if is_about_levels else {}


def _levels_of_terms(disjunction: ScopedDisjunction) -> Iterator[dict[int, float]]:
    """For each quantity that every term limits."""
    limits: dict[int, dict[int, float]] = defaultdict(dict)
    for term in disjunction.terms:
        for row in term.rows:
            if len(row.args) == 1 and math.isfinite(end := row.upper if row.upper < math.inf else row.lower):
                limits[row.args[0]].setdefault(min(term.indicators), end / row.coefficients[0])
    return (levels for levels in limits.values() if len(levels) == len(disjunction.terms))
