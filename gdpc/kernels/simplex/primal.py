"""The primal method: lets go of a constraint whose multiplier has the wrong sign, and stays feasible."""

import math

from gdpc.kernels.simplex.algebra import (
    agree,
    exchange,
    express_normal,
    find_rates,
    forget_domain_conditions,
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
    IS_FACTORED,
    LEAST_PIVOT,
    NEEDY,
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
    forget_domain_conditions(basis, scratch)
    for k in range(len(basis.active)):
        _note_sign(lp, basis, vertex, scratch, k, basis.active[k])
    return bool(basis.counts[NEEDY])


def _note_sign(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch, position: int, i: int) -> None:
    gain = abs(vertex.multiplier[i]) if vertex.side[i] == UNBOUNDED_COLUMN else -vertex.side[i] * vertex.multiplier[i]
    need = (gain - DUAL_FEASIBLE) * (lp.lower[i] < lp.upper[i])
    basis.counts[NEEDY] = note_need(scratch, basis.counts[NEEDY], position, need, True)


def primal_step(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch) -> int:
    position = neediest(basis, scratch)
    if position < 0:
        return OPTIMAL
    leaving, rate, weight = basis.active[position], scratch.rate, scratch.weight
    way = -math.copysign(1.0, vertex.multiplier[leaving])
    put(scratch, position, way)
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
        scratch.need[position] = 0.0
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
        _note_sign(lp, basis, vertex, scratch, k, i)
    vertex.side[leaving], vertex.multiplier[leaving] = INACTIVE, 0.0
    vertex.side[entering], vertex.multiplier[entering] = side, price
    weight[position] = max(reference, 1.0)
    _note_sign(lp, basis, vertex, scratch, position, entering)
    exchange(basis, scratch, position, entering, len(vertex.side))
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
