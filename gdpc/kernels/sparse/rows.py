"""Rows as their lengths, and their entries one after another."""

from typing import NamedTuple

from gdpc.kernels.arrays import Bytes, Flags, Floats, Ints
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
        products[row] = _product(rows, first, rows.length[row], point)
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
            total = _product(pool, first, pool.length[row], point)
            is_broken[row] = (abs(total) if pool.equal[row] else total) > tolerance
            count += is_broken[row]
        first += pool.length[row]
    return count


@kernel
def grow_older(
    rows: SparseRows, point: Floats, slot: Ints, keeps_pool: bool, is_active: Bytes, age: Ints, new_age: Ints
) -> int:
    """A cut ages while it is out of the basis, and a row of the pool while it has slack. Gives the greatest age."""
    first = oldest = 0
    for row in range(len(rows.length)):
        is_idle = not (is_active[row] or rows.equal[row])
        if is_idle and slot[row] >= 0:
            is_idle = not keeps_pool and _product(rows, first, rows.length[row], point) < -1e-6
        new_age[row] = (age[row] + 1) * is_idle
        oldest = max(oldest, new_age[row])
        first += rows.length[row]
    return oldest


def _product(rows: SparseRows, first: int, length: int, point: Floats) -> float:
    total = 0.0
    for p in range(first, first + length):
        total += rows.value[p] * point[rows.column[p]]
    return total
