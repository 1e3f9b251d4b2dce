"""Where to split the range of one variable."""

import math

import numpy as np

from gdpc.backend.formulation.layout import Box
from gdpc.backend.search.bounder import INTEGRALITY

_PULL = 0.4  # from the relaxation's point towards the middle
_MARGIN = 0.15  # of a range, at each end, where it is not split
_WIDE = 1e6  # relative; in such a range the search is first for the order of magnitude


def halves(box: Box, variable: int, below: float, above: float) -> tuple[Box, Box]:
    """The box with the variable at most `below`, and the box with it at least `above`."""
    down, up = box.copy(), box.copy()
    down[1, variable], up[0, variable] = below, above
    return down, up


def split_near(box: Box, variable: int, value: float, is_integer: bool) -> tuple[Box, Box]:
    """Two smaller boxes that cover this one."""
    lower, upper = box[:, variable].tolist()
    value = min(max(float(value), lower), upper)
    if not is_integer:
        point = _split_point(lower, upper, value)
        return halves(box, variable, point, point)
    if abs(value - round(value)) <= INTEGRALITY and upper - lower > 4:
        value = _split_point(lower, upper, value)
    below = min(math.floor(value + INTEGRALITY), np.floor(upper + INTEGRALITY) - 1)
    return halves(box, variable, below, below + 1)


def _split_point(lower: float, upper: float, value: float) -> float:
    width = upper - lower
    nearest = min(max(0.0, lower), upper)
    if width > _WIDE * (1 + abs(nearest)):
        if lower < 0 < upper:
            return 0.0
        step = min(max(2 * abs(value - nearest), 10 * abs(nearest), 1.0), 1e3 * (1 + abs(nearest)))
        return nearest + (step if upper > 0 else -step)
    point = min(max(value + _PULL * (lower + width / 2 - value), lower + _MARGIN * width), upper - _MARGIN * width)
    return 0.0 if lower < 0 < upper and abs(point) < 0.1 * width else point  # poles and inflections lie at zero
