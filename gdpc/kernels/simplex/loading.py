"""Scales an LP into the method's arrays: columns by their box, since the tiny entries of cuts mislead other rules."""

import math

from gdpc.kernels.arrays import Flags, Floats, Ints, Matrix
from gdpc.kernels.simplex.algebra import index
from gdpc.kernels.simplex.state import INACTIVE, Problem, Vertex
from gdpc.kernels.toolchain.linking import kernel

LARGEST = 1e19  # a scaled end beyond this counts as infinite
_FARTHEST = 1e6  # from zero that a scaled box begins
_LARGEST_ENTRY = 1e2
_SMALLEST_ENTRY = 1e-13


@kernel
def load_columns(lp: Problem, vertex: Vertex, box: Matrix) -> None:
    """A fixed column that is active will stay so, and is folded into the ends of the rows."""
    n, normals = len(lp.cost), lp.normals
    for j in range(n):
        lp.box[0, j], lp.box[1, j] = box[0, j], box[1, j]
        size = max(-box[0, j], box[1, j])
        lp.scale[j] = math.sqrt(min(max(size, 1e-8), 1e12)) if 0 < size < LARGEST else 1.0
        lp.scale[j] = max(lp.scale[j], min(max(box[0, j], -box[1, j]), 1e300) / _FARTHEST)
        lp.is_folded[j] = (box[0, j] == box[1, j]) & (size < LARGEST) & (vertex.side[j] != INACTIVE)
        normals.start[j], normals.place[j], normals.value[j], vertex.value[j] = j, j, 1.0, 0.0
    normals.start[n] = n


@kernel
def load_rows(lp: Problem, vertex: Vertex, known: int, length: Ints, column: Ints, value: Floats, equal: Flags) -> None:
    """Those after the first `known`. An inactive row that the box cannot break is left empty."""
    n, normals, scale, box = len(lp.cost), lp.normals, lp.scale, lp.box
    first, end = 0, normals.start[n + known] + 0
    for row in range(known):
        first += length[row]
    for row in range(known, len(length)):
        i, last, largest = n + row, first + length[row], 0.0
        for p in range(index(first), index(last)):
            largest = max(largest, abs(value[p]) * scale[index(column[p])])
        factor, begin = _moderating(largest), end
        constant = most = total = 0.0
        for p in range(index(first), index(last)):
            j = index(column[p])
            entry = value[p] * scale[j] * factor
            if lp.is_folded[j]:
                constant += value[p] * box[0, j]
            elif abs(entry) > _SMALLEST_ENTRY:
                normals.place[index(end)], normals.value[index(end)] = j, entry
                most += max(value[p] * box[0, j], value[p] * box[1, j])
                total += entry * vertex.value[j]
                end += 1
        if vertex.side[i] == INACTIVE and not equal[row] and most + constant <= 0.0:
            end, constant, total = begin, 0.0, 0.0
        normals.start[i + 1], scale[i], vertex.value[i] = end, factor, total
        lp.lower[i], lp.upper[i] = -constant * factor if equal[row] else -math.inf, -constant * factor
        first = last
    _transpose(lp, n + len(length))


def _transpose(lp: Problem, constraints: int) -> None:
    (start, place, value), columns = lp.normals, lp.columns
    columns.start[:] = 0
    for p in range(start[constraints]):
        columns.start[place[p]] += 1
    for j in range(len(lp.cost)):
        columns.start[j + 1] += columns.start[j]
    for i in range(constraints - 1, -1, -1):
        for p in range(start[i], start[i + 1]):
            entry = columns.start[place[p]] = index(columns.start[place[p]] - 1)
            columns.place[entry], columns.value[entry] = i, value[p]


@kernel
def set_cost_and_box(lp: Problem, cost: Floats, box: Matrix) -> float:
    """Gives the factor on the cost, or zero if the box reaches outside the one that was loaded."""
    largest, is_outside = 0.0, False
    for j in range(len(cost)):
        is_outside |= (box[0, j] < lp.box[0, j]) | (box[1, j] > lp.box[1, j])
        lower, upper = box[0, j] / lp.scale[j], box[1, j] / lp.scale[j]
        lp.lower[j] = min(lower, LARGEST) if lower > -LARGEST else -math.inf
        lp.upper[j] = max(upper, -LARGEST) if upper < LARGEST else math.inf
        lp.cost[j] = cost[j] * lp.scale[j]
        largest = max(largest, abs(lp.cost[j]) * (lower < upper))
    factor = _moderating(largest)
    for j in range(len(cost)):
        lp.cost[j] *= factor
    return 0.0 if is_outside else max(factor, 1e-300)


def _moderating(largest: float) -> float:
    """The factor that brings a largest entry into a range where the tolerances mean something."""
    return min(max(largest, 1.0), _LARGEST_ENTRY) / max(largest, 1e-30) if largest > 0 else 1.0
