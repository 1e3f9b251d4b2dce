"""Lifted cover inequalities for the binaries of a knapsack (Balas, 1975; Letchford and Souli, 2019)."""

import math

from gdpc.kernels.arrays import Floats, Ints
from gdpc.kernels.cuts.knapsacks import add_item, complement, fill_knapsack
from gdpc.kernels.cuts.state import AT_END, OPERATIONS, Found, Knapsack, Sum, Vertex
from gdpc.kernels.cuts.sums import add, add_row, clear, keep_cut
from gdpc.kernels.toolchain.linking import kernel

_MARGIN = 1e-9  # of the weights in all, which is far more than their sums can err by
_MOST_CANDIDATES = 300


@kernel
def cover_rows(lp: Vertex, rows: Ints, base: Sum, cut: Sum, knapsack: Knapsack, found: Found) -> None:
    for row in rows:
        clear(base)
        add_row(base, lp, row, 1.0, 0.0)
        for side in range(1 + lp.equal[row]):
            if fill_knapsack(lp, base, 1.0 - 2 * side, cut, knapsack, found):
                _cover(lp, knapsack, cut, found)


def _is_binary(knapsack: Knapsack, k: int) -> bool:
    return bool(knapsack.is_integral[k] and knapsack.width[k] == 1)


def _room_for_binaries(knapsack: Knapsack) -> float:
    """Makes their weights positive, and gives all the room that the other items can leave them, with a margin."""
    freed = total = 0.0
    for k in range(knapsack.size[0]):
        if _is_binary(knapsack, k):
            total += abs(knapsack.weight[k])
            if knapsack.weight[k] < 0:
                complement(knapsack, k)
        elif knapsack.weight[k] < 0:
            freed -= knapsack.weight[k] * knapsack.width[k]
    return float(knapsack.capacity[0] + freed + _MARGIN * (total + freed))


def _cover(lp: Vertex, knapsack: Knapsack, cut: Sum, found: Found) -> None:
    room, order, weight, sums = _room_for_binaries(knapsack), knapsack.order, knapsack.weight, knapsack.sums
    if not 0 < room < math.inf:
        return
    count = 0
    for k in range(knapsack.size[0]):
        if _is_binary(knapsack, k) and knapsack.level[k] > AT_END and count < _MOST_CANDIDATES:
            sums[k] = (knapsack.level[k] - 1 - AT_END) / weight[k]
            order[count] = k
            count += 1
    found.counts[OPERATIONS] += count * count // 4
    _sort_descending(order, count, sums)
    size, total = 0, 0.0
    while size < count and total <= room:
        total += weight[order[size]]
        size += 1
    if total <= room:
        return
    # The heaviest members are cut down to one ceiling, at which the cover fills the room exactly.
    _sort_descending(order, size, weight)
    ceiling = 0.0
    for heavy in range(1, size + 1):
        total -= weight[order[heavy - 1]]
        ceiling = (room - total) / heavy
        if heavy == size or ceiling >= weight[order[heavy]]:
            break
    clear(cut)
    add(cut, lp.one, 1.0 - size, 0.0)
    total = 0.0
    for place in range(size):
        k = order[place]
        total += min(weight[k], ceiling)
        sums[place] = total
        if weight[k] < ceiling:
            add_item(cut, lp, knapsack, k, 1.0, 0.0)
    for k in range(knapsack.size[0]):
        replaced = 0
        while _is_binary(knapsack, k) and replaced < size and weight[k] >= sums[replaced]:
            replaced += 1
        if replaced:
            add_item(cut, lp, knapsack, k, float(replaced), 0.0)
    keep_cut(lp, cut, found)


def _sort_descending(order: Ints, count: int, key: Floats) -> None:
    for end in range(1, count):
        k, place = order[end], end
        while place > 0 and key[order[place - 1]] < key[k]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = k
