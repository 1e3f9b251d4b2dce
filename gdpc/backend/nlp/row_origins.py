"""Traces rows of the LP back to the instances of atoms whose planes they are."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.lp.rows import Rows
from gdpc.backend.relaxation.hull import Hull
from gdpc.backend.relaxation.hull_lp import Relaxation

_BINDING = 1e-6  # slack, relative to a row's summands


class Owners:
    """A plane has entries only in the columns of its instance's arguments, result and weight."""

    def __init__(self, hull: Hull, only_defining: bool = False) -> None:
        self._users: dict[int, list[tuple[int, frozenset[int]]]] = defaultdict(list)
        for group in (group for group, _ in hull.atoms if group.kind.is_defining or not only_defining):
            places = hull.column[np.vstack([group.args, group.result, hull.weight_of[group.result]])]
            for result, columns in zip(group.result.tolist(), map(frozenset, places.T.tolist()), strict=True):
                for column in columns:
                    self._users[column].append((result, columns))

    def of(self, columns: list[int]) -> int | None:
        """The result column of an instance that spans these columns of the LP."""
        users = min((self._users[column] for column in columns), key=len, default=[])
        return next((result for result, own in users if own.issuperset(columns)), None)


class Entries(NamedTuple):
    columns: list[int]
    values: list[float]


def each_row(rows: Rows) -> Iterator[Entries]:
    """Without their zeros."""
    pairs = list(zip(rows.column.tolist(), rows.value.tolist(), strict=True))
    for start, length in zip(rows.start.tolist(), rows.length.tolist(), strict=True):
        own = [pair for pair in pairs[start : start + length] if pair[1]]
        yield Entries([column for column, _ in own], [value for _, value in own])


def binding_cuts(relaxation: Relaxation, point: Array | None) -> Rows:
    """The LP's cuts that have no slack at `point`. The pool and these alone give the LP's bound."""
    cuts = relaxation.lp.rows.only(relaxation.slot < 0)
    if point is None:
        return cuts
    size = cuts._replace(value=np.abs(cuts.value)).times(np.abs(point))
    return cuts.only(cuts.times(point) >= -_BINDING * (1 + size))


def not_implied(hull: Hull, cuts: Rows, exact: dict[int, Mask]) -> Rows:
    """Leaves out the tangents of the instances that `exact` marks, by side and result: the function itself is there."""
    owners = Owners(hull, only_defining=True)  # a plane of a joint hull is no tangent of one function

    def is_implied(row: Entries) -> bool:
        result = owners.of(row.columns)
        if result is None or hull.column[result] not in row.columns:
            return False
        return bool(exact[-int(np.sign(row.values[row.columns.index(hull.column[result])]))][result])

    return cuts.only(np.array([not is_implied(row) for row in each_row(cuts)], dtype=bool))
