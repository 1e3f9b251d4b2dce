"""The complemented mixed-integer rounding of a knapsack (Marchand and Wolsey, 2001)."""

import math

import numpy as np

from gdpc.kernels.cuts.knapsacks import add_item, complement
from gdpc.kernels.cuts.state import AT_END, OPERATIONS, Found, Knapsack, Sum, Vertex
from gdpc.kernels.cuts.sums import EPSILON, add, clear, keep_cut

_LEAST_FRACTION = 0.01  # of the divided capacity, from either integer
_LARGEST_QUOTIENT = 1e6
_MOST_DIVISORS = 8
_MOST_COMPLEMENTS = 12
_LEAST_EFFICACY = 1e-4


def round_knapsack(lp: Vertex, knapsack: Knapsack, cut: Sum, found: Found) -> bool:
    divisor = _best_divisor(knapsack, found)
    if divisor == 0.0:
        return False
    capacity = knapsack.capacity[0] / divisor
    capacity += 2 * EPSILON * (1 + abs(capacity))
    fraction = capacity - math.floor(capacity)
    clear(cut)
    add(cut, lp.one, -(1 - fraction) * math.floor(capacity), 4 * EPSILON * (1 + abs(capacity)))
    for k in range(knapsack.size[0]):
        weight = knapsack.weight[k] / divisor
        if not knapsack.is_integral[k]:
            add_item(cut, lp, knapsack, k, weight, 0.0)
        elif not 0 <= weight <= fraction:
            add_item(cut, lp, knapsack, k, _rounded(weight, fraction), 8 * EPSILON * (1 + abs(weight)))
    return keep_cut(lp, cut, found)


def _rounded(weight: float, fraction: float) -> float:
    """The rounding function, times `1 - fraction`. Its slope is at most 1, so it magnifies no error."""
    whole = np.floor(weight)
    return (1 - fraction) * whole + max(weight - whole - fraction, 0.0)


def _best_divisor(knapsack: Knapsack, found: Found) -> float:
    """Tries the weights of the items that are off their bounds, then halves and complements. Zero if none cuts."""
    best, divisor, tried = _LEAST_EFFICACY, 0.0, 0
    for k in range(knapsack.size[0]):
        size = abs(knapsack.weight[k])
        is_wanted = knapsack.is_integral[k] and knapsack.level[k] > AT_END and size > 1e-9 and tried < _MOST_DIVISORS
        for earlier in range(tried if is_wanted else 0):
            is_wanted &= abs(knapsack.sums[earlier] - size) > 1e-6 * size
        if is_wanted:
            knapsack.sums[tried] = size
            tried += 1
            efficacy = _efficacy(knapsack, size, found)
            if efficacy > best:
                best, divisor = efficacy, size
    if divisor == 0.0:
        return 0.0
    size = divisor
    for _ in range(3):
        size /= 2
        efficacy = _efficacy(knapsack, size, found)
        if efficacy > 1.001 * best:
            best, divisor = efficacy, size
    tried = 0
    for k in range(knapsack.size[0]):
        if knapsack.is_integral[k] and knapsack.level[k] > AT_END and knapsack.width[k] < _LARGEST_QUOTIENT:
            complement(knapsack, k)
            efficacy = _efficacy(knapsack, divisor, found)
            if efficacy > 1.001 * best:
                best = efficacy
            else:
                complement(knapsack, k)
            tried += 1
            if tried == _MOST_COMPLEMENTS:
                break
    return divisor


def _efficacy(knapsack: Knapsack, divisor: float, found: Found) -> float:
    """Among the items, which is a guide to that among the columns."""
    capacity = knapsack.capacity[0] / divisor
    fraction = capacity - np.floor(capacity)
    if not (_LEAST_FRACTION < fraction < 1 - _LEAST_FRACTION and abs(capacity) < _LARGEST_QUOTIENT):
        return 0.0
    found.counts[OPERATIONS] += 2 * knapsack.size[0]
    violation, squares = -(1 - fraction) * (capacity - fraction), 1e-30
    for k in range(knapsack.size[0]):
        weight = knapsack.weight[k] / divisor
        coefficient = _rounded(weight, fraction) if knapsack.is_integral[k] else weight
        violation += coefficient * knapsack.level[k]
        squares += coefficient * coefficient
    return violation / math.sqrt(squares)
