"""Greedy search for heavy cliques in a conflict graph (Atamtürk, Nemhauser and Savelsbergh, 2000)."""

from gdpc.kernels.arrays import Flags, Floats, Ints
from gdpc.kernels.toolchain.linking import kernel

_LEAST_EXCESS = 0.02


@kernel
def find_cliques(
    conflicts: Flags, level: Floats, order: Ints, seeds: Ints, is_used: Flags, length: Ints, members: Ints
) -> int:
    """Grows a maximal clique from each seed, in this order, and counts those whose levels add up to more than 1."""
    count = first = 0
    for seed in seeds:
        if is_used[seed] or first + len(order) > len(members):
            continue
        members[first], end, total = seed, first + 1, level[seed]
        for literal in order:
            if level[literal] <= 0 and total <= 1 + _LEAST_EXCESS:
                break
            place = first
            while place < end and conflicts[members[place] * len(level) + literal]:
                place += 1
            if place == end:
                members[end] = literal
                total += level[literal]
                end += 1
        if total > 1 + _LEAST_EXCESS:
            for place in range(first, end):
                is_used[members[place]] = True
            length[count], first = end - first, end
            count += 1
    return count
