"""Factors the basis. What makes it singular is mended: a row is let go, and a column is put at one of its ends."""

import math

from gdpc.kernels.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    INACTIVE,
    IS_FACTORED,
    LEAST_PIVOT,
    NEGLIGIBLE,
    OPERATIONS,
    SHARING,
    UNBOUNDED_COLUMN,
    UPDATES,
    Basis,
    Problem,
    Scratch,
    Vertex,
)

_DONE = -1  # as a degree: a column that is pivoted, or a row that is or never will be
_THRESHOLD = 0.1  # of the largest entry, for a pivot


def factor(lp: Problem, basis: Basis, vertex: Vertex, scratch: Scratch) -> bool:
    """False if the factors outgrow their arrays."""
    n, start, degree = len(lp.cost), basis.by_constraint.start, scratch.degree
    _forget_updates(basis)
    scratch.share[:], basis.counts[SHARING] = 0.0, 0
    start[0] = count = 0
    for j in range(n):
        degree[j] = 0 if vertex.side[j] == INACTIVE else _DONE
        if vertex.side[j] != INACTIVE:
            count = _pivot_range(basis, count, j)
    for i in range(n, len(vertex.side)):
        degree[i] = _DONE if vertex.side[i] == INACTIVE else 0
        if vertex.side[i] != INACTIVE:
            for p in range(lp.normals.start[i], lp.normals.start[i + 1]):
                if degree[lp.normals.place[p]] != _DONE:
                    degree[lp.normals.place[p]] += 1
                    degree[i] += 1
    count = _singletons(lp, basis, scratch, count, n, len(vertex.side))
    count = _singletons(lp, basis, scratch, count, 0, n)
    basis.position[:] = n  # until `_arrange`, only for the columns that `_eliminate` pivots on
    for place in range(_by_degree(scratch, n, len(vertex.side))):
        if start[count] + 2 * n > len(basis.by_constraint.value):
            return False
        row = scratch.moving[place]
        if _eliminate(lp, basis, scratch, row, count):
            count += 1
        else:
            vertex.side[row], vertex.multiplier[row] = INACTIVE, 0.0
    for j in range(n):
        if degree[j] != _DONE:
            vertex.side[j] = nearer_end(lp.lower[j], lp.upper[j], vertex.value[j])
            count = _pivot_range(basis, count, j)
    _arrange(basis)
    basis.counts[IS_FACTORED] = True
    basis.counts[OPERATIONS] += 20 * (start[n] + len(vertex.side))
    return True


def _forget_updates(basis: Basis) -> None:
    factors, n = basis.by_constraint, len(basis.active)
    for update in range(basis.counts[UPDATES]):
        for p in range(factors.start[n + update], factors.start[n + update + 1]):
            basis.updates[factors.place[p], update] = 0.0
    basis.counts[UPDATES] = 0


def _arrange(basis: Basis) -> None:
    """Numbers the entries by position, gives L a diagonal of ones, and transposes."""
    n, factors, transposed = len(basis.active), basis.by_constraint, basis.by_column
    transposed.start[:] = 0
    for k in range(n):
        basis.position[basis.column[k]] = k
    for p in range(factors.start[n]):
        factors.place[p] = basis.position[factors.place[p]]
        transposed.start[factors.place[p]] += 1
    for k in range(n):
        transposed.start[k + 1] += transposed.start[k]
    for k in range(n - 1, -1, -1):
        transposed.middle[k] = transposed.start[k]
        for p in range(factors.start[k], factors.start[k + 1]):
            factors.value[p] *= basis.reciprocal[k] if p >= factors.middle[k] else 1.0
            transposed.start[factors.place[p]] -= 1
            entry = transposed.start[factors.place[p]]
            transposed.place[entry], transposed.value[entry] = k, factors.value[p]


def nearer_end(lower: float, upper: float, value: float) -> int:
    if lower == -math.inf:
        return UNBOUNDED_COLUMN if upper == math.inf else AT_UPPER
    return AT_UPPER if upper - value < value - lower else AT_LOWER


def _pivot_range(basis: Basis, position: int, column: int) -> int:
    basis.active[position] = basis.column[position] = column
    basis.reciprocal[position] = 1.0
    basis.by_constraint.middle[position] = basis.by_constraint.start[position + 1] = basis.by_constraint.start[position]
    return position + 1


