"""The bound that multipliers and a box give, with rounding allowed for."""

import math

from gdpc.kernels.arrays import Floats, Matrix
from gdpc.kernels.sparse.rows import SparseRows
from gdpc.kernels.toolchain.linking import kernel

_ROUNDING = 4e-15  # of a reduced cost, relative to its summands; covers the rounding of the coefficients too
_FAR = 1e4  # noise is charged over this many times the LP's own value, where the box reaches further still
_LOUD = 0.05  # of a bound
_STRAY = 1e-13  # of the largest multiplier
_FAINT = 100.0  # times the noise level; a summand of a reduced cost that is smaller may be lost among the others


def _near_reach(box: Matrix, point: Floats, j: int) -> float:
    return _FAR * (1 + max(abs(point[j]), box[0, j], -box[1, j]))


def _is_usable(rows: SparseRows, multipliers: Floats, row: int, least: float) -> bool:
    multiplier = multipliers[row]
    return math.isfinite(multiplier) and (multiplier > least or (multiplier < -least and rows.equal[row]))


def _reduce(cost: Floats, rows: SparseRows, multipliers: Floats, least: float, sums: Matrix) -> None:
    """Compensated sums (Knuth's two-sum), so that their error does not grow with the number of rows."""
    reduced, flow, lost = sums[0], sums[1], sums[2]
    for j in range(len(cost)):
        reduced[j], flow[j], lost[j] = cost[j], abs(cost[j]), 0.0
    first = 0
    for row in range(len(rows.length)):
        if _is_usable(rows, multipliers, row, least):
            for p in range(first, first + rows.length[row]):
                j, summand = rows.column[p], multipliers[row] * rows.value[p]
                total = reduced[j] + summand
                taken = total - reduced[j]
                lost[j] += (reduced[j] - (total - taken)) + (summand - taken)
                reduced[j] = total
                flow[j] += abs(summand)
        first += rows.length[row]
    for j in range(len(cost)):
        reduced[j] += lost[j]
        lost[j] = 0.0


def _add_up_faint(
    cost: Floats, rows: SparseRows, multipliers: Floats, least: float, level: float, sums: Matrix
) -> None:
    """Large summands that cancel to rounding are meant to. A faint one beside them, as `log` gives far out, is real."""
    flow, faint = sums[1], sums[2]
    for j in range(len(cost)):
        faint[j] = cost[j] if abs(cost[j]) <= level * flow[j] else 0.0
    first = 0
    for row in range(len(rows.length)):
        if _is_usable(rows, multipliers, row, least):
            for p in range(first, first + rows.length[row]):
                j, summand = rows.column[p], multipliers[row] * rows.value[p]
                if abs(summand) <= level * flow[j]:
                    faint[j] += summand
        first += rows.length[row]


@kernel
def least_cost(
    cost: Floats, rows: SparseRows, multipliers: Floats, box: Matrix, point: Floats, noise_level: float, sums: Matrix
) -> float:
    """Fills the three rows of `sums`: the reduced costs, their flows, and scratch.

    A reduced cost below `noise_level` times its flow should be zero. Unusable multipliers count as zero.
    """
    reaches_far, least = False, 0.0
    for j in range(len(cost)):
        reaches_far |= max(-box[0, j], box[1, j]) > _near_reach(box, point, j)
    if reaches_far:
        for row in range(len(rows.length)):
            if math.isfinite(multipliers[row]):
                least = max(least, _STRAY * abs(multipliers[row]))
    _reduce(cost, rows, multipliers, least, sums)
    if reaches_far:
        _add_up_faint(cost, rows, multipliers, least, _FAINT * noise_level, sums)
    reduced, flow, faint = sums[0], sums[1], sums[2]

    value = lost = rounding = guessed = 0.0
    for j in range(len(cost)):
        if flow[j] == 0.0:
            continue
        end, size = box[0, j] if reduced[j] > 0 else box[1, j], max(-box[0, j], box[1, j])
        is_noise = abs(reduced[j]) <= noise_level * flow[j]
        reach = min(size, _near_reach(box, point, j)) if is_noise else abs(end)
        summand = reduced[j] * min(max(end, -reach), reach)
        if is_noise and size > reach and faint[j] != 0.0:
            summand += min(0.0, faint[j] * (box[0, j] if faint[j] > 0 else box[1, j]))
        total = value + summand
        lost += (value - total) + summand if abs(value) >= abs(summand) else (summand - total) + value
        value = total
        rounding += _ROUNDING * flow[j] * reach
        if is_noise:
            guessed += _ROUNDING * flow[j] * reach * (size == math.inf)
            reduced[j] = 0.0
    value += lost - rounding
    # Noise that makes up much of the bound may be drowning a true slope.
    return value if math.isfinite(value) and guessed <= _LOUD * (1 + abs(value)) else -math.inf
