"""Finds the items that the master's solution mixes from points that no segment joins, and where to split them."""

import math

from gdpc.backend.structures.blocks.kernel.pricing import is_segment
from gdpc.backend.structures.blocks.kernel.state import Grid, Master, Mixtures, place_of
from gdpc.kernels.arrays import Places
from gdpc.kernels.toolchain.linking import kernel

_SLIGHT = 1e-7  # a weight


@kernel
def find_mixtures(grid: Grid, points: Places, master: Master, out: Mixtures) -> None:
    out.mean[:] = out.distance[:] = 0.0
    out.span[0], out.span[1], out.split[:] = len(grid.position), -1, -1
    for slot in range(len(master.weight)):
        for k in range(_length(grid, master, slot)):
            item, point = grid.first_item[master.block[slot]] + k, master.points[slot, k]
            out.mean[item] += master.weight[slot] * grid.position[point]
            out.span[0, item], out.span[1, item] = min(out.span[0, item], point), max(out.span[1, item], point)
    for item in range(len(out.mean)):
        first, last = out.span[0, item], out.span[1, item]
        if last > first + grid.is_joined[min(first, len(grid.position) - 1)]:
            first, last = place_of(points, first), min(place_of(points, last), len(points) - 1)
            out.split[0, item], out.split[1, item] = _split(grid, points, first, last, out.mean[item])
    for slot in range(len(master.weight)):
        for k in range(_length(grid, master, slot)):
            item, point = grid.first_item[master.block[slot]] + k, master.points[slot, k]
            if out.split[0, item] >= 0:
                out.distance[0, item] += master.weight[slot] * (point > points[out.split[0, item]])
                out.distance[1, item] += master.weight[slot] * (point < points[out.split[1, item]])


def _length(grid: Grid, master: Master, slot: int) -> int:
    """Of the slot's chain, if the solution has that column."""
    block = master.block[slot]
    is_used = block >= 0 and master.weight[slot] > _SLIGHT and not master.is_barred[slot]
    return int(grid.first_item[block + 1] - grid.first_item[block]) if is_used else 0


def _split(grid: Grid, points: Places, first: int, last: int, mean: float) -> tuple[int, int]:
    """At the hole that is nearest to the mean, or else at the nearest point."""
    hole, hole_distance, inner, inner_distance = -1, math.inf, -1, math.inf
    for place in range(first, last):
        below, above = grid.position[points[place]] - mean, grid.position[points[place + 1]] - mean
        if not is_segment(grid, points, place) and max(below, -above) < hole_distance:
            hole, hole_distance = place, max(below, -above)
        if place > first and abs(below) < inner_distance:
            inner, inner_distance = place, abs(below)
    return (hole, hole + 1) if hole >= 0 else (inner, inner)
