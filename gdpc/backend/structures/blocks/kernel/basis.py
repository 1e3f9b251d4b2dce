"""The master's basis. Each block's weights add up to 1 through its key, so only the coupling rows need a matrix."""

import math

from gdpc.backend.structures.blocks.kernel.state import (
    OPERATIONS,
    SHORTFALL,
    SURPLUS,
    Columns,
    Coupling,
    Grid,
    Master,
    place_of,
)
from gdpc.kernels.arrays import Places

_LEAST_PIVOT = 1e-9
FEASIBLE = 1e-9


def fill(grid: Grid, rows: Coupling, master: Master, slot: int) -> None:
    """Works out the column that the slot's block and points name."""
    block, entries = master.block[slot], master.entries
    entries[slot] = master.cost[slot] = 0.0
    master.is_barred[slot] = False
    if block < 0:
        row = master.points[slot, 0]
        entries[slot, row] = 1.0 if block == SHORTFALL else -1.0
        master.is_barred[slot] = block == SURPLUS or rows.ends[0, row] > -math.inf
        return
    for item in range(grid.first_item[block], grid.first_item[block + 1]):
        point = master.points[slot, item - grid.first_item[block]]
        master.cost[slot] += grid.features[0, point]
        for entry in range(rows.first_entry[item], rows.first_entry[item + 1]):
            entries[slot, rows.row[entry]] += rows.coefficient[entry] * grid.features[rows.feature[entry], point]


def restore(grid: Grid, rows: Coupling, points: Places, master: Master, start: Columns) -> None:
    """Takes the basis of an earlier node, or only its keys if rounding has spoilt it."""
    m, size = len(rows.limit), len(start.block)
    for slot in range(m, size):
        _recall(grid, rows, points, master, start, slot, slot)
    _start_from_keys(grid, rows, master)
    is_taken = master.waiting
    is_taken[:m] = False
    for slot in range(m):
        if start.block[slot] < 0:
            row = start.points[slot, 0]
            _recall(grid, rows, points, master, start, slot, row)
            master.inverse[row, row], is_taken[row] = master.entries[row, row], True
    for slot in range(m):
        if start.block[slot] >= 0:
            _recall(grid, rows, points, master, start, slot, size)
            _find_rates(master, size)
            leaving, largest = -1, _LEAST_PIVOT
            for k in range(m):
                if not is_taken[k] and abs(master.rate[k]) > largest:
                    leaving, largest = k, abs(master.rate[k])
            if leaving >= 0:
                _exchange(master, size, leaving)
                is_taken[leaving] = True
    if not _weigh(rows, master):
        _start_from_keys(grid, rows, master)
        _weigh(rows, master)


def _recall(grid: Grid, rows: Coupling, points: Places, master: Master, start: Columns, kept: int, slot: int) -> None:
    block = master.block[slot] = start.block[kept]
    for k in range(start.points.shape[1]):
        master.points[slot, k] = start.points[kept, k]
    fill(grid, rows, master, slot)
    for k in range(grid.first_item[block + 1] - grid.first_item[block] if block >= 0 else 0):
        place = place_of(points, master.points[slot, k])
        master.is_barred[slot] |= place == len(points) or points[place] != master.points[slot, k]


def _start_from_keys(grid: Grid, rows: Coupling, master: Master) -> None:
    _find_residual(rows, master)
    master.inverse[:] = 0.0
    for row in range(len(rows.limit)):
        master.block[row], master.points[row, 0] = SHORTFALL if master.multiplier[row] >= 0 else SURPLUS, row
        fill(grid, rows, master, row)
        master.inverse[row, row] = master.entries[row, row]


def _find_residual(rows: Coupling, master: Master) -> None:
    """What the keys alone leave of each row, in `multiplier`."""
    m, residual = len(rows.limit), master.multiplier
    for row in range(m):
        residual[row] = rows.limit[row]
    for key in range(m, len(master.weight)):
        for row in range(m):
            residual[row] -= master.entries[key, row]


