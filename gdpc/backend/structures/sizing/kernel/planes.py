"""Planes below the cost of a unit whose size times its driving force must reach its load.

The cheapest cost is constant along each ray from the origin of (load, force), so the convex hull on a box is that of
the points where rays enter and leave the box. The simplex method on three rows chooses the slopes, and generates these
points as it goes. Only the intercept has to be right, and that comes from a pass over all of them.
"""

import math
from typing import NamedTuple

from gdpc.kernels.arrays import Floats, Ints, Matrix
from gdpc.kernels.toolchain.linking import kernel

# The columns of a piece of a price list, on which the cost is linear in the size. Its counts follow them.
SMALLEST, LARGEST, FIRST_COST, LAST_COST, COUNTS = range(5)
# The arguments of an instance. Its counts follow them.
LOAD, FORCE, SIZE = range(3)
# The numbers of an instance: the factor of its load, and where its pieces begin and end.
FACTOR, START, END = range(3)

_MOST_PIVOTS = 24
_PROHIBITIVE = 100.0  # the cost of a load that no size carries, in spreads of the real costs
_STEEPEST = 1e4  # the same unit, over the whole range of the load or the force
_NEAR_ENOUGH = 1e-6  # the same unit
_INSIDE = 1e-4  # relative; at the very load that the largest size carries, the best plane may be of any steepness
_ROUNDING = 1e-12
_WIDER = 1e-9  # relative; a load that the largest size misses by less may owe that to the data's rounding
_LEAST_FORCE = 1e-12  # as a share of the largest
_VALUE, _COST = 3, 4  # the columns of a basis that follow its inverse


class _Region(NamedTuple):
    least_load: float
    most_load: float
    least_force: float
    most_force: float


@kernel
def sizing_cuts(
    pieces: Matrix,
    numbers: Matrix,
    lo: Matrix,
    hi: Matrix,
    at: Matrix,
    sides: Floats,
    front: Matrix,
    basis: Matrix,
    slopes: Matrix,
    intercepts: Floats,
) -> None:
    """`front` is room for the longest price list, and `basis` for three rows of five numbers."""
    for i in range(len(intercepts)):
        intercepts[i] = math.nan
        is_usable = lo[LOAD, i] >= 0 and lo[FORCE, i] >= 0 and 0 < hi[LOAD, i] < 1e30 and 1e-30 < hi[FORCE, i] < 1e30
        if not (sides[i] > 0 and is_usable):
            continue
        factor, region = numbers[FACTOR, i], _region(numbers, lo, hi, i)
        own = front[: _fill_front(pieces, numbers, lo, hi, i, region, front)]
        if not len(own):  # then the scope cannot be selected, and any plane will do
            dearest = pieces[int(numbers[START, i]), LAST_COST]
            intercepts[i] = dearest + _PROHIBITIVE * (1 + abs(dearest))
            continue
        load, most = factor * at[LOAD, i], own[0, LARGEST] * at[FORCE, i]
        if abs(load - most) < _INSIDE * most:
            load = most * (1 - _INSIDE)
        rise, fall, least = _best_plane(own, region, load, at[FORCE, i], basis)
        slopes[LOAD, i], slopes[FORCE, i] = rise * factor, -fall
        allowance = _ROUNDING * (abs(least) + rise * region.most_load) + 3 * _LEAST_FORCE * fall * region.most_force
        intercepts[i] = least - allowance


@kernel
def sizing_costs(
    pieces: Matrix, numbers: Matrix, lo: Matrix, hi: Matrix, needed: Floats, costs: Floats, chosen: Ints, below: Floats
) -> None:
    """The least cost of a size that is `needed`, its piece, and the largest size short of that which costs less."""
    for i in range(len(costs)):
        costs[i], chosen[i], below[i] = math.inf, -1, math.nan
        for k in range(int(numbers[START, i]), int(numbers[END, i])):
            piece = pieces[k]
            smallest, largest = max(piece[SMALLEST], lo[SIZE, i]), min(piece[LARGEST], hi[SIZE, i])
            if (
                smallest > largest
                or min(piece[FIRST_COST], piece[LAST_COST]) >= costs[i]
                or not _fits(piece, lo, hi, i)
            ):
                continue
            cost = min(_cost_at(piece, min(max(needed[i], smallest), largest)), _cost_at(piece, largest))
            if largest >= needed[i] and cost < costs[i]:
                costs[i], chosen[i] = cost, k
            if smallest < needed[i]:
                below[i] = min(needed[i], largest)
                break


