"""Alternates the two methods until the vertex, computed afresh, is optimal."""

import math

from gdpc.kernels.arrays import Floats
from gdpc.kernels.simplex.algebra import express, find_direction, put
from gdpc.kernels.simplex.dual import dual_step, has_violations, reset_weights, right_the_signs
from gdpc.kernels.simplex.factoring import factor, nearer_end
from gdpc.kernels.simplex.primal import has_wrong_signs, primal_step
from gdpc.kernels.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    CUT_OFF,
    FAILED,
    INACTIVE,
    IS_FACTORED,
    OPERATIONS,
    OPTIMAL,
    PIVOTS,
    UNFINISHED,
    Basis,
    Problem,
    Scratch,
    Vertex,
)
from gdpc.kernels.toolchain.linking import kernel

_PHASES = 12
_NUDGE = 5e-7
_STRAY = 1e-14  # of the largest multiplier


@kernel
def solve(
    lp: Problem,
    basis: Basis,
    vertex: Vertex,
    scratch: Scratch,
    operations: int,
    cutoff: float,
    cost_scale: float,
    point: Floats,
    multipliers: Floats,
) -> int:
    """Works for about so many operations, or until the cost passes the cutoff.

    Gives the point, and the rows' multipliers or else a Farkas ray, unscaled.
    """
    basis.counts[OPERATIONS] = 0
    status = _solve(lp, basis, vertex, scratch, operations, cutoff * cost_scale)
    n, largest = len(point), 0.0
    for j in range(n):
        point[j] = vertex.value[j] * lp.scale[j]
        status = status if math.isfinite(point[j]) else FAILED
    for i in range(n, len(vertex.side)):
        largest = max(largest, abs(vertex.multiplier[i]))
    for i in range(n, len(vertex.side)):
        is_kept = abs(vertex.multiplier[i]) > _STRAY * largest
        multipliers[i - n] = -vertex.multiplier[i] * lp.scale[i] * is_kept / cost_scale
    return status


def _solve(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch, operations: int, cutoff: float) -> int:
    if not (basis.counts[IS_FACTORED] or factor(lp, basis, vertex, scratch)):
        return FAILED
    for phase in range(_PHASES):
        scratch.weight[: len(lp.cost)] = 1.0
        vertex.multiplier[: len(vertex.side)] = 0.0
        _place(lp, basis, vertex, scratch)
        _price(lp, basis, vertex, scratch)
        is_dual = has_violations(lp, basis, vertex, scratch)
        if is_dual:
            reset_weights(vertex, scratch)
            if right_the_signs(lp, basis, vertex, _NUDGE if phase == 0 else 0.0):
                _place(lp, basis, vertex, scratch)
                has_violations(lp, basis, vertex, scratch)
        elif not has_wrong_signs(lp, basis, vertex, scratch):
            _price(lp, basis, vertex, scratch)  # refined, for the proof's sake where columns are unbounded
            return OPTIMAL
        status = UNFINISHED
        while status == UNFINISHED and basis.counts[OPERATIONS] < operations:
            status = dual_step(lp, basis, vertex, scratch) if is_dual else primal_step(lp, basis, vertex, scratch)
            if not (basis.counts[IS_FACTORED] or _refactor(lp, basis, vertex, scratch, is_dual)):
                return FAILED
            if is_dual and status == UNFINISHED and basis.counts[PIVOTS] % 4 == 0 and _is_above(lp, vertex, cutoff):
                return CUT_OFF
        if status != OPTIMAL:
            return status
    return FAILED


def _is_above(lp: Problem, vertex: Vertex, cutoff: float) -> bool:
    total = 0.0
    for j in range(len(lp.cost) if cutoff < math.inf else 0):
        total += lp.cost[j] * vertex.value[j]
    return total > cutoff


def _refactor(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch, is_dual: bool) -> bool:
    """Each method keeps its own side as it is, with the small shifts that it has made there."""
    if not factor(lp, basis, vertex, scratch):
        return False
    if is_dual:
        _place(lp, basis, vertex, scratch)
        has_violations(lp, basis, vertex, scratch)
    else:
        scratch.weight[: len(lp.cost)] = 1.0
        _price(lp, basis, vertex, scratch)
        has_wrong_signs(lp, basis, vertex, scratch)
    return True


def _place(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch) -> None:
    """Moves the point to where the active constraints hold."""
    is_there = True
    for k in range(len(basis.active)):
        i = basis.active[k]
        if not math.isfinite(_end(lp, vertex, i)) or abs(vertex.side[i]) != 1:
            vertex.side[i] = nearer_end(lp.lower[i], lp.upper[i], vertex.value[i])
        miss = _end(lp, vertex, i) - vertex.value[i]
        if not abs(miss) <= 1e-13:
            put(scratch, k, miss if miss == miss else 0.0)
            is_there = False
    if is_there:
        return
    find_direction(basis, scratch)
    for j in range(len(lp.cost)):
        vertex.value[j] = vertex.value[j] + scratch.direction[j] if vertex.side[j] == INACTIVE else _end(lp, vertex, j)
    scratch.direction[:] = 0.0
    for i in range(len(lp.cost), len(vertex.side)):
        total = 0.0
        for p in range(lp.normals.start[i], lp.normals.start[i + 1]):
            total += lp.normals.value[p] * vertex.value[lp.normals.place[p]]
        vertex.value[i] = total
    basis.counts[OPERATIONS] += 2 * lp.normals.start[len(vertex.side)]


def _end(lp: Problem, vertex: Vertex, constraint: int) -> float:
    side = vertex.side[constraint]
    return lp.lower[constraint] if side == AT_LOWER else lp.upper[constraint] if side == AT_UPPER else 0.0


def _price(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch) -> None:
    """Corrects the multipliers by what they miss of the cost."""
    for j in range(len(lp.cost)):
        scratch.share[basis.position[j]] = lp.cost[j]
    for i in basis.active:
        if vertex.multiplier[i] != 0.0:
            for p in range(lp.normals.start[i], lp.normals.start[i + 1]):
                scratch.share[basis.position[lp.normals.place[p]]] -= vertex.multiplier[i] * lp.normals.value[p]
    scratch.is_touched[:] = True
    express(basis, scratch, 0.0)
    for k in range(len(basis.active)):
        vertex.multiplier[basis.active[k]] += scratch.share[k]
    basis.counts[OPERATIONS] += 2 * basis.by_constraint.start[len(basis.active)] + 6 * len(basis.active)
