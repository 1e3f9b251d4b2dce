"""What all kinds of cut need to know of a vertex: its slacks, which of them are whole, and its nearest bounds."""

from typing import NamedTuple

from gdpc.kernels.arrays import Floats, Ints
from gdpc.kernels.cuts.state import AT_END, Vertex
from gdpc.kernels.cuts.sums import EPSILON
from gdpc.kernels.toolchain.linking import kernel

_FINEST_STEP = 1e-4  # of a row's largest coefficient
_LARGEST_END = 1e9


class VariableBounds(NamedTuple):
    """Each gives one end of a column for either value of a binary."""

    switch: Ints
    side: Ints
    column: Ints
    if_off: Floats
    if_on: Floats


@kernel
def measure_rows(lp: Vertex) -> None:
    for row in range(len(lp.slack)):
        total = step = largest = 0.0
        is_integral = not lp.equal[row]
        for p in range(lp.start[row], lp.start[row + 1]):
            j, size = lp.column[p], abs(lp.value[p])
            total += lp.value[p] * lp.point[j]
            if is_integral and size != 0.0 and not lp.box[0, j] == 0.0 == lp.box[1, j]:
                largest = max(largest, size)
                step = _common_divisor(size, step, _FINEST_STEP * largest) if lp.is_integer[j] else 0.0
                is_integral = step > _FINEST_STEP * largest
        lp.slack[row], lp.step[row] = max(-total, 0.0), step if is_integral else 0.0


def _common_divisor(one: float, other: float, least: float) -> float:
    """By Euclid's algorithm, which is exact in floating point. Zero if it is below `least`."""
    while other > least:
        one, other = other, one % other
    return one if other == 0.0 else 0.0


@kernel
def find_nearest_bounds(lp: Vertex, bounds: VariableBounds) -> None:
    """Of variable bounds that are equally near, it takes the steepest."""
    for j in range(len(lp.point)):
        for side in range(2):
            lp.distance[side, j] = (1.0 - 2 * side) * (lp.point[j] - lp.box[side, j])
            lp.switch[side, j], lp.slope[side, j] = -1, 0.0
    for k, j in enumerate(bounds.column):
        switch, side = bounds.switch[k], bounds.side[k]
        if lp.box[0, switch] == lp.box[1, switch] or lp.box[0, j] == lp.box[1, j]:
            continue
        sign = 1.0 - 2 * side
        off = sign * max(sign * bounds.if_off[k], sign * lp.box[side, j])
        on = sign * max(sign * bounds.if_on[k], sign * lp.box[side, j])
        slope = on - off
        if not (abs(off) + abs(on) < _LARGEST_END and abs(slope) > AT_END):
            continue
        distance = sign * (lp.point[j] - off - slope * lp.point[switch])
        lead = lp.distance[side, j] - distance
        if lead > 1e-9 or (lead > -1e-9 and abs(slope) > abs(lp.slope[side, j])):
            lp.switch[side, j], lp.slope[side, j], lp.distance[side, j] = switch, slope, distance
            lp.offset[side, j] = off - sign * 2 * EPSILON * (abs(off) + abs(on)) * (off != 0.0)
