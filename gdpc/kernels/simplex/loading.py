"""Scales an LP into the method's arrays: columns by their box, since the tiny entries of cuts mislead other rules."""

import math

from gdpc.kernels.arrays import Flags, Floats, Ints, Matrix
from gdpc.kernels.simplex.state import Problem
from gdpc.kernels.toolchain.linking import kernel

LARGEST = 1e19  # a scaled end beyond this counts as infinite
_FARTHEST = 1e6  # from zero that a scaled box begins
_LARGEST_ENTRY = 1e2
_SMALLEST_ENTRY = 1e-13


@kernel
def load(lp: Problem, length: Ints, column: Ints, value: Floats, equal: Flags, box: Matrix) -> None:
    n, normals, columns = len(lp.cost), lp.normals, lp.columns
    for j in range(n):
        size = max(-box[0, j], box[1, j])
        lp.scale[j] = math.sqrt(min(max(size, 1e-8), 1e12)) if 0 < size < LARGEST else 1.0
        lp.scale[j] = max(lp.scale[j], min(max(box[0, j], -box[1, j]), 1e300) / _FARTHEST)
        normals.start[j], normals.place[j], normals.value[j], columns.start[j] = j, j, 1.0, 1
    first, end = 0, n
    for row in range(len(length)):
        i, last, largest = n + row, first + length[row], 0.0
        for p in range(first, last):
            largest = max(largest, abs(value[p]) * lp.scale[column[p]])
        normals.start[i], lp.scale[i] = end, _moderating(largest)
        lp.lower[i], lp.upper[i] = 0.0 if equal[row] else -math.inf, 0.0
        for p in range(first, last):
            j = column[p]
            normals.place[end], normals.value[end] = j, value[p] * lp.scale[j] * lp.scale[i]
            is_kept = abs(normals.value[end]) > _SMALLEST_ENTRY
            columns.start[j] += is_kept
            end += is_kept
        first = last
    normals.start[n + len(length)] = columns.start[n] = end
    for j in range(1, n):
        columns.start[j] += columns.start[j - 1]
    for i in range(n + len(length) - 1, -1, -1):
        for p in range(normals.start[i], normals.start[i + 1]):
            j = normals.place[p]
            columns.start[j] -= 1
            columns.place[columns.start[j]], columns.value[columns.start[j]] = i, normals.value[p]


@kernel
def set_cost_and_box(lp: Problem, cost: Floats, box: Matrix) -> float:
    """Gives the factor on the cost."""
    largest = 0.0
    for j in range(len(cost)):
        lower, upper = box[0, j] / lp.scale[j], box[1, j] / lp.scale[j]
        lp.lower[j] = min(lower, LARGEST) if lower > -LARGEST else -math.inf
        lp.upper[j] = max(upper, -LARGEST) if upper < LARGEST else math.inf
        lp.cost[j] = cost[j] * lp.scale[j]
        largest = max(largest, abs(lp.cost[j]) * (lower < upper))
    factor = _moderating(largest)
    for j in range(len(cost)):
        lp.cost[j] *= factor
    return factor


def _moderating(largest: float) -> float:
    """The factor that brings a largest entry into a range where the tolerances mean something."""
    return min(max(largest, 1.0), _LARGEST_ENTRY) / max(largest, 1e-30) if largest > 0 else 1.0