def _singletons(lp: Problem, basis: Basis, scratch: Scratch, count: int, first: int, last: int) -> int:
    """Pivots on the rows, or the columns, from `first` to `last` that have one entry left. This fills nothing in."""
    degree, queue, are_rows = scratch.degree, scratch.moving, first > 0
    own, crossing = (lp.normals, lp.columns) if are_rows else (lp.columns, lp.normals)
    head = tail = 0
    for i in range(first, last):
        queue[tail] = i
        tail += degree[i] == 1
    while head < tail:
        single = queue[head]
        head += 1
        for p in range(own.start[single], own.start[single + 1]):
            other = own.place[p]
            if other != single and degree[other] != _DONE and abs(own.value[p]) > 1e3 * LEAST_PIVOT:
                degree[single] = degree[other] = _DONE
                row, column = (single, other) if are_rows else (other, single)
                _copy_row(lp, basis, scratch, count, row, column)
                basis.reciprocal[count] = 1 / own.value[p]
                count += 1
                for q in range(crossing.start[other], crossing.start[other + 1]):
                    if degree[crossing.place[q]] > 0:
                        degree[crossing.place[q]] -= 1
                        queue[tail] = crossing.place[q]
                        tail += degree[crossing.place[q]] == 1
                break
    return count


def _copy_row(lp: Problem, basis: Basis, scratch: Scratch, position: int, row: int, column: int) -> None:
    normals, factors = lp.normals, basis.by_constraint
    upper = int(factors.start[position])
    lower = factors.start[position + 1] = upper + int(normals.start[row + 1] - normals.start[row]) - 1
    for p in range(normals.start[row], normals.start[row + 1]):
        j = normals.place[p]
        if scratch.degree[j] != _DONE:
            lower -= 1
            factors.place[lower], factors.value[lower] = j, normals.value[p]
        elif j != column:
            factors.place[upper], factors.value[upper] = j, normals.value[p]
            upper += 1
    basis.active[position], basis.column[position], basis.by_constraint.middle[position] = row, column, upper


def _by_degree(scratch: Scratch, first: int, last: int) -> int:
    """Queues the rows that are left, roughly the shortest first, and counts them."""
    left = 0
    for i in range(first, last):
        scratch.sharing[left] = i
        left += scratch.degree[i] != _DONE
    count, shorter, longest = 0, -1, 2
    while count < left:
        for place in range(left):
            scratch.moving[count] = scratch.sharing[place]
            count += shorter < scratch.degree[scratch.sharing[place]] <= longest
        shorter, longest = longest, longest + 1 + longest // 4
    return count


def _eliminate(lp: Problem, basis: Basis, scratch: Scratch, row: int, position: int) -> bool:
    """One step of a left-looking factorisation. False if the row depends on those before it."""
    factors, degree, entries, listed = basis.by_constraint, scratch.degree, scratch.vector, scratch.sharing
    pending = basis.by_column.place  # the earlier steps that reach the row; this array is not yet in use
    size = waiting = 0
    for p in range(lp.normals.start[row], lp.normals.start[row + 1]):
        j = listed[size] = lp.normals.place[p]
        entries[j], pending[waiting] = lp.normals.value[p], basis.position[j]
        degree[j] -= degree[j] > 0
        waiting += basis.position[j] < position
        size += 1
    while waiting:
        earliest = 0
        for place in range(1, waiting):
            earliest = place if pending[place] < pending[earliest] else earliest
        waiting -= 1
        k, pending[earliest] = pending[earliest], pending[waiting]
        multiple = entries[basis.column[k]] * basis.reciprocal[k]
        for p in range(factors.middle[k], factors.start[k + 1]):
            j = listed[size] = factors.place[p]
            pending[waiting] = basis.position[j]
            waiting += (entries[j] == 0.0) & (basis.position[j] < position)
            size += entries[j] == 0.0
            entries[j] = entries[j] - multiple * factors.value[p] or 1e-300  # zero would list it twice
    basis.counts[OPERATIONS] += 12 * size

    largest, column = 0.0, -1
    for place in range(size):
        if degree[listed[place]] != _DONE:
            largest = max(largest, abs(entries[listed[place]]))
    end = int(factors.start[position])
    for place in range(size):
        j = listed[place]
        if degree[j] == _DONE and abs(entries[j]) > NEGLIGIBLE:
            factors.place[end], factors.value[end] = j, entries[j]
            end += 1
        elif degree[j] != _DONE and abs(entries[j]) >= max(_THRESHOLD * largest, LEAST_PIVOT / 10):
            column = int(j) if column < 0 or degree[j] < degree[column] else column
    if column >= 0:
        degree[column], basis.position[column] = _DONE, position
        basis.active[position], basis.column[position], basis.by_constraint.middle[position] = row, column, end
        basis.reciprocal[position] = 1 / entries[column]
    for place in range(size):
        j = listed[place]
        if degree[j] != _DONE and abs(entries[j]) > NEGLIGIBLE:
            factors.place[end], factors.value[end] = j, entries[j]
            end += 1
        entries[j] = 0.0
    factors.start[position + 1] = end
    return column >= 0
