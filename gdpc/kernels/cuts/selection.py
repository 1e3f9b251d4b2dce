"""Greedy selection of cuts that are deep and far from parallel (Achterberg, 2007)."""

import math

from gdpc.kernels.arrays import Flags, Floats, Ints
from gdpc.kernels.toolchain.linking import kernel


@kernel
def select_cuts(
    start: Ints, column: Ints, unit: Floats, order: Ints, cosine: float, entries: int, dense: Floats, is_kept: Flags
) -> int:
    """Takes unit normals in this order until they have so many entries. `dense` is all zeros. Counts operations."""
    count = operations = 0
    for cut in order:
        if entries <= 0:
            break
        for p in range(start[cut], start[cut + 1]):
            dense[column[p]] = unit[p]
        nearest = -math.inf
        for place in range(count):
            product = 0.0
            for p in range(start[order[place]], start[order[place] + 1]):
                product += unit[p] * dense[column[p]]
            operations += start[order[place] + 1] - start[order[place]]
            nearest = max(nearest, product)
            if nearest > cosine:
                break
        for p in range(start[cut], start[cut + 1]):
            dense[column[p]] = 0.0
        if nearest <= cosine:
            is_kept[cut], order[count] = True, cut
            entries -= start[cut + 1] - start[cut] + 10
            count += 1
    return operations
