"""The arrays that the method works in."""

from typing import NamedTuple

from gdpc.kernels.arrays import Flags, Floats, IntMatrix, Ints, Matrix, Places

LARGEST = 1e70  # of any number, so that no sum overflows: an infinite cost means that there is no column
SURPLUS, SHORTFALL = -2, -1  # in place of a block: the column takes from one row, or adds to it


class Grid(NamedTuple):
    """Points go by item and then by position, and items by block. Feature 0 is the cost."""

    position: Floats
    is_joined: Flags  # to the next point, by a segment
    features: Matrix  # by feature and point; there are at least three
    first_point: Places  # of each item
    first_item: Ints  # of each block
    step: Matrix  # the least and the most by which an item's position exceeds that of the one before


class Coupling(NamedTuple):
    """Rows `sum(coefficient * feature) <= limit`, or `== limit`. The entries go by item."""

    first_entry: Ints
    feature: Ints
    row: Ints
    coefficient: Floats
    limit: Floats
    ends: Matrix  # of the sum at any true point; the lower one is infinite for an inequality


class Pricing(NamedTuple):
    """A place is one of the points that a node has left."""

    first_place: Places  # of each item
    price: Matrix  # by item and feature
    own: Floats  # by place: the priced features
    forward: Floats  # by place: the least sum of these along the chain, up to and with this item
    backward: Floats  # likewise, from the other end
    source: Places  # by place: where that sum came from
    queue: Places
    least: Floats  # by block
    best: Ints  # by item: its point in its block's cheapest column


class Columns(NamedTuple):
    """One per row, and then each block's key, which takes the weight that the block's other columns leave."""

    block: Ints
    points: IntMatrix  # or, for a surplus or a shortfall, its row


class Master(NamedTuple):
    """Its slots hold the basis, as in `Columns`, and then a candidate for each block."""

    block: Ints
    points: IntMatrix
    entries: Matrix  # by slot and row
    cost: Floats
    is_barred: Flags  # it is no column of this node, and stays only until its penalty drives it out
    weight: Floats
    rate: Floats  # by slot: how fast the weight falls as a candidate enters
    inverse: Matrix  # by row and slot: of the matrix of the first columns, each less its key
    multiplier: Floats  # by row
    waiting: Ints  # the slots of the candidates
    counts: Ints


OPERATIONS, WAITING, IS_SOLVED = range(3)  # the entries of `Master.counts`


class Mixtures(NamedTuple):
    """What the master's solution makes of each item."""

    mean: Floats  # of the position
    span: IntMatrix  # the first and the last point that have weight
    split: IntMatrix  # the last place of the lower child, and the first of the upper one; -1 if it is not mixed
    distance: Matrix  # how far each child is from the mixture


def place_of(points: Places, point: int) -> int:
    """How many of the points are before `point`."""
    first, last = 0, len(points)
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if points[middle] < point else (first, middle)
    return first
