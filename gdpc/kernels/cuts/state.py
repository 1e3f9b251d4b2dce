"""The arrays that cuts are derived in. With `n` columns, variable `n + i` is the slack of row `i`."""

from typing import NamedTuple

from gdpc.kernels.arrays import Flags, Floats, IntMatrix, Ints, Matrix

# The entries of `Found.counts`.
CUTS, ENTRIES, OPERATIONS = range(3)
# What a variable of a knapsack is measured from. The last bit gives the side.
LOWER, UPPER, SWITCHED_LOWER, SWITCHED_UPPER = range(4)
AT_END = 1e-6  # a value this near a bound is on it


class Vertex(NamedTuple):
    """An LP with rows `a . x <= 0` or `a . x == 0`, and the point that is to be cut off."""

    start: Ints
    column: Ints
    value: Floats
    equal: Flags
    slack: Floats
    step: Floats  # each slack is a whole multiple of this, unless it is zero
    box: Matrix
    point: Floats
    is_integer: Flags
    one: int  # the column that holds constants
    # By side and column, the nearest variable bound: `offset + slope * switch`. The switch is a binary, or -1.
    switch: IntMatrix
    offset: Matrix
    slope: Matrix
    distance: Matrix  # from the point to the nearest bound of either kind


class Sum(NamedTuple):
    """A sparse linear form that is at most zero, for some coefficients within `error` of `value`."""

    value: Floats
    error: Floats
    is_listed: Flags
    listed: Ints
    size: Ints  # how many are listed, as its one entry


class Knapsack(NamedTuple):
    """`sum(weight * item) <= capacity`, where each item is the distance of a variable from one of its bounds."""

    variable: Ints
    origin: Ints
    weight: Floats
    level: Floats  # at the point
    width: Floats  # no item is larger
    is_integral: Flags
    capacity: Floats  # these two have one entry
    size: Ints
    order: Ints  # scratch
    sums: Floats  # scratch


class Found(NamedTuple):
    """Cuts `a . x <= 0`."""

    length: Ints
    column: Ints
    value: Floats
    counts: Ints
    longest: int
