"""What the smooth functions of one argument share: secants, tangents, and lines that bridge an inflection."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Curved, Indices, Interval, Operator, Planes, Symbolic
from gdpc.atoms.intervals import INF, clip, some
from gdpc.atoms.planes import PAD, chosen, line_past

# Each step squares the error in a bridge's slope.
BRIDGE_STEPS = 4


class Univariate(Operator):
    """A subclass works on plain vectors, with one entry per instance, in the methods that start with `_`."""

    facet_sides: tuple[int, ...] = (BELOW, ABOVE)
    domain_start: Array | float = -INF

    @abstractmethod
    def _function(self, x: Array) -> Array:
        """With its limits at the ends of the domain."""

    @abstractmethod
    def _derivative(self, x: Array) -> Array: ...

    @abstractmethod
    def _curvature(self, x: Interval) -> Array: ...

    def _moderate(self, at: Array, x: Interval) -> Array:
        """A point of `x` near `at` whose tangent is not absurdly steep."""
        return at

    def _inflected_cut(self, x: Interval, at: Array, side: Array) -> Planes:
        """The cut for the instances that are neither convex nor concave."""
        return Planes(np.zeros((1, at.size)), np.full(at.size, np.nan))

    def _symbolic_for(self, instances: Indices, args: Sequence[Symbolic]) -> Symbolic:
        return self.symbolic(args)

    def _inside(self, box: Interval) -> Interval:
        return Interval(np.maximum(box.lo[0], self.domain_start), box.hi[0])

    def value(self, args: Array) -> Array:
        return np.where(self.is_defined(Interval(args, args)), self._function(args[0]), np.nan)

    def curvature(self, box: Interval) -> Array:
        return self._curvature(self._inside(box))

    def facets(self, box: Interval) -> Planes:
        x = self._inside(box)
        ends, side = np.array(x), -self._curvature(x)
        values = self._function(ends)
        slope = (values[1] - values[0]) / (x.hi - x.lo)
        slope[~np.isfinite(slope)] = 0.0
        intercept = line_past(ends, values, slope, side)
        return Planes(
            np.array([[slope]] * len(self.facet_sides)),
            np.array([np.where(side == slot, intercept, np.nan) for slot in self.facet_sides]),
        )

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        x = self._inside(box)
        point, curvature = clip(self._moderate(at[0], x), x.lo, x.hi), self._curvature(x)
        value, slope = self._function(point), self._derivative(point)
        # The line passes through the point whatever the error in its slope, which is thus of second order.
        linear = slope * point
        intercept = value - linear - side * PAD * (np.abs(value) + np.abs(linear))
        tangents = Planes(slope[None], np.where(curvature * side > 0.0, intercept, np.nan))
        inflected = np.logical_and(side, curvature == 0.0)
        return chosen(inflected, self._inflected_cut(x, point, side), tangents) if some(inflected) else tangents

    def curved(self, box: Interval) -> list[Curved]:
        curvature = np.where(box.lo[0] >= self.domain_start, self.curvature(box), 0.0)
        sides = [(side, np.flatnonzero(curvature == side)) for side in (BELOW, ABOVE)]
        return [Curved(which, side, partial(self._symbolic_for, which)) for side, which in sides if which.size]

    def _bridge(
        self, end: Array, piece: Interval, start: Array, touch: Callable[[Array], Array], at: Array, side: Array
    ) -> Planes:
        """The envelope's line at `at`, where the envelope runs straight from `end` to a `piece` and then follows it.

        `touch` gives the point of the piece with a given slope, and `start` is a guess at where the straight part ends.
        """
        end_value, slope = self._function(end), self._derivative(at)
        clears_end = side * (end_value - self._function(at) - slope * (end - at)) >= 0.0
        follows = (piece.lo <= at) & (at <= piece.hi) & (clears_end | ((piece.lo <= end) & (end <= piece.hi)))
        point = clip(start, *piece)
        for _ in range(BRIDGE_STEPS):
            slope = np.where(follows, slope, (self._function(point) - end_value) / (point - end))
            point = clip(touch(slope), *piece)
        values = np.array((end_value, self._function(point)))
        return Planes(slope[None], line_past(np.array((end, point)), values, slope, side))

    def _odd_bridge(
        self, x: Interval, centre: Array | float, way: Array, reach: Callable[[Array], Array], at: Array, side: Array
    ) -> Planes:
        """The bridge over an inflection at `centre`, with the piece on the side `way` of it.

        `reach` gives the distance from the centre at which the function has a given slope.
        """
        end = np.where(way > 0, x.lo, x.hi)
        middle = clip(centre + np.zeros_like(at), *x)
        piece = Interval(np.where(way > 0, middle, x.lo), np.where(way > 0, x.hi, middle))
        return self._bridge(end, piece, centre + 0.5 * (centre - end), lambda m: centre + way * reach(m), at, side)
