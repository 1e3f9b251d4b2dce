"""The dual method: makes a violated constraint active, and keeps the signs of the multipliers."""

import math

from gdpc.kernels.simplex.algebra import (
    agree,
    exchange,
    express_normal,
    find_rates,
    forget_domain_conditions,
    index,
    neediest,
    note_need,
    put,
)
from gdpc.kernels.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    DUAL_FEASIBLE,
    FAILED,
    FEASIBLE,
    INACTIVE,
    INFEASIBLE,
    IS_FACTORED,
    LEAST_PIVOT,
    NEEDY,
    OPTIMAL,
    UNBOUNDED_COLUMN,
    UNFINISHED,
    UPDATES,
    Basis,
    Problem,
    Scratch,
    Vertex,
)


def has_violations(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch) -> bool:
    forget_domain_conditions(basis, scratch)
    count = 0
    for i in range(index(len(vertex.side))):
        count = _note_violation(lp, vertex, scratch, count, i)
    basis.counts[NEEDY] = count
    return count > 0


def _note_violation(lp: Problem, vertex: Vertex, scratch: Scratch, count: int, i: int) -> int:
    excess = max(lp.lower[i] - vertex.value[i], vertex.value[i] - lp.upper[i])
    return note_need(scratch, count, i, excess - FEASIBLE, vertex.side[i] == INACTIVE)


def reset_weights(vertex: Vertex, scratch: Scratch) -> None:
    """Devex (Harris, 1973) measures edges in the constraints that are inactive now."""
    for i in range(len(vertex.side)):
        scratch.weight[i], scratch.is_measured[i] = 1.0, vertex.side[i] == INACTIVE


def right_the_signs(lp: Problem, basis: Basis, vertex: Vertex, nudge: float) -> bool:
    """Moves a column to its other end, or else changes the cost. Nudging the multipliers apart breaks ties.

    Gives whether a column has moved.
    """
    has_moved = False
    for i in basis.active:
        side = vertex.side[i]
        if side == UNBOUNDED_COLUMN:
            vertex.multiplier[i] = 0.0
        elif lp.lower[i] < lp.upper[i]:
            if side * vertex.multiplier[i] < -nudge - DUAL_FEASIBLE and lp.upper[i] - lp.lower[i] < 1e6:
                side = vertex.side[i] = -side
                has_moved = True
            vertex.multiplier[i] = side * max(side * vertex.multiplier[i], nudge * (1.0 + (i * 633 & 1023) / 1024))
    return has_moved


def dual_step(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch) -> int:
    entering = neediest(basis, scratch)
    if entering < 0:
        return OPTIMAL
    side = AT_LOWER if vertex.value[entering] < lp.lower[entering] else AT_UPPER
    end = lp.lower[entering] if side == AT_LOWER else lp.upper[entering]
    sharing = express_normal(lp, basis, scratch, entering)
    position, flips = _leaving(lp, basis, vertex, scratch, sharing, side, abs(end - vertex.value[entering]))
    if position < 0:
        _leave_ray(basis, vertex, scratch, entering, side)
        return INFEASIBLE
    if flips:
        _flip(lp, basis, vertex, scratch, flips)

    leaving, pivot, rate, weight = basis.active[position], scratch.share[position], scratch.rate, scratch.weight
    put(scratch, position, 1.0)
    moving = find_rates(lp, basis, scratch)
    if not agree(pivot, rate[entering]):
        rate[: len(vertex.side)] = 0.0
        basis.counts[IS_FACTORED] = False
        return UNFINISHED if basis.counts[UPDATES] else FAILED
    price = side * max(side * vertex.multiplier[leaving] / pivot, 0.0)
    length = 1.0 * scratch.is_measured[entering]
    for k in scratch.sharing[:sharing]:
        i, share = basis.active[k], scratch.share[k]
        vertex.multiplier[i] -= price * share
        length += share * share * scratch.is_measured[i]
    step, reference = (end - vertex.value[entering]) / pivot, max(length, 1.0) / (pivot * pivot)
    vertex.side[leaving], vertex.multiplier[leaving], weight[leaving] = INACTIVE, 0.0, 1.0
    vertex.side[entering], vertex.multiplier[entering] = side, price
    count = basis.counts[NEEDY]
    for i in scratch.moving[:moving]:
        speed, rate[i] = rate[i], 0.0
        vertex.value[i] += step * speed
        weight[i] = max(weight[i], reference * speed * speed)
        count = _note_violation(lp, vertex, scratch, count, i)
    basis.counts[NEEDY], scratch.need[entering] = count, 0.0
    exchange(basis, scratch, position, entering, len(vertex.side))
    return UNFINISHED


