"""Rows as their lengths, and their entries one after another."""

from typing import NamedTuple

import numpy as np

from gdpc.kernels.arrays import Flags, Floats, Ints
from gdpc.kernels.toolchain.linking import kernel


class SparseRows(NamedTuple):
    length: Ints  # at least 1
    column: Ints
    value: Floats
    equal: Flags


@kernel
def multiply(rows: SparseRows, point: Floats, products: Floats) -> None:
    first = 0
    for row in range(len(rows.length)):
        products[row] = product(rows, first, rows.length[row], point)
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
def find_broken(pool: SparseRows, slot: Ints, point: Floats, tolerance: float, is_broken: Flags) -> int:
    """Counts the rows that the point breaks, of those that are in no slot."""
    is_broken[:] = True
    for row in slot:
        if row >= 0:
            is_broken[row] = False
    first = count = 0
    for row in range(len(pool.length)):
        if is_broken[row]:
            total = product(pool, first, pool.length[row], point)
            is_broken[row] = (abs(total) if pool.equal[row] else total) > tolerance
            count += is_broken[row]
        first += pool.length[row]
    return count


def product(rows: SparseRows, first: int, length: int, point: Floats) -> float:
    total = 0.0
    for p in range(np.uint64(first), np.uint64(first + length)):  # an index that cannot be negative is quicker
        total += rows.value[p] * point[np.uint64(rows.column[p])]
    return total