def _region(numbers: Matrix, lo: Matrix, hi: Matrix, i: int) -> _Region:
    """A little wider than the box, but for a force near zero, for which the intercept has an allowance."""
    factor, most_force = numbers[FACTOR, i], hi[FORCE, i] * (1 + _WIDER)
    least_force = max(lo[FORCE, i] * (1 - _WIDER), _LEAST_FORCE * most_force)
    loads = factor * lo[LOAD, i] * (1 - _WIDER), factor * hi[LOAD, i] * (1 + _WIDER)
    return _Region(loads[0], loads[1], least_force, most_force)


def _fill_front(pieces: Matrix, numbers: Matrix, lo: Matrix, hi: Matrix, i: int, region: _Region, front: Matrix) -> int:
    """The parts of the pieces that lie in the box and carry some load, less those that a larger size undercuts."""
    least_size = max(lo[SIZE, i], region.least_load / region.most_force)
    ample = region.most_load / region.least_force
    count, cheapest = 0, math.inf
    for piece in pieces[int(numbers[START, i]) : int(numbers[END, i])]:
        smallest, largest = max(piece[SMALLEST], least_size), min(piece[LARGEST], hi[SIZE, i])
        if smallest > largest or min(piece[FIRST_COST], piece[LAST_COST]) >= cheapest or not _fits(piece, lo, hi, i):
            continue
        first, last = _cost_at(piece, smallest), _cost_at(piece, largest)
        if smallest > ample:
            smallest, largest, first, last = ample, ample, min(first, last), min(first, last)
            count -= count > 0 and front[count - 1, LARGEST] == ample and first <= front[count - 1, FIRST_COST]
        front[count, SMALLEST], front[count, LARGEST] = smallest, largest
        front[count, FIRST_COST], front[count, LAST_COST] = first, last
        count, cheapest = count + 1, min(cheapest, last)
    return count


def _fits(piece: Floats, lo: Matrix, hi: Matrix, i: int) -> bool:
    fits = True
    for k in range(len(lo) - SIZE - 1):
        fits &= lo[SIZE + 1 + k, i] - 0.5 < piece[COUNTS + k] < hi[SIZE + 1 + k, i] + 0.5
    return fits


def _cost_at(piece: Floats, size: float) -> float:
    width = piece[LARGEST] - piece[SMALLEST]
    share = (size - piece[SMALLEST]) / width if width > 0 else 0.0
    return float(piece[FIRST_COST] + share * (piece[LAST_COST] - piece[FIRST_COST]))


def _best_plane(front: Matrix, region: _Region, load: float, force: float, basis: Matrix) -> tuple[float, float, float]:
    """`cost >= rise * load - fall * force + least`, as high as can be found at this load and force."""
    low, high = math.inf, -math.inf
    for piece in front:
        low, high = min(low, piece[FIRST_COST], piece[LAST_COST]), max(high, piece[FIRST_COST], piece[LAST_COST])
    spread = high - low + 0.02 * abs(high) + 1e-9
    _start(basis, region, load, force, high + _PROHIBITIVE * spread)
    best = (0.0, 0.0, low)
    for _ in range(_MOST_PIVOTS):
        rise, fall, height = _price(basis, 0), -_price(basis, 1), _price(basis, 2)
        if min(rise, fall) < -1e-12 * spread:
            _pivot(basis, -1.0 if rise < fall else 0.0, 0.0 if rise < fall else 1.0, 0.0, 0.0)
            continue
        if max(rise, fall) > 1.001 * _STEEPEST * spread:  # more load, or less force, may be bought at that price
            _pivot(basis, 1.0 if rise > fall else 0.0, 0.0 if rise > fall else -1.0, 0.0, _STEEPEST * spread)
            continue
        rise, fall = max(rise, 0.0) / region.most_load, max(fall, 0.0) / region.most_force
        least, its_load, its_force, its_cost = _lowest_point(front, region, rise, fall)
        if (rise - best[0]) * load - (fall - best[1]) * force + least > best[2]:
            best = (rise, fall, least)
        if not least < height - _NEAR_ENOUGH * spread:
            break
        _pivot(basis, its_load / region.most_load, its_force / region.most_force, 1.0, its_cost)
    return best


