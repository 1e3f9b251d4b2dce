"""The primal method: lets go of a constraint whose multiplier has the wrong sign, and stays feasible."""

import math

from gdpc.kernels.simplex.algebra import agree, exchange, express_normal, find_rates, forget_needs, neediest, note_need
from gdpc.kernels.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    DUAL_FEASIBLE,
    FAILED,
    FEASIBLE,
    INACTIVE,
    IS_FACTORED,
    LEAST_PIVOT,
    OPTIMAL,
    UNBOUNDED,
    UNBOUNDED_COLUMN,
    UNFINISHED,
    UPDATES,
    Basis,
    Problem,
    Scratch,
    Vertex,
)


def has_wrong_signs(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch) -> bool:
    forget_needs(basis, scratch)
    for k in range(len(basis.active)):
        note_need(basis, scratch, k, _need(lp, vertex, basis.active[k]))
    return neediest(basis, scratch) >= 0


def _need(lp: Problem, vertex: Vertex, i: int) -> float:
    gain = abs(vertex.multiplier[i]) if vertex.side[i] == UNBOUNDED_COLUMN else -vertex.side[i] * vertex.multiplier[i]
    return gain * gain * ((gain > DUAL_FEASIBLE) & (lp.lower[i] < lp.upper[i]))


def primal_step(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch) -> int:
    position = neediest(basis, scratch)
    if position < 0:
        return OPTIMAL
    leaving, rate, weight = basis.active[position], scratch.rate, scratch.weight
    way = scratch.vector[position] = -math.copysign(1.0, vertex.multiplier[leaving])
    moving = find_rates(lp, basis, scratch)
    entering, step = _blocking(lp, vertex, scratch, moving, leaving)
    speed = rate[entering]
    for i in scratch.moving[:moving]:
        vertex.value[i] += step * rate[i]
        rate[i] = 0.0
    if entering < 0:
        return UNBOUNDED
    side = AT_UPPER if speed > 0 else AT_LOWER
    if entering == leaving:
        vertex.side[leaving] = side
        note_need(basis, scratch, position, 0.0)
        return UNFINISHED

    sharing = express_normal(lp, basis, scratch, entering)
    pivot = scratch.share[position]
    if not agree(pivot, way * speed):
        basis.counts[IS_FACTORED] = False
        return UNFINISHED if basis.counts[UPDATES] else FAILED
    price, reference = vertex.multiplier[leaving] / pivot, weight[position] / (pivot * pivot)
    for k in scratch.sharing[:sharing]:
        i, share = basis.active[k], scratch.share[k]
        vertex.multiplier[i] -= price * share
        weight[k] = max(weight[k], reference * share * share)
        note_need(basis, scratch, k, _need(lp, vertex, i))
    vertex.side[leaving], vertex.multiplier[leaving] = INACTIVE, 0.0
    vertex.side[entering], vertex.multiplier[entering] = side, price
    weight[position] = max(reference, 1.0)
    note_need(basis, scratch, position, _need(lp, vertex, entering))
    exchange(basis, scratch, position, entering, sharing)
    return UNFINISHED


def _blocking(lp: Problem, vertex: Vertex, scratch: Scratch, moving: int, leaving: int) -> tuple[int, float]:
    """Harris's ratio test: the constraint that ends the step, and the step's length."""
    rate, listed = scratch.rate, scratch.degree
    count, limit = 0, math.inf
    for i in scratch.moving[:moving]:
        is_free = (abs(rate[i]) > LEAST_PIVOT) & ((vertex.side[i] == INACTIVE) | (i == leaving))
        room = _room(lp, vertex, i, rate[i])
        if is_free & (room < limit * abs(rate[i])):
            limit = min(limit, (room + FEASIBLE / 10) / abs(rate[i]))
            listed[count] = i
            count += 1
    found, fastest = -1, 0.0
    for i in listed[:count]:
        if _room(lp, vertex, i, rate[i]) <= limit * abs(rate[i]) and abs(rate[i]) > fastest:
            found, fastest = i, abs(rate[i])
    return (found, _room(lp, vertex, found, rate[found]) / fastest) if found >= 0 else (found, 0.0)


def _room(lp: Problem, vertex: Vertex, constraint: int, rate: float) -> float:
    value = vertex.value[constraint]
    return max(lp.upper[constraint] - value if rate > 0 else value - lp.lower[constraint], 0.0)
