"""Column generation: the master's prices give columns, and these give better prices."""

import math
from typing import NamedTuple

from gdpc.backend.structures.blocks.kernel.basis import FEASIBLE, enter, fill, restore
from gdpc.backend.structures.blocks.kernel.pricing import find_places, lagrangian
from gdpc.backend.structures.blocks.kernel.state import (
    IS_SOLVED,
    OPERATIONS,
    SHORTFALL,
    WAITING,
    Columns,
    Coupling,
    Grid,
    Master,
    Pricing,
)
from gdpc.kernels.arrays import Places
from gdpc.kernels.toolchain.linking import kernel

OPERATIONS_PER_TURN = 5 * 10**8  # between looks at the clock
_RISE = 8.0  # of the penalty, while a barred column stays
_MOST_RISES = 14
_ROUNDS = 300


class Goal(NamedTuple):
    target: float  # a bound that is enough
    tolerance: float  # of a reduced cost
    penalty: float  # the first one, on a column that the node does not have
    row_penalty: float  # the least one on breaking a row
    looseness: float  # the share of the distance to the target that the bound may miss


@kernel
def generate(
    grid: Grid, rows: Coupling, points: Places, pricing: Pricing, master: Master, start: Columns, goal: Goal
) -> float:
    """The Lagrangian bound at the last prices, which `pricing` is left with."""
    master.counts[:] = 0
    find_places(grid, points, pricing)
    restore(grid, rows, points, master, start)
    penalty, bound = goal.penalty, -math.inf
    for _ in range(_ROUNDS):
        _find_multipliers(master, penalty, goal.row_penalty)
        for _ in range(len(rows.limit)):
            if not _enter_slack(grid, rows, master, goal.tolerance):
                break
        bound = lagrangian(grid, rows, points, master.multiplier, pricing)
        master.counts[OPERATIONS] += 16 * len(points) + 60 * len(pricing.best)
        if bound >= goal.target or master.counts[OPERATIONS] > OPERATIONS_PER_TURN:
            break
        missing = _list_candidates(grid, rows, pricing, master, penalty, goal.tolerance)
        is_near = missing < goal.looseness * (goal.target - bound)
        if is_near or not _enter_candidates(grid, rows, master, penalty, goal.tolerance):
            master.counts[IS_SOLVED] = _is_solved(master)
            if master.counts[IS_SOLVED] or penalty > goal.penalty * _RISE**_MOST_RISES:
                break
            penalty *= _RISE
    return bound


def _is_solved(master: Master) -> bool:
    """Whether the master's solution has only the node's own columns."""
    barred = 0.0
    for slot in range(len(master.weight)):
        barred += master.weight[slot] if master.is_barred[slot] else 0.0
    return barred < 1e2 * FEASIBLE


def _cost(master: Master, slot: int, penalty: float) -> float:
    return float(master.cost[slot] + penalty * master.is_barred[slot])


def _find_multipliers(master: Master, penalty: float, row_penalty: float) -> None:
    m, cost = len(master.multiplier), master.rate
    for slot in range(m):
        block = master.block[slot]
        if block >= 0:
            cost[slot] = _cost(master, slot, penalty) - _cost(master, m + block, penalty)
        else:
            cost[slot] = _cost(master, slot, max(penalty, row_penalty))
    for row in range(m):
        total = 0.0
        for slot in range(m):
            total -= cost[slot] * master.inverse[row, slot]
        master.multiplier[row] = total
    master.counts[OPERATIONS] += 2 * m * m


def _priced(master: Master, slot: int, penalty: float) -> float:
    total = _cost(master, slot, penalty)
    for row in range(len(master.multiplier)):
        total += master.multiplier[row] * master.entries[slot, row]
    return total


def _enter_slack(grid: Grid, rows: Coupling, master: Master, tolerance: float) -> bool:
    """That of the inequality whose multiplier is the most negative."""
    found, least, slot = -1, -tolerance, len(master.block) - 1
    for row in range(len(rows.limit)):
        if rows.ends[0, row] == -math.inf and master.multiplier[row] < least:
            found, least = row, master.multiplier[row]
    if found < 0:
        return False
    master.block[slot], master.points[slot, 0] = SHORTFALL, found
    fill(grid, rows, master, slot)
    return enter(master, slot, least)


def _list_candidates(
    grid: Grid, rows: Coupling, pricing: Pricing, master: Master, penalty: float, tolerance: float
) -> float:
    """Gives the sum of their gains, which is about what the bound lacks of the master's value."""
    m, count, missing = len(rows.limit), 0, 0.0
    for block in range(len(pricing.least)):
        key, first, slot = m + block, grid.first_item[block], len(master.weight) + count
        is_new = master.is_barred[key]
        for k in range(grid.first_item[block + 1] - first):
            master.points[slot, k] = pricing.best[first + k]
            is_new |= master.points[key, k] != pricing.best[first + k]
        gain = _priced(master, key, penalty) - pricing.least[block] if is_new else 0.0
        if gain > tolerance:
            missing += gain
            master.block[slot], master.waiting[count] = block, slot
            fill(grid, rows, master, slot)
            count += 1
    master.counts[WAITING] = count
    return missing


def _enter_candidates(grid: Grid, rows: Coupling, master: Master, penalty: float, tolerance: float) -> bool:
    """The best first. One that no longer gains is dropped. Whether any has entered."""
    m, count, has_entered = len(rows.limit), master.counts[WAITING], False
    while count:
        found, least, kept = -1, 0.0, 0
        for slot in master.waiting[:count]:
            key = m + master.block[slot]
            reduced = master.cost[slot] - _cost(master, key, penalty)
            for row in range(m):
                reduced += master.multiplier[row] * (master.entries[slot, row] - master.entries[key, row])
            master.waiting[kept] = slot
            if reduced < least - tolerance:
                found, least = kept, reduced
            kept += reduced < -tolerance
        master.counts[OPERATIONS] += 4 * m * count
        if found < 0 or not enter(master, master.waiting[found], least):
            break
        count, has_entered = kept - 1, True
        master.waiting[found] = master.waiting[count]
        _enter_slack(grid, rows, master, tolerance)
    return has_entered