def _leaving(
    lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch, sharing: int, side: int, violation: float
) -> tuple[int, int]:
    """Harris's ratio test, in long steps: the position, and how many of those first in `degree` change ends."""
    listed, share, active = scratch.degree, scratch.share, basis.active
    count = 0
    for k in scratch.sharing[:sharing]:
        i, listed[index(count)] = active[k], k
        falls = (vertex.side[i] * side * share[k] > 0) | (vertex.side[i] == UNBOUNDED_COLUMN)
        count += falls & (abs(share[k]) > LEAST_PIVOT) & (lp.lower[i] < lp.upper[i])
    # No step goes past a constraint that takes up the whole violation alone.
    longest, near = math.inf, 0
    for k in listed[:count]:
        i = active[k]
        reach = (_room(vertex, i) + DUAL_FEASIBLE / 2) / abs(share[k])
        longest = min(longest, reach if abs(share[k]) * (lp.upper[i] - lp.lower[i]) >= violation else math.inf)
    for k in listed[:count]:
        listed[index(near)] = k
        near += _room(vertex, active[k]) <= longest * abs(share[k])
    count, passed, position, flips = near, 0, -1, 0
    while passed < count:
        limit = math.inf
        for place in range(passed, count):
            i = active[listed[place]]
            limit = min(limit, (_room(vertex, i) + DUAL_FEASIBLE / 2) / abs(share[listed[place]]))
        first, best = passed, -1
        for place in range(first, count):
            k = listed[place]
            if _room(vertex, active[k]) <= limit * abs(share[k]):
                listed[place], listed[passed] = listed[passed], k
                passed += 1
                violation -= abs(share[k]) * (lp.upper[active[k]] - lp.lower[active[k]])
                best = k if best < 0 or abs(share[k]) > abs(share[best]) else best
        if best < 0:  # something is not a number
            break
        if position < 0 or abs(share[best]) > 0.02 * min(1.0, abs(share[position])):
            position, flips = best, first
        if violation <= FEASIBLE:
            return position, flips
    return -1, 0


def _room(vertex: Vertex, constraint: int) -> float:
    side = vertex.side[constraint]
    return 0.0 if side == UNBOUNDED_COLUMN else max(side * vertex.multiplier[constraint], 0.0)


def _flip(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch, count: int) -> None:
    for k in scratch.degree[:count]:
        i = basis.active[k]
        put(scratch, k, vertex.side[i] * (lp.upper[i] - lp.lower[i]))
        vertex.side[i] = -vertex.side[i]
    for i in scratch.moving[: find_rates(lp, basis, scratch)]:
        vertex.value[i] += scratch.rate[i]
        scratch.rate[i] = 0.0
        basis.counts[NEEDY] = _note_violation(lp, vertex, scratch, basis.counts[NEEDY], i)


def _leave_ray(basis: Basis, vertex: Vertex, scratch: Scratch, entering: int, side: int) -> None:
    """Farkas's multipliers, in place of the vertex's."""
    for k in range(len(basis.active)):
        vertex.multiplier[basis.active[k]] = -side * scratch.share[k]
    vertex.multiplier[entering] = side
