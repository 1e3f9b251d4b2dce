"""Solves with the basis matrix and its transpose, and exchanges one of its columns."""

from gdpc.kernels.simplex.state import (
    IS_FACTORED,
    MOST_UPDATES,
    NEEDY,
    NEGLIGIBLE,
    OPERATIONS,
    PIVOTS,
    UPDATES,
    Basis,
    Problem,
    Scratch,
)


def express_normal(lp: Problem, basis: Basis, scratch: Scratch, constraint: int) -> int:
    scratch.share[:] = 0.0
    for p in range(lp.normals.start[constraint], lp.normals.start[constraint + 1]):
        scratch.share[basis.position[lp.normals.place[p]]] = lp.normals.value[p]
    return express(basis, scratch, NEGLIGIBLE)


def express(basis: Basis, scratch: Scratch, negligible: float) -> int:
    """Turns the vector in `share` into its coefficients as a sum of the active normals, and counts `sharing`."""
    n, share, (start, middle, place, value) = len(basis.active), scratch.share, basis.by_constraint
    for k in range(n):
        multiple = share[k]
        if abs(multiple) > negligible:
            for p in range(middle[k], start[k + 1]):
                share[place[p]] -= multiple * value[p]
    for k in range(n - 1, -1, -1):
        if abs(share[k]) > negligible:
            multiple = share[k] = share[k] * basis.reciprocal[k]
            for p in range(start[k], middle[k]):
                share[place[p]] -= multiple * value[p]
    for update in range(basis.counts[UPDATES]):
        k = basis.updated[update]
        if abs(share[k]) > negligible:
            multiple = share[k] = share[k] * basis.reciprocal[n + update]
            for p in range(start[n + update], start[n + update + 1]):
                share[place[p]] -= multiple * value[p]
    count = 0
    for k in range(n):
        scratch.sharing[count] = k
        count += abs(share[k]) > negligible
    basis.counts[OPERATIONS] += 3 * n + 20 * count
    return count


def find_rates(lp: Problem, basis: Basis, scratch: Scratch) -> int:
    """How each constraint changes, in `rate`, where the active ones change by `vector`. Counts `moving`."""
    n, vector, (start, middle, place, value) = len(basis.active), scratch.vector, basis.by_column
    if basis.counts[UPDATES]:
        _undo_updates(basis, scratch)
    for k in range(n):
        if abs(vector[k]) > NEGLIGIBLE:
            multiple = vector[k] = vector[k] * basis.reciprocal[k]
            for p in range(middle[k], start[k + 1]):
                vector[place[p]] -= multiple * value[p]
    count, rate, columns = 0, scratch.rate, lp.columns
    for k in range(n - 1, -1, -1):
        multiple, vector[k] = vector[k], 0.0
        if abs(multiple) > NEGLIGIBLE:
            for p in range(start[k], middle[k]):
                vector[place[p]] -= multiple * value[p]
            for p in range(columns.start[basis.column[k]], columns.start[basis.column[k] + 1]):
                i = scratch.moving[count] = columns.place[p]
                count += rate[i] == 0.0
                rate[i] = rate[i] + multiple * columns.value[p] or 1e-300  # zero would list it twice
    basis.counts[OPERATIONS] += 4 * n + 20 * count
    return count


def _undo_updates(basis: Basis, scratch: Scratch) -> None:
    n, vector, sums = len(basis.active), scratch.vector, scratch.sums
    sums[:] = 0.0
    for k in range(n):
        if vector[k] != 0.0:
            for update in range(basis.counts[UPDATES]):
                sums[update] += vector[k] * basis.updates[k, update]
    for update in range(basis.counts[UPDATES] - 1, -1, -1):
        position = basis.updated[update]
        entry = (vector[position] - sums[update]) * basis.reciprocal[n + update]
        change, vector[position] = entry - vector[position], entry
        if change != 0.0:
            for earlier in range(update):
                sums[earlier] += change * basis.updates[position, earlier]


def exchange(basis: Basis, scratch: Scratch, position: int, constraint: int, sharing: int) -> None:
    """Puts the constraint, whose normal is in `share`, at the position. Past a point, factoring anew is cheaper."""
    n, update, (start, _, place, value) = len(basis.active), basis.counts[UPDATES], basis.by_constraint
    basis.active[position], basis.updated[update] = constraint, position
    basis.reciprocal[n + update] = 1 / scratch.share[position]
    end = start[n + update] + 0
    for k in scratch.sharing[:sharing]:
        if k != position:
            place[end] = k
            value[end] = basis.updates[k, update] = scratch.share[k]
            end += 1
    start[n + update + 1] = end
    basis.counts[UPDATES] += 1
    basis.counts[PIVOTS] += 1
    is_long = (end - start[n]) * update > 60 * (start[n] + len(scratch.rate))
    if is_long or update + 1 == MOST_UPDATES or end + n >= len(value):
        basis.counts[IS_FACTORED] = False


def forget_needs(basis: Basis, scratch: Scratch) -> None:
    for i in scratch.needy[: basis.counts[NEEDY]]:
        scratch.need[i] = 0.0
    basis.counts[NEEDY] = 0


def note_need(basis: Basis, scratch: Scratch, i: int, need: float) -> None:
    if scratch.need[i] != 0.0:
        scratch.need[i] = need or -1.0  # it stays listed until `neediest` comes by
    elif need != 0.0:
        scratch.need[i], scratch.needy[basis.counts[NEEDY]] = need, i
        basis.counts[NEEDY] += 1


def neediest(basis: Basis, scratch: Scratch) -> int:
    best, found, count = 0.0, -1, 0
    for i in scratch.needy[: basis.counts[NEEDY]]:
        scratch.need[i], scratch.needy[count] = max(0.0, scratch.need[i]), i
        count += scratch.need[i] > 0
        if scratch.need[i] > best * scratch.weight[i]:
            best, found = scratch.need[i] / scratch.weight[i], int(i)
    basis.counts[NEEDY] = count
    return found


def agree(one: float, other: float) -> bool:
    """Of a pivot as the two solves give it."""
    return abs(one - other) <= 1e-6 * abs(one)