def _start(basis: Matrix, region: _Region, load: float, force: float, cost: float) -> None:
    """The rows are the load and the force, each over its largest, and the sum of the weights.

    The first columns are the directions of less load and of more force, and the hardest corner at the given cost.
    """
    basis[:] = 0.0
    least_force = region.least_force / region.most_force
    basis[0, 0], basis[0, 2], basis[0, _VALUE] = -1.0, 1.0, max(1 - load / region.most_load, 0.0)
    basis[1, 1], basis[1, 2], basis[1, _VALUE] = 1.0, -least_force, max(force / region.most_force - least_force, 0.0)
    basis[2, 2], basis[2, _VALUE], basis[2, _COST] = 1.0, 1.0, cost


def _price(basis: Matrix, row: int) -> float:
    return float(basis[0, _COST] * basis[0, row] + basis[1, _COST] * basis[1, row] + basis[2, _COST] * basis[2, row])


def _pivot(basis: Matrix, load: float, force: float, weight: float, cost: float) -> None:
    column = (
        basis[0, 0] * load + basis[0, 1] * force + basis[0, 2] * weight,
        basis[1, 0] * load + basis[1, 1] * force + basis[1, 2] * weight,
        basis[2, 0] * load + basis[2, 1] * force + basis[2, 2] * weight,
    )
    leaving, step = -1, math.inf
    for row in range(3):
        if column[row] > 1e-11 and basis[row, _VALUE] / column[row] < step:
            leaving, step = row, basis[row, _VALUE] / column[row]
    if leaving >= 0:
        for k in range(_COST):
            entry = basis[leaving, k] / column[leaving]
            for row in range(3):
                basis[row, k] = entry if row == leaving else basis[row, k] - column[row] * entry
        basis[leaving, _COST] = cost


def _lowest_point(front: Matrix, region: _Region, rise: float, fall: float) -> tuple[float, float, float, float]:
    """The least of `cost - rise * load + fall * force`, and the load, force and cost that give it.

    As the size grows, an end of its ray moves along the box. On an edge of constant force that function is linear in
    the size, and on one of constant load it is convex. So the sizes that count are few.
    """
    least_load, most_load, least_force, most_force = region
    corners = least_load / least_force, most_load / most_force, most_load / least_force
    best = (math.inf, 0.0, 0.0, 0.0)
    for piece in front:
        smallest, largest = piece[SMALLEST], piece[LARGEST]
        best = _lower(best, region, rise, fall, largest, piece[LAST_COST])
        if smallest < largest:
            best = _lower(best, region, rise, fall, smallest, piece[FIRST_COST])
            for size in corners:
                if smallest < size < largest:
                    best = _lower(best, region, rise, fall, size, _cost_at(piece, size))
            gain = piece[LAST_COST] - piece[FIRST_COST]
            for load in (least_load, most_load):
                pull = fall * load * (largest - smallest)
                if gain * smallest**2 < pull < gain * largest**2:
                    size = math.sqrt(pull / gain)
                    best = _lower(best, region, rise, fall, size, _cost_at(piece, size))
    return best


def _lower(
    best: tuple[float, float, float, float], region: _Region, rise: float, fall: float, size: float, cost: float
) -> tuple[float, float, float, float]:
    """`best`, or the point of this size that is lower: the end of its ray towards which the function falls."""
    load = region.most_load if rise * size > fall else region.least_load
    force = min(max(load / size, region.least_force), region.most_force) if size > 0 else region.least_force
    load = min(size * force, region.most_load)
    value = cost - rise * load + fall * force
    return (value, load, force, cost) if value < best[0] else best
