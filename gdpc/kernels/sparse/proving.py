"""The bound that multipliers and a box give, with rounding allowed for."""

import math

from gdpc.kernels.arrays import Floats, Matrix
from gdpc.kernels.sparse.rows import SparseRows
from gdpc.kernels.toolchain.linking import kernel

_ROUNDING = 4e-15  # of a reduced cost, relative to its summands; covers the rounding of the coefficients too
_FAR = 1e4  # noise is charged over this many times the LP's own value, where the box reaches further still
_LOUD = 0.05  # of a bound


@kernel
def least_cost(
    cost: Floats,
    rows: SparseRows,
    multipliers: Floats,
    box: Matrix,
    point: Floats,
    noise_level: float,
    reduced: Floats,
    flow: Floats,
) -> float:
    """A reduced cost below `noise_level` times its flow should be zero. Unusable multipliers count as zero."""
    for j in range(len(cost)):
        reduced[j], flow[j] = cost[j], abs(cost[j])
    first = 0
    for row in range(len(rows.length)):
        multiplier = multipliers[row]
        if math.isfinite(multiplier) and (multiplier > 0 or (multiplier < 0 and rows.equal[row])):
            for p in range(first, first + rows.length[row]):
                reduced[rows.column[p]] += multiplier * rows.value[p]
                flow[rows.column[p]] += abs(multiplier * rows.value[p])
        first += rows.length[row]

    value = lost = rounding = guessed = 0.0
    for j in range(len(cost)):
        if flow[j] == 0.0:
            continue
        end, size = box[0, j] if reduced[j] > 0 else box[1, j], max(-box[0, j], box[1, j])
        is_noise = abs(reduced[j]) <= noise_level * flow[j]
        reach = min(size, _FAR * (1 + max(abs(point[j]), box[0, j], -box[1, j]))) if is_noise else abs(end)
        summand = reduced[j] * min(max(end, -reach), reach)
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
