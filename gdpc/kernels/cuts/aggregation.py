"""Which sums of rows are rounded: given ones, and paths that cancel continuous columns (Marchand and Wolsey, 2001)."""

from typing import NamedTuple

from gdpc.kernels.arrays import Floats, Ints
from gdpc.kernels.cuts.knapsacks import fill_knapsack
from gdpc.kernels.cuts.rounding import round_knapsack
from gdpc.kernels.cuts.state import AT_END, OPERATIONS, Found, Knapsack, Sum, Vertex
from gdpc.kernels.cuts.sums import add_equation, clear, has_room
from gdpc.kernels.toolchain.linking import kernel

_WIDEST_RATIO = 1e6  # of the multipliers on a path


class Multipliers(NamedTuple):
    """Of several sums."""

    start: Ints
    row: Ints
    value: Floats


class Paths(NamedTuple):
    first_rows: Ints
    start: Ints  # by column, of the rows that may cancel it, the best first
    row: Ints
    value: Floats
    last_use: Ints  # by row, the path that has last taken it
    most_rows: int
    operations: int


@kernel
def round_sums(lp: Vertex, sums: Multipliers, base: Sum, cut: Sum, knapsack: Knapsack, found: Found) -> None:
    for number in range(len(sums.start) - 1):
        clear(base)
        for p in range(sums.start[number], sums.start[number + 1]):
            add_equation(base, lp, sums.row[p], sums.value[p])
            found.counts[OPERATIONS] += lp.start[sums.row[p] + 1] - lp.start[sums.row[p]]
        _round_both_ways(lp, base, cut, knapsack, found)


@kernel
def round_paths(lp: Vertex, paths: Paths, base: Sum, cut: Sum, knapsack: Knapsack, found: Found) -> None:
    for number, row in enumerate(paths.first_rows):
        if found.counts[OPERATIONS] > paths.operations or not has_room(found):
            return
        clear(base)
        add_equation(base, lp, row, 1.0)
        paths.last_use[row] = number
        for _ in range(paths.most_rows):
            if _round_both_ways(lp, base, cut, knapsack, found) or not _extend(lp, paths, number, base):
                break


def _round_both_ways(lp: Vertex, base: Sum, cut: Sum, knapsack: Knapsack, found: Found) -> bool:
    has_cut = False
    for side in range(2):
        if fill_knapsack(lp, base, 1.0 - 2 * side, cut, knapsack, found):
            has_cut |= round_knapsack(lp, knapsack, cut, found)
    return has_cut


def _extend(lp: Vertex, paths: Paths, number: int, base: Sum) -> bool:
    """Cancels the continuous column whose distance from its bounds costs the sum most."""
    worst, chosen, multiplier = 0.0, -1, 0.0
    for k in range(base.size[0]):
        j = base.listed[k]
        if j >= len(lp.point) or abs(base.value[j]) <= base.error[j]:
            continue
        distance = min(lp.distance[0, j], lp.distance[1, j], 1e20)
        if distance > AT_END and distance * abs(base.value[j]) > worst:
            for p in range(paths.start[j], paths.start[j + 1]):
                ratio = -base.value[j] / paths.value[p]
                if paths.last_use[paths.row[p]] != number and 1 / _WIDEST_RATIO < abs(ratio) < _WIDEST_RATIO:
                    worst, chosen, multiplier = distance * abs(base.value[j]), paths.row[p], ratio
                    break
    if chosen >= 0:
        paths.last_use[chosen] = number
        add_equation(base, lp, chosen, multiplier)
    return chosen >= 0
