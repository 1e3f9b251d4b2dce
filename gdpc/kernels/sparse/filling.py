"""Carries the values of rows over a layout's columns into rows of the LP."""

import math
from typing import NamedTuple

from gdpc.kernels.arrays import Floats, Ints
from gdpc.kernels.sparse.rows import SparseRows
from gdpc.kernels.toolchain.linking import kernel

_ROUNDING = 8e-15  # relative
_LARGEST_COEFFICIENT = 1e7


class Recipe(NamedTuple):
    """An entry of the LP is a sum of values times factors, and each row's constant goes to the entry of its weight."""

    start: Ints  # of each entry's summands
    source: Ints
    factor: Floats
    weight_entry: Ints
    weight_factor: Floats


@kernel
def fill(recipe: Recipe, values: Floats, constants: Floats, rows: SparseRows, first_row: int, first: int) -> None:
    """From the given row and its first entry on. A row with a value that is not finite comes out as zeros."""
    for row in range(first_row, len(rows.length)):
        last, weight = first + rows.length[row], recipe.weight_entry[row]
        largest, doubt, everything = 0.0, 0.0, constants[row]
        for entry in range(first, last if math.isfinite(everything) else first):
            total = constants[row] * recipe.weight_factor[row] if entry == weight else 0.0
            size = abs(total)
            for p in range(recipe.start[entry], recipe.start[entry + 1]):
                summand = values[recipe.source[p]] * recipe.factor[p]
                total += summand
                size += abs(summand)
            # What is left where summands cancel is rounding, which must not turn a row into a bound on a weight.
            rows.value[entry] = 0.0 if abs(total) < _ROUNDING * size else total
            largest = max(largest, abs(rows.value[entry]))
            doubt = _ROUNDING * size if entry == weight else doubt
            everything += size
        # The LP scales a small row up, and with it the rounding of a constant that has cancelled.
        if not math.isfinite(everything) or (rows.equal[row] and doubt > 1e-4 * largest):
            rows.value[first:last] = 0.0
        else:
            if not rows.equal[row] and doubt > 1e-10 * largest > 0:
                rows.value[weight] -= 2 * doubt
            for entry in range(first, last if largest > _LARGEST_COEFFICIENT else first):
                rows.value[entry] *= _LARGEST_COEFFICIENT / largest
        first = last
