"""Sparse rows `a . x <= 0` or `a . x == 0`. A constant is the coefficient of a weight, which is 1 at the top."""

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.kernels.sparse.rows import SparseRows, count_entries, multiply, select


def totals(place: Indices, values: Array, size: int) -> Array:
    """The sum of the values at each place."""
    return np.asarray(np.bincount(place, values, size), dtype=float)


class Rows(SparseRows):
    @property
    def start(self) -> Indices:
        return self.length.cumsum() - self.length

    def nonzero(self) -> Mask:
        """Which rows say anything."""
        return np.add.reduceat(self.value != 0, self.start) > 0 if len(self.length) else np.empty(0, bool)

    def only(self, keep: Mask) -> "Rows":
        count = count_entries(self, keep)
        column, value = np.empty(count, np.intp), np.empty(count)
        select(self, keep, column, value)
        return Rows(self.length[keep], column, value, self.equal[keep])

    def followed_by(self, more: "Rows") -> "Rows":
        return Rows._make(map(np.concatenate, zip(self, more, strict=True)))

    def times(self, point: Array) -> Array:
        products = np.empty(len(self.length))
        multiply(self, point, products)
        return products

    def combined(self, multipliers: Array, columns: int) -> tuple[Array, Array]:
        """The sum of the rows times their multipliers, and the sum of the sizes of its summands."""
        weighted = self.value * multipliers.repeat(self.length)
        return totals(self.column, weighted, columns), totals(self.column, np.abs(weighted), columns)


def stack(parts: list[Rows]) -> Rows:
    return Rows(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


NO_ROWS = Rows(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), np.empty(0, bool))
