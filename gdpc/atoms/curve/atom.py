"""The atom itself: tangents and secants where the box has one curvature, and the envelope where it has more."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Curved, Indices, Interval, Mask, Planes, Symbolic
from gdpc.atoms.curve.envelope import Pieces, support
from gdpc.atoms.curve.evaluation import Point, Points, Symbolics, Values
from gdpc.atoms.curve.table import stray, tabulate
from gdpc.atoms.intervals import clip, some
from gdpc.atoms.planes import PAD
from gdpc.ir.shape import Shape

# Tangents move this share of the box (or of 1) away from an end at which the slope is infinite.
END_MARGIN = 1e-8
# Envelopes are found for at most this many pieces at a time, which bounds the memory.
PIECES_PER_BATCH = 8192
# A slope's own rounding adds up along a straight stretch.
SLOPE_ERROR = 1e-15

_POINTS, _VALUES = Points(), Values()


class Curve(Atom):
    """`usable` marks the instances whose planes can stand in for the operators inside. The others get no planes."""

    name = "univariate"
    facet_sides = (BELOW, ABOVE)

    def __init__(self, numbers: Array, box: Interval, shape: Shape) -> None:
        super().__init__(numbers, box)
        self.shape = shape
        columns, self._rows = _distinct(np.concatenate((box.lo, box.hi, numbers)))
        with np.errstate(all="ignore"):
            self._table = tabulate(shape, columns[2:], Interval(columns[0], columns[1]))
        self.usable: Mask = self._table.usable[self._rows]
        self._breaks = self._table.starts[self._rows, 1:-1].T.copy()
        self._smooth = not any(step.operation in ("abs", "min", "max") for step in shape.steps)

    def value(self, args: Array) -> Array:
        return _VALUES.run(self.shape, self.numbers, args[0]) + 0.0 * args[0]

    def _locate(self, box: Interval) -> tuple[Indices, Indices, Array]:
        """The first and the last piece in the box, and the curvature on it."""
        first = np.add.reduce(self._breaks <= box.lo, dtype=np.intp)
        last = np.maximum(np.add.reduce(self._breaks < box.hi, dtype=np.intp), first)
        return first, last, self._table.kinds[self._rows, first] * (first == last)

    def curvature(self, box: Interval) -> Array:
        return self._locate(box)[2]

    def facets(self, box: Interval) -> Planes:
        side, ends = -self.curvature(box), np.concatenate(box)
        if not some(side != 0.0):
            return Planes(np.zeros((2, 1, side.size)), np.full((2, side.size), np.nan))
        point = _POINTS.at(self.shape, self.numbers, ends)
        slope = (point.value[1] - point.value[0]) / (ends[1] - ends[0])
        slope[~np.isfinite(slope)] = 0.0
        intercept = _line_past(ends, point, slope, side)
        return Planes(np.array([[slope]] * 2), np.where(side == [[BELOW], [ABOVE]], intercept, np.nan))

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        first, last, curvature = self._locate(box)
        lo, hi = box.lo[0], box.hi[0]
        x = clip(at[0], lo, hi)
        slope, intercept = np.zeros(x.size), np.full(x.size, np.nan)
        touches = curvature * side > 0.0
        if some(touches):
            slope, intercept = self._tangents(lo, hi, x, side)
            steep = touches & ~np.isfinite(slope)
            if some(steep):
                margin = np.minimum(END_MARGIN * np.minimum(hi - lo, 1.0) + PAD * np.abs(x), 0.5 * (hi - lo))
                slope, intercept = self._tangents(lo, hi, np.where(steep, clip(x, lo + margin, hi - margin), x), side)
            intercept[~touches] = np.nan
        mixed = np.logical_and(side, self.usable & (curvature == 0.0) & (lo <= hi)).nonzero()[0]
        if mixed.size:
            batch = PIECES_PER_BATCH // int((last - first)[mixed].max() + 1)
            for start in range(0, mixed.size, batch):
                i = mixed[start : start + batch]
                slope[i], intercept[i] = self._envelopes(i, first[i], last[i], Interval(lo[i], hi[i]), x[i], side[i])
        return Planes(slope[None], intercept - side * SLOPE_ERROR * np.abs(slope) * (hi - lo))

    def _tangents(self, lo: Array, hi: Array, at: Array, side: Array) -> tuple[Array, Array]:
        x = np.array((at, lo, hi))
        point = _POINTS.at(self.shape, self.numbers, x)
        slope = np.where(lo < hi, point.slope[0], 0.0)
        return slope, _line_past(x, point, slope, side)

    def _envelopes(
        self, instances: Indices, first: Indices, last: Indices, x: Interval, at: Array, side: Array
    ) -> tuple[Array, Array]:
        table, rows, sign = self._table, self._rows[instances, None], side[:, None]
        places = np.minimum(first[:, None] + np.arange((last - first).max() + 2), last[:, None] + 1)
        knots = clip(table.starts[rows, places], x.lo[:, None], x.hi[:, None])
        width, places = knots[:, 1:] - knots[:, :-1], places[:, :-1]
        convex = (table.kinds[rows, places] == sign) & (width > 0.0)
        slack = np.where(width, stray(table.spreads[:, rows, places], width), 0.0)
        numbers = self.numbers[:, instances, None]

        def curve(points: Array) -> Point:
            value, slope, size = _POINTS.at(self.shape, numbers, points)
            return Point(sign * value, sign * slope, size)

        slope, intercept = support(curve, Pieces(knots, convex, slack), at)
        return side * slope, side * intercept

    def curved(self, box: Interval) -> list[Curved]:
        curvature = self.curvature(box) * self._smooth
        sides = [(side, np.flatnonzero(curvature == side)) for side in (BELOW, ABOVE)]
        return [Curved(which, side, partial(self._symbolic, which)) for side, which in sides if which.size]

    def _symbolic(self, instances: Indices, args: Sequence[Symbolic]) -> Symbolic:
        return Symbolics().run(self.shape, self.numbers[:, instances], args[0])


def _line_past(x: Array, point: Point, slope: Array, side: Array) -> Array:
    linear = slope * x
    return side * np.minimum.reduce(side * (point.value - linear) - PAD * (point.size + np.abs(linear)))


def _distinct(columns: Array) -> tuple[Array, Indices]:
    """The distinct columns, and where each column is among them."""
    order = np.lexsort(columns)
    ordered = columns[:, order]
    new = np.ones(order.size, dtype=bool)
    new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(0)
    places = np.empty_like(order)
    places[order] = np.cumsum(new) - 1
    return ordered[:, new], places