def _weigh(rows: Coupling, master: Master) -> bool:
    """Whether no weight is negative."""
    m, weight = len(rows.limit), master.weight
    _find_residual(rows, master)
    weight[:m], weight[m:] = 0.0, 1.0
    for row in range(m):
        for slot in range(m):
            weight[slot] += master.multiplier[row] * master.inverse[row, slot]
    for slot in range(m):
        if master.block[slot] >= 0:
            weight[m + master.block[slot]] -= weight[slot]
    is_feasible = True
    for each in weight:
        is_feasible &= each > -1e3 * FEASIBLE
    return is_feasible


def _find_rates(master: Master, entering: int) -> None:
    m, block, rate = len(master.multiplier), master.block[entering], master.rate
    rate[:] = 0.0
    for row in range(m):
        entry = master.entries[entering, row] - (master.entries[m + block, row] if block >= 0 else 0.0)
        if entry != 0.0:
            for slot in range(m):
                rate[slot] += entry * master.inverse[row, slot]
    for slot in range(m):
        if master.block[slot] >= 0:
            rate[m + master.block[slot]] -= rate[slot]
    if block >= 0:
        rate[m + block] += 1.0


def enter(master: Master, entering: int, reduced_cost: float) -> bool:
    """One step of the primal simplex method, with Harris's ratio test. False if nothing ends the step."""
    m, weight, rate = len(master.multiplier), master.weight, master.rate
    _find_rates(master, entering)
    limit = math.inf
    for slot in range(len(weight)):
        if rate[slot] > _LEAST_PIVOT:
            limit = min(limit, (max(weight[slot], 0.0) + FEASIBLE) / rate[slot])
    leaving, fastest = -1, _LEAST_PIVOT
    for slot in range(len(weight)):
        if rate[slot] > fastest and weight[slot] <= limit * rate[slot]:
            leaving, fastest = slot, rate[slot]
    if leaving < 0:
        return False
    step = max(weight[leaving], 0.0) / fastest
    for slot in range(len(weight)):
        weight[slot] -= step * rate[slot]
    if leaving >= m:
        leaving = _hand_key_over(master, leaving)
    weight[leaving] = step
    if leaving >= m:
        _swap(master, entering, leaving)
        return True
    _exchange(master, entering, leaving)
    for row in range(m):
        master.multiplier[row] -= reduced_cost * master.inverse[row, leaving]
    return True


def _hand_key_over(master: Master, key: int) -> int:
    """Makes another column of the block its key, if there is one. Gives the old key's slot."""
    m, heir = len(master.multiplier), -1
    for slot in range(m):
        if master.block[slot] == key - m:
            heir = slot if heir < 0 else heir
            for row in range(m):
                master.inverse[row, heir] = (master.inverse[row, heir] if slot != heir else 0.0) - master.inverse[
                    row, slot
                ]
    if heir < 0:
        return key
    _swap(master, key, heir)
    master.weight[key], master.rate[heir] = master.weight[heir], master.rate[key]
    return heir


def _exchange(master: Master, entering: int, leaving: int) -> None:
    m, inverse, rate = len(master.multiplier), master.inverse, master.rate
    reciprocal = 1 / rate[leaving]
    for row in range(m):
        multiple = inverse[row, leaving] * reciprocal
        if multiple != 0.0:
            for slot in range(m):
                inverse[row, slot] -= multiple * rate[slot]
            inverse[row, leaving] = multiple
    _swap(master, entering, leaving)
    master.counts[OPERATIONS] += m * m // 2 + 4 * len(rate)


def _swap(master: Master, one: int, other: int) -> None:
    master.block[one], master.block[other] = master.block[other], master.block[one]
    master.cost[one], master.cost[other] = master.cost[other], master.cost[one]
    master.is_barred[one], master.is_barred[other] = master.is_barred[other], master.is_barred[one]
    for k in range(master.points.shape[1]):
        master.points[one, k], master.points[other, k] = master.points[other, k], master.points[one, k]
    for row in range(master.entries.shape[1]):
        master.entries[one, row], master.entries[other, row] = master.entries[other, row], master.entries[one, row]
