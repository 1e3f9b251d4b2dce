"""Rows of the simplex tableau, as multipliers for the rows of the LP."""

from gdpc.kernels.arrays import Floats, Ints
from gdpc.kernels.simplex.algebra import express_normal
from gdpc.kernels.simplex.state import OPERATIONS, Basis, Problem, Scratch
from gdpc.kernels.toolchain.linking import kernel

_STRAY = 1e-11


@kernel
def tableau_rows(
    lp: Problem, basis: Basis, scratch: Scratch, columns: Ints, start: Ints, row: Ints, value: Floats
) -> None:
    """For each column, the rows whose sum has 1 there and 0 in the other basic columns. None where room runs out."""
    n, end = len(lp.cost), 0
    basis.counts[OPERATIONS] = start[0] = 0
    for number, j in enumerate(columns):
        sharing = express_normal(lp, basis, scratch, j)
        for k in scratch.sharing[: sharing if end + sharing <= len(row) else 0]:
            i = basis.active[k]
            if i >= n and abs(scratch.share[k]) > _STRAY:
                row[end], value[end] = i - n, scratch.share[k] * lp.scale[i] * lp.scale[j]
                end += 1
        start[number + 1] = end
