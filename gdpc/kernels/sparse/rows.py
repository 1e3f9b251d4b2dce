"""Rows as their lengths, and their entries one after another."""

from typing import NamedTuple

from gdpc.kernels.arrays import Flags, Floats, Ints
from gdpc.kernels.linking import kernel


class SparseRows(NamedTuple):
    length: Ints  # at least 1
    column: Ints
    value: Floats
    equal: Flags


@kernel
def multiply(rows: SparseRows, point: Floats, products: Floats) -> None:
    first = 0
    for row in range(len(rows.length)):
        total = 0.0
        for p in range(first, first + rows.length[row]):
            total += rows.value[p] * point[rows.column[p]]
        products[row] = total
        first += rows.length[row]


@kernel
def count_entries(rows: SparseRows, keep: Flags) -> int:
    count = 0
    for row in range(len(rows.length)):
        count += rows.length[row] * keep[row]
    return count


@kernel
def select(rows: SparseRows, keep: Flags, column: Ints, value: Floats) -> None:
    first = end = 0
    for row in range(len(rows.length)):
        if keep[row]:
            for p in range(first, first + rows.length[row]):
                column[end], value[end] = rows.column[p], rows.value[p]
                end += 1
        first += rows.length[row]


@kernel
def refresh(rows: SparseRows, slot: Ints, pool_start: Ints, pool_value: Floats) -> None:
    """Gives each row with a slot, which is not negative, the values that the pool has there."""
    first = 0
    for row in range(len(rows.length)):
        if slot[row] >= 0:
            for k in range(rows.length[row]):
                rows.value[first + k] = pool_value[pool_start[slot[row]] + k]
        first += rows.length[row]
