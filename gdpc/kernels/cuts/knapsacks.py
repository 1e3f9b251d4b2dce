"""Bound substitution (Marchand and Wolsey, 2001): from a sum of rows to a mixed knapsack, and from its cut back."""

import math

from gdpc.kernels.cuts.state import AT_END, LOWER, OPERATIONS, SWITCHED_LOWER, UPPER, Found, Knapsack, Sum, Vertex
from gdpc.kernels.cuts.sums import EPSILON, add, add_row, clear, exact_coefficient, excess

_LARGEST_INTEGER = 1e9  # an integer that is measured from a larger end counts as continuous


def fill_knapsack(lp: Vertex, base: Sum, sign: float, integers: Sum, knapsack: Knapsack, found: Found) -> bool:
    """From `sign * base <= 0`. False if no cut can come of it. `integers` is scratch."""
    found.counts[OPERATIONS] += 6 * base.size[0]
    n = len(lp.point)
    clear(integers)
    knapsack.size[0], knapsack.capacity[0] = 0, 0.0
    for k in range(base.size[0]):
        j = base.listed[k]
        value, error = sign * base.value[j], base.error[j]
        if j >= n:
            step = lp.step[j - n]
            weight = (value - error) * (step or 1.0)
            _put(knapsack, j, LOWER, weight, lp.slack[j - n] / (step or 1.0), math.inf, step > 0)
        elif lp.box[0, j] == lp.box[1, j]:
            _enlarge(knapsack, excess(0.0, value, error, lp.box[0, j], lp.box[1, j]))
        elif lp.is_integer[j] and min(abs(lp.box[0, j]), abs(lp.box[1, j])) < _LARGEST_INTEGER:
            add(integers, j, value, error)
        else:
            _put_continuous(lp, j, _settled(lp, j, value, error, knapsack), integers, knapsack)
    is_fractional = False
    for k in range(integers.size[0]):
        j = integers.listed[k]
        value = _settled(lp, j, integers.value[j], integers.error[j], knapsack)
        if value != 0.0:
            below, above = lp.point[j] - lp.box[0, j], lp.box[1, j] - lp.point[j]
            _put_column(lp, j, LOWER if below <= above else UPPER, value, True, knapsack)
            is_fractional |= abs(lp.point[j] - math.floor(lp.point[j] + 0.5)) > AT_END
    return is_fractional and math.isfinite(knapsack.capacity[0])


def _enlarge(knapsack: Knapsack, amount: float) -> None:
    knapsack.capacity[0] += amount + 2 * EPSILON * (abs(amount) + abs(knapsack.capacity[0]))


def _settled(lp: Vertex, j: int, value: float, error: float, knapsack: Knapsack) -> float:
    lower, upper = lp.box[0, j], lp.box[1, j]
    chosen = 0.0 if abs(value) * (upper - lower) < 1e-10 else exact_coefficient(value, error, lower, upper)
    _enlarge(knapsack, excess(chosen, value, error, lower, upper))
    return chosen


def _put(knapsack: Knapsack, j: int, origin: int, weight: float, level: float, width: float, is_integral: bool) -> None:
    """A continuous item that takes up room can only be left out."""
    if is_integral or weight < 0:
        k = knapsack.size[0]
        knapsack.variable[k], knapsack.origin[k], knapsack.weight[k] = j, origin, weight
        knapsack.level[k], knapsack.width[k], knapsack.is_integral[k] = max(level, 0.0), width, is_integral
        knapsack.size[0] += 1


def _put_column(lp: Vertex, j: int, side: int, value: float, is_integral: bool, knapsack: Knapsack) -> None:
    end, sign = lp.box[side, j], 1.0 - 2 * side
    _enlarge(knapsack, -value * end if math.isfinite(end) else math.inf)
    _put(knapsack, j, side, sign * value, sign * (lp.point[j] - end), lp.box[1, j] - lp.box[0, j], is_integral)


def _put_continuous(lp: Vertex, j: int, value: float, integers: Sum, knapsack: Knapsack) -> None:
    """Measures it from its nearest bound. At a tie, it takes the side that lets the item be left out."""
    if value == 0.0:
        return
    below, above = lp.distance[0, j], lp.distance[1, j]
    side = LOWER if below < above - AT_END else UPPER if above < below - AT_END else int(value < 0)
    sign, switch = 1.0 - 2 * side, lp.switch[side, j]
    is_plain_as_near = sign * (lp.point[j] - lp.box[side, j]) <= lp.distance[side, j] + AT_END
    if switch < 0 or (is_plain_as_near and sign * value < 0):
        _put_column(lp, j, side, value, False, knapsack)
    else:
        _enlarge(knapsack, -value * lp.offset[side, j])
        add(integers, switch, value * lp.slope[side, j], 0.0)
        _put(knapsack, j, SWITCHED_LOWER + side, sign * value, lp.distance[side, j], math.inf, False)


def complement(knapsack: Knapsack, k: int) -> None:
    """Measures a whole item of finite width from its other end."""
    _enlarge(knapsack, -knapsack.weight[k] * knapsack.width[k])
    knapsack.weight[k], knapsack.level[k] = -knapsack.weight[k], knapsack.width[k] - knapsack.level[k]
    knapsack.origin[k] = 1 - knapsack.origin[k]


def add_item(cut: Sum, lp: Vertex, knapsack: Knapsack, k: int, coefficient: float, error: float) -> None:
    """Adds a multiple of an item, in terms of the columns."""
    j, n, origin = knapsack.variable[k], len(lp.point), knapsack.origin[k]
    if j >= n:
        step = lp.step[j - n] or 1.0
        add_row(cut, lp, j - n, -coefficient / step, error / step)
        return
    side = origin % 2
    coefficient *= 1.0 - 2 * side
    end = lp.box[side, j] if origin < SWITCHED_LOWER else lp.offset[side, j]
    add(cut, j, coefficient, error)
    add(cut, lp.one, -coefficient * end, error * abs(end))
    if origin >= SWITCHED_LOWER:
        add(cut, lp.switch[side, j], -coefficient * lp.slope[side, j], error * abs(lp.slope[side, j]))
