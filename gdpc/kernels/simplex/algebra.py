"""Solves with the basis matrix and its transpose, and exchanges one of its columns.

The vectors of a large LP are mostly zeros, so the solves visit only the blocks of positions that have been touched.
"""

import numpy as np

from gdpc.kernels.arrays import Flags, Floats, Places
from gdpc.kernels.simplex.state import (
    BLOCK,
    IS_FACTORED,
    MOST_UPDATES,
    NEEDY,
    NEGLIGIBLE,
    OPERATIONS,
    PIVOTS,
    SHARING,
    UPDATES,
    Basis,
    Problem,
    Scratch,
)


def express_normal(lp: Problem, basis: Basis, scratch: Scratch, constraint: int) -> int:
    for k in scratch.sharing[: basis.counts[SHARING]]:
        scratch.share[k] = 0.0
    for p in range(lp.normals.start[constraint], lp.normals.start[constraint + 1]):
        k = basis.position[lp.normals.place[p]]
        scratch.share[k], scratch.is_touched[k >> BLOCK] = lp.normals.value[p], True
    return express(basis, scratch, NEGLIGIBLE)


def express(basis: Basis, scratch: Scratch, negligible: float) -> int:
    """Turns the vector in `share` into its coefficients as a sum of the active normals, and counts `sharing`."""
    n, share, (start, middle, place, value) = len(basis.active), scratch.share, basis.by_constraint
    is_touched, reciprocal, entries = scratch.is_touched, basis.reciprocal, 0
    for block in range(len(is_touched)):
        if is_touched[block]:
            for k in range(_first(block), _last(block, n)):
                multiple = share[k]
                if abs(multiple) > negligible:
                    entries += _subtract(share, is_touched, multiple, place, value, middle[k], start[k + 1])
    for block in range(len(is_touched) - 1, -1, -1):
        if is_touched[block]:
            for step in range(_first(block), _last(block, n)):
                k = _mirrored(step, block, n)
                if abs(share[k]) > negligible:
                    multiple = share[k] = share[k] * reciprocal[k]
                    entries += _subtract(share, is_touched, multiple, place, value, start[k], middle[k])
    for update in range(basis.counts[UPDATES]):
        k = basis.updated[update]
        if abs(share[k]) > negligible:
            multiple = share[k] = share[k] * reciprocal[n + update]
            entries += _subtract(share, is_touched, multiple, place, value, start[n + update], start[n + update + 1])
    count, sharing = 0, scratch.sharing
    for block in range(len(is_touched)):
        if is_touched[block]:
            is_touched[block] = False
            entries += 3 << BLOCK
            for k in range(_first(block), _last(block, n)):
                is_kept = abs(share[k]) > negligible
                sharing[index(count)], share[k] = k, share[k] if is_kept else 0.0
                count += is_kept
    basis.counts[SHARING] = count
    basis.counts[OPERATIONS] += 3 * len(is_touched) + entries + 10 * count
    return count


def _first(block: int) -> int:
    return index(block << BLOCK)


def _last(block: int, n: int) -> int:
    return index(min((block + 1) << BLOCK, n))


def _mirrored(position: int, block: int, n: int) -> int:
    """For going through a block backwards."""
    return index(_first(block) + _last(block, n) - 1 - position)


def index(number: int) -> int:
    """Compiled code then need not ask whether it counts from the end of an array."""
    return np.uint32(number)  # type: ignore[return-value]


def _subtract(
    vector: Floats, is_touched: Flags, multiple: float, place: Places, value: Floats, first: int, last: int
) -> int:
    for p in range(first, last):
        k = place[p]
        vector[k] -= multiple * value[p]
        is_touched[k >> index(BLOCK)] = True
    return 4 + last - first


def put(scratch: Scratch, position: int, change: float) -> None:
    """Says by how much an active constraint is to change."""
    scratch.vector[position], scratch.is_touched[position >> BLOCK] = change, True


def find_direction(basis: Basis, scratch: Scratch) -> int:
    """How each column changes, in `direction`, where the active constraints change as `put`. Counts `directed`."""
    n, vector, (start, middle, place, value) = len(basis.active), scratch.vector, basis.by_column
    is_touched, reciprocal, entries = scratch.is_touched, basis.reciprocal, 0
    if basis.counts[UPDATES]:
        _undo_updates(basis, scratch)
    for block in range(len(is_touched)):
        if is_touched[block]:
            for k in range(_first(block), _last(block, n)):
                if abs(vector[k]) > NEGLIGIBLE:
                    multiple = vector[k] = vector[k] * reciprocal[k]
                    entries += _subtract(vector, is_touched, multiple, place, value, middle[k], start[k + 1])
    count, direction, directed, column = 0, scratch.direction, scratch.directed, basis.column
    for block in range(len(is_touched) - 1, -1, -1):
        if is_touched[block]:
            for step in range(_first(block), _last(block, n)):
                k = _mirrored(step, block, n)
                multiple, vector[k] = vector[k], 0.0
                if abs(multiple) > NEGLIGIBLE:
                    entries += _subtract(vector, is_touched, multiple, place, value, start[k], middle[k])
                    directed[index(count)], direction[column[k]] = column[k], multiple
                    count += 1
            is_touched[block] = False
            entries += 3 << BLOCK
    basis.counts[OPERATIONS] += 3 * len(is_touched) + entries + 10 * count
    return count


