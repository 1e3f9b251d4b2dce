"""Binaries that pick one of several levels for a quantity, as in `size == 10 a + 20 b + 50 c` with `a + b + c == 1`.

Ruling out one level changes little, so the search splits the levels into those below and those above the point.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.formulation.layout import Box
from gdpc.passes.program import Program, Row, terms_of

_LEAST_LEVELS, _MOST_LEVELS = 3, 200


class Gaps(NamedTuple):
    """Where a point lies between two levels."""

    leader: Indices  # the binary that stands for the ladder
    distance: Array  # (2, n): to the level below and above, as shares of the step


class Ladders:
    def __init__(self, program: Program) -> None:
        found = list(_ladders(program))
        shape = len(found), max(map(len, found), default=1)
        self.members, self.levels = np.zeros(shape, np.intp), np.full(shape, np.nan)
        self.ladder_of = np.full(len(program.model.variables), -1)
        for number, ladder in enumerate(found):
            self.members[number, : len(ladder)], self.levels[number, : len(ladder)] = list(ladder), [*ladder.values()]
            self.ladder_of[list(ladder)] = number

    def gaps(self, fractional: Indices, box: Box, point: Array) -> tuple[Gaps, Indices]:
        """Those of the fractional variables' ladders, and the variables that are left to be split on their own."""
        if not len(self.members):
            return Gaps(fractional[:0], np.empty((2, 0))), fractional
        is_split = np.zeros(len(self.members) + 1, bool)
        is_split[self.ladder_of[fractional]] = True
        ladders = is_split[:-1].nonzero()[0]
        offset = self._offsets(ladders, box, point)
        distance = np.array([np.where(offset <= 0, -offset, np.inf), np.where(offset > 0, offset, np.inf)]).min(axis=2)
        step = distance[0] + distance[1]
        is_split[ladders], is_split[-1] = step < np.inf, False
        gaps = Gaps(self.members[ladders[step < np.inf], 0], (distance / step)[:, step < np.inf])
        return gaps, fractional[~is_split[self.ladder_of[fractional]]]

    def halves(self, leader: int, box: Box, point: Array) -> tuple[Indices, Indices]:
        """The open binaries of the levels below the point, and of those above it."""
        ladder = self.ladder_of[[leader]]
        offset, members = self._offsets(ladder, box, point), self.members[ladder]
        return members[offset <= 0], members[offset > 0]

    def _offsets(self, ladders: Indices, box: Box, point: Array) -> Array:
        """From the point to each level. NaN where that is ruled out."""
        members = self.members[ladders]
        levels = np.where(box[1][members] > 0, self.levels[ladders], np.nan)
        return levels - np.nansum(levels * point[members], axis=1, keepdims=True)


def _ladders(program: Program) -> Iterator[dict[int, float]]:
    """The level of each binary. None is in two ladders."""
    equalities = [row for row in program.root.rows if row.lower == row.upper and len(row.args) >= _LEAST_LEVELS]
    users: dict[int, list[Row]] = defaultdict(list)
    for row in equalities:
        for quantity in row.args:
            users[quantity].append(row)
    taken: set[int] = set()
    for members in (row.args for row in equalities if _picks_one(program, row)):
        for row in users[members[0]] + users[members[1]] if taken.isdisjoint(members) else ():
            coefficients = dict(terms_of(row))
            levels = {member: coefficients.get(member, 0.0) for member in members}
            if len(set(levels.values())) == len(members):
                taken.update(members)
                yield levels
                break


def _picks_one(program: Program, row: Row) -> bool:
    count, is_binary = len(program.model.variables), program.quantities.is_binary
    is_sum = set(row.coefficients) == {row.lower} and len(row.args) <= _MOST_LEVELS
    return is_sum and all(quantity < count and is_binary(quantity) for quantity in row.args)
