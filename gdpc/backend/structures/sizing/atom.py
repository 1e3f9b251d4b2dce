"""The cost of a unit that is sized for its load, as in `duty <= area * lmtd`, with any price list for the size."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import BELOW, Array, Atom, Interval, Mask, Planes
from gdpc.backend.structures.sizing.kernel.planes import (
    COUNTS,
    END,
    FACTOR,
    FORCE,
    LOAD,
    SIZE,
    START,
    sizing_costs,
    sizing_cuts,
)

__all__ = ["COUNTS", "FORCE", "LOAD", "SIZE", "PriceLists", "Sizing"]


class PriceLists:
    """The pieces of all of a program's lists, one list after another, each by falling largest size."""

    def __init__(self, pieces: Array) -> None:
        self.pieces = np.ascontiguousarray(pieces, float)


class Cheapest(NamedTuple):
    """Of the sizes in a box that are as large as needed."""

    cost: Array  # infinite if there is none
    counts: Array  # a row for each instance
    below: Array  # the largest size that is too small and costs less, or NaN


class Sizing(Atom):
    """The result is a cost, and the arguments are a load, a driving force, a size and some counts.

    Wherever the scope is selected, `factor * load <= size * force`, and some piece of the price list has that size
    and those counts at no more than that cost. The numbers are the factor, and where the list begins and ends.
    """

    name = "sized unit"
    is_defining = False
    rises_in = (FORCE,)
    nonconvex_in = (LOAD, FORCE)

    def __init__(self, numbers: Array, box: Interval, lists: PriceLists) -> None:
        super().__init__(np.ascontiguousarray(numbers, float), box)
        self.factor = self.numbers[FACTOR]
        self._pieces = lists.pieces
        assert numbers[END].max() <= len(self._pieces) and len(box.lo) - SIZE - 1 <= self._pieces.shape[1] - COUNTS
        self._front, self._basis = np.empty((int((numbers[END] - numbers[START]).max()), COUNTS)), np.empty((3, 5))

    def value(self, args: Array) -> Array:
        """The cost is no function of the arguments. This makes a cut always worth a try."""
        return np.full(args.shape[1], np.inf)

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        assert at.shape == box.lo.shape and side.shape == self.factor.shape
        planes = Planes(np.zeros(at.shape), np.empty(len(side)))
        at, side = np.ascontiguousarray(at, float), np.ascontiguousarray(side, float)
        sizing_cuts(self._pieces, self.numbers, *self._ends(box), at, side, self._front, self._basis, *planes)
        return planes

    def envelope(self, box: Interval, at: Array, is_wanted: Mask) -> Array:
        planes = self.cut(box, at, np.where(is_wanted, float(BELOW), 0.0))
        return np.asarray((planes.slope * at).sum(axis=0) + planes.intercept)

    def cheapest(self, box: Interval, needed: Array) -> Cheapest:
        assert needed.shape == self.factor.shape
        costs, chosen, below = np.empty(len(needed)), np.empty(len(needed), np.intp), np.empty(len(needed))
        sizing_costs(self._pieces, self.numbers, *self._ends(box), needed, costs, chosen, below)
        return Cheapest(costs, self._pieces[chosen, COUNTS:], below)

    def _ends(self, box: Interval) -> tuple[Array, Array]:
        assert box.lo.shape == box.hi.shape and box.lo.shape[1] == len(self.factor)  # a kernel checks no index
        return np.ascontiguousarray(box.lo, float), np.ascontiguousarray(box.hi, float)