def find_rates(lp: Problem, basis: Basis, scratch: Scratch) -> int:
    """The same for each constraint, in `rate`. Counts `moving`."""
    count, rate, moving, direction = 0, scratch.rate, scratch.moving, scratch.direction
    start, place, value = lp.columns
    for j in scratch.directed[: find_direction(basis, scratch)]:
        multiple, direction[j] = direction[j], 0.0
        for p in range(start[j], start[j + 1]):
            i = moving[index(count)] = place[p]
            before = rate[i]
            count += before == 0.0
            rate[i] = before + multiple * value[p] + 1e-300  # zero would list it twice
    basis.counts[OPERATIONS] += 12 * count
    return count


def _undo_updates(basis: Basis, scratch: Scratch) -> None:
    n, vector, sums, is_touched = len(basis.active), scratch.vector, scratch.sums, scratch.is_touched
    count, updates = index(basis.counts[UPDATES]), basis.updates
    sums[:] = 0.0
    for block in range(len(is_touched)):
        if is_touched[block]:
            for k in range(_first(block), _last(block, n)):
                entry = vector[k]
                if entry != 0.0:
                    for update in range(count):
                        sums[update] += entry * updates[k, update]
    for update in range(basis.counts[UPDATES] - 1, -1, -1):
        position = basis.updated[update]
        entry = (vector[position] - sums[update]) * basis.reciprocal[n + update]
        change = entry - vector[position]
        if change != 0.0:
            put(scratch, position, entry)
            for earlier in range(index(update)):
                sums[earlier] += change * updates[position, earlier]


def exchange(basis: Basis, scratch: Scratch, position: int, constraint: int, constraints: int) -> None:
    """Puts the constraint, whose normal is in `share`, at the position. Past a point, factoring anew is cheaper."""
    n, update, (start, _, place, value) = len(basis.active), basis.counts[UPDATES], basis.by_constraint
    basis.active[position], basis.updated[update] = constraint, position
    basis.reciprocal[n + update] = 1 / scratch.share[position]
    end = start[n + update] + 0
    for k in scratch.sharing[: basis.counts[SHARING]]:
        if k != position:
            place[end] = k
            value[end] = basis.updates[k, update] = scratch.share[k]
            end += 1
    start[n + update + 1] = end
    basis.counts[UPDATES] += 1
    basis.counts[PIVOTS] += 1
    is_long = (end - start[n]) * update > 60 * (start[n] + constraints)
    if is_long or update + 1 == MOST_UPDATES or end + n >= len(value):
        basis.counts[IS_FACTORED] = False


def forget_domain_conditions(basis: Basis, scratch: Scratch) -> None:
    for i in scratch.needy[: basis.counts[NEEDY]]:
        scratch.is_needy[i] = False
    basis.counts[NEEDY] = 0


def note_need(scratch: Scratch, count: int, i: int, need: float, is_free: bool) -> int:
    """Gives the new length of `needy`. What no longer has a need stays listed until `neediest` comes by."""
    is_new = (need > 0.0) & is_free & (not scratch.is_needy[i])
    scratch.need[i], scratch.needy[index(count)] = need, i
    scratch.is_needy[i] |= is_new
    return count + is_new


def neediest(basis: Basis, scratch: Scratch) -> int:
    best, found, count = 0.0, -1, 0
    need, needy, is_needy, weight = scratch.need, scratch.needy, scratch.is_needy, scratch.weight
    for i in needy[: basis.counts[NEEDY]]:
        merit, needy[index(count)], is_needy[i] = need[i] * abs(need[i]) / weight[i], i, need[i] > 0.0
        count += is_needy[i]
        found = i if merit > best else found
        best = max(best, merit)
    basis.counts[OPERATIONS] += 2 * basis.counts[NEEDY]
    basis.counts[NEEDY] = count
    return found


def agree(one: float, other: float) -> bool:
    """Of a pivot as the two solves give it."""
    return abs(one - other) <= 1e-6 * abs(one)
