"""Packs an LP for an open node, and unpacks it. Of a row of the pool, only the number is stored."""

from typing import NamedTuple

from gdpc.kernels.arrays import Bytes, Floats, Ints, Places
from gdpc.kernels.sparse.rows import SparseRows, product
from gdpc.kernels.toolchain.linking import kernel

CUT = -1  # as a slot
ROWS, ENTRIES, CUT_ENTRIES = range(3)  # what is counted of the rows that are kept
_GONE = -1  # as an age
_OLDEST = 127


class Packed(NamedTuple):
    slot: Places  # each row's place in the pool; for a cut, the pool's size + 2 * its length + `equal`
    age: Bytes  # for how many nodes it has been idle
    basis: Bytes
    column: Places  # these two have the entries of the cuts
    value: Floats


@kernel
def grow_older(
    rows: SparseRows,
    point: Floats,
    slot: Ints,
    keeps_pool: bool,
    basis: Bytes,
    age: Bytes,
    patience: int,
    new_age: Bytes,
    counts: Ints,
) -> None:
    """A cut ages while it is out of the basis, and a row of the pool while it has slack. Rows past `age` are new."""
    first = counts[ROWS] = counts[ENTRIES] = counts[CUT_ENTRIES] = 0
    for row in range(len(rows.length)):
        is_idle = not (basis[len(point) + row] or rows.equal[row])
        if is_idle and slot[row] != CUT:
            is_idle = not keeps_pool and product(rows, first, rows.length[row], point) < -1e-6
        idle = min(1 + (age[row] if row < len(age) else 0), _OLDEST) * is_idle
        new_age[row] = idle if idle <= patience else _GONE
        if idle <= patience:
            counts[ROWS] += 1
            counts[ENTRIES] += rows.length[row]
            counts[CUT_ENTRIES] += rows.length[row] * (slot[row] == CUT)
        first += rows.length[row]


@kernel
def pack(rows: SparseRows, slot: Ints, age: Bytes, basis: Bytes, pool_size: int, packed: Packed) -> None:
    """Leaves out the rows that `grow_older` has found too old."""
    columns = len(basis) - len(slot)
    for j in range(columns):
        packed.basis[j] = basis[j]
    first = kept = end = 0
    for row in range(len(slot)):
        length = rows.length[row]
        if age[row] != _GONE:
            packed.slot[kept] = slot[row] if slot[row] != CUT else pool_size + 2 * length + rows.equal[row]
            packed.age[kept], packed.basis[columns + kept] = age[row], basis[columns + row]
            kept += 1
            for p in range(first, first + length * (slot[row] == CUT)):
                packed.column[end], packed.value[end] = rows.column[p], rows.value[p]
                end += 1
        first += length


@kernel
def unpack(packed: Packed, pool: SparseRows, pool_start: Ints, rows: SparseRows, slot: Ints) -> None:
    end = read = 0
    for row in range(len(slot)):
        code = int(packed.slot[row]) + 0
        if code < len(pool_start):
            slot[row], length, rows.equal[row] = code, pool.length[code], pool.equal[code]
            for k in range(length):
                p = pool_start[code] + k
                rows.column[end + k], rows.value[end + k] = pool.column[p], pool.value[p]
        else:
            code -= len(pool_start)
            slot[row], length, rows.equal[row] = CUT, code >> 1, code & 1
            for k in range(length):
                rows.column[end + k], rows.value[end + k] = packed.column[read + k], packed.value[read + k]
            read += length
        rows.length[row] = length
        end += length
