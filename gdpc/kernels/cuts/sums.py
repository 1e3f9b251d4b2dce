"""Sums of rows with running error bounds, and the step that turns such a sum into an exact cut."""

import math

from gdpc.kernels.cuts.state import CUTS, ENTRIES, OPERATIONS, Found, Sum, Vertex

EPSILON = 2.3e-16
_ROUNDING = 5e-15  # of a summand; as in a proof, it covers the rounding of the rows' own coefficients
_FAR = 1e6  # an error is not charged over a range that reaches further, if the other end will do
_FAINT = 1e-6  # of the largest coefficient
_FAINTEST = 1e-9
_LEAST_EFFICACY = 1e-5


def clear(total: Sum) -> None:
    for k in range(total.size[0]):
        j = total.listed[k]
        total.value[j], total.error[j], total.is_listed[j] = 0.0, 0.0, False
    total.size[0] = 0


def add(total: Sum, j: int, summand: float, error: float) -> None:
    if not total.is_listed[j]:
        total.is_listed[j], total.listed[total.size[0]] = True, j
        total.size[0] += 1
    total.value[j] += summand
    total.error[j] += error + _ROUNDING * abs(summand) + EPSILON * abs(total.value[j])


def add_row(total: Sum, lp: Vertex, row: int, multiplier: float, error: float) -> None:
    for p in range(lp.start[row], lp.start[row + 1]):
        if lp.value[p] != 0.0:
            add(total, lp.column[p], multiplier * lp.value[p], error * abs(lp.value[p]))


def add_equation(total: Sum, lp: Vertex, row: int, multiplier: float) -> None:
    """The row with its slack."""
    add_row(total, lp, row, multiplier, 0.0)
    if not lp.equal[row]:
        add(total, len(lp.point) + row, multiplier, 0.0)


def exact_coefficient(value: float, error: float, lower: float, upper: float) -> float:
    """One that can stand for the uncertain value at little cost. Over a long range it errs to the safe side."""
    if max(-lower, upper) <= _FAR:
        return 0.0 if abs(value) <= error else value
    return value - 2 * error if abs(lower) <= abs(upper) else value + 2 * error


def excess(chosen: float, value: float, error: float, lower: float, upper: float) -> float:
    """The most that a term can grow, over the range, when `chosen` takes the place of its uncertain coefficient."""
    change = chosen - value
    error += 2 * EPSILON * abs(change)
    most = max(_highest(change - error, lower, upper), _highest(change + error, lower, upper))
    return most + 2 * EPSILON * abs(most)


def _highest(slope: float, lower: float, upper: float) -> float:
    return slope * upper if slope > 0 else slope * lower if slope < 0 else 0.0


def has_room(found: Found) -> bool:
    return found.counts[CUTS] < len(found.length) and found.counts[ENTRIES] + found.longest < len(found.value)


def keep_cut(lp: Vertex, cut: Sum, found: Found) -> bool:
    """Writes a sum over columns out as an exact row, if that is short and cuts the point off."""
    found.counts[OPERATIONS] += 4 * cut.size[0]
    largest = violation = 0.0
    for k in range(cut.size[0]):
        j = cut.listed[k]
        violation += cut.value[j] * lp.point[j]
        largest = max(largest, abs(cut.value[j]) * (lp.box[0, j] < lp.box[1, j]))
    if not (violation > _LEAST_EFFICACY * largest and 1e-100 < largest < 1e100 and has_room(found)):
        return False
    scale = 2.0 ** -math.floor(math.log(largest) / math.log(2.0) + 0.5)
    first = end = found.counts[ENTRIES]
    constant = squares = activity = 0.0
    for k in range(cut.size[0]):
        j = cut.listed[k]
        chosen = _tidy_coefficient(lp, cut, j, largest, violation)
        constant -= excess(chosen, cut.value[j], cut.error[j], lp.box[0, j], lp.box[1, j])
        constant -= EPSILON * abs(constant)
        if chosen != 0.0:
            if end - first >= found.longest:
                return False
            found.column[end], found.value[end] = j, chosen * scale
            squares += chosen * chosen
            activity += chosen * lp.point[j]
            end += 1
    efficacy = (activity + constant) / math.sqrt(squares)
    if not _LEAST_EFFICACY < efficacy < math.inf:
        return False
    found.column[end], found.value[end] = lp.one, constant * scale
    found.length[found.counts[CUTS]] = end + 1 - first
    found.counts[CUTS] += 1
    found.counts[ENTRIES] = end + 1
    return True


def _tidy_coefficient(lp: Vertex, cut: Sum, j: int, largest: float, violation: float) -> float:
    """Zero for a fixed column and for a term that says next to nothing. None is left so faint that an LP loses it."""
    value, error, lower, upper = cut.value[j], cut.error[j], lp.box[0, j], lp.box[1, j]
    if lower == upper or (abs(value) + error) * (upper - lower) < 1e-4 * violation:
        return 0.0
    if abs(value) < _FAINT * largest:
        if excess(0.0, value, error, lower, upper) + value * lp.point[j] < 0.01 * violation:
            return 0.0
        if abs(value) < _FAINTEST * largest:
            return -_FAINTEST * largest if abs(lower) <= abs(upper) else _FAINTEST * largest
    return exact_coefficient(value, error, lower, upper)
