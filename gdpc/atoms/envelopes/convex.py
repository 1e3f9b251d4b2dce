"""An expression in several quantities that is proved convex or concave on a box, relaxed by its gradient cuts."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Curved, Indices, Interval, Mask, Planes, Symbolic
from gdpc.atoms.envelopes.gradients import gradients
from gdpc.atoms.envelopes.rounding import PAD
from gdpc.atoms.envelopes.univariate.evaluation import Symbolics, Values
from gdpc.ir.shape import Shape

# Where a point has no good tangent, as at the edge of the domain, it goes these shares of the way into the box.
_RETREATS = (1e-7, 1e-5, 1e-3, 0.03, 0.3, 1.0)
_STEEPEST = 1e7
_VAGUEST = 1e-9  # the doubt in a slope, as a share of the largest. There is more only at a kink.
# Along an argument with no bound at all, a plane allows for the rounding of its slope this far, times the point's size.
REACH = 1e5


class Convex(Atom):
    """Its numbers are the curvature, the lower and the upper ends of the box of the proof, and those of the shape.

    `usable` marks the instances whose box lies inside that of the proof. The others get no planes.
    """

    name = "convex"

    def __init__(self, numbers: Array, box: Interval, shape: Shape) -> None:
        super().__init__(numbers, box)
        self.shape = shape
        count = len(box.lo)
        lo, hi, self._own = numbers[1 : 1 + count], numbers[1 + count : 1 + 2 * count], numbers[1 + 2 * count :]
        self.usable: Mask = np.all((lo <= box.lo) & (box.hi <= hi), axis=0)
        self._curvature = numbers[0] * self.usable

    def value(self, args: Array) -> Array:
        return Values().run(self.shape, self._own, *args)

    def symbolic(self, args: Sequence[Symbolic], which: Indices | slice = slice(None)) -> Symbolic:
        return Symbolics().run(self.shape, self._own[:, which], *args)

    def curvature(self, box: Interval) -> Array:
        return self._curvature

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        planes = Planes(np.zeros(at.shape), np.full(len(side), np.nan))
        left = np.flatnonzero(side * self._curvature > 0)
        at = np.clip(at, *box)
        for share in (0.0, *_RETREATS):
            if not len(left):
                break
            own, point = Interval(box.lo[:, left], box.hi[:, left]), at[:, left]
            if share:
                point = np.clip(point + share * (_inside(own) - point), *own)
            slope, intercept, is_good = self._tangents(left, own, point)
            # A poor tangent is kept until there is a good one.
            taken = is_good | np.isnan(planes.intercept[left])
            planes.slope[:, left[taken]], planes.intercept[left[taken]] = slope[:, taken], intercept[taken]
            left = left[~is_good]
        return planes

    def _tangents(self, which: Indices, box: Interval, at: Array) -> tuple[Array, Array, Mask]:
        """A slope is rounded so that the plane is safe towards the far end, and the intercept covers the near end."""
        side = self._curvature[which]
        centre, radius = gradients(self.shape, self._own[:, which], at)
        behind, ahead = at - box.lo, box.hi - at
        doubt = radius[1:] + PAD * np.abs(centre[1:])
        slope = centre[1:] - side * np.where(ahead > behind, doubt, -doubt)
        near, size = np.minimum(behind, ahead), np.abs(slope).max(axis=0)
        is_sharp = doubt.max(axis=0) <= _VAGUEST * (1 + size)
        near = np.where((near == np.inf) & is_sharp, REACH * (1 + np.abs(at)), near)
        rise = slope * at
        rounding = PAD * len(at) * (np.abs(centre[0]) + np.abs(rise).sum(axis=0))
        intercept = centre[0] - rise.sum(axis=0) - side * (radius[0] + 2.5 * (doubt * near).sum(axis=0) + rounding)
        exists = np.isfinite(intercept)
        return slope, np.where(exists, intercept, np.nan), exists & is_sharp & (size <= _STEEPEST)

    def curved(self, box: Interval) -> list[Curved]:
        if any(step.operation in ("abs", "max") for step in self.shape.steps):
            return []
        sides = [(side, np.flatnonzero(self._curvature == side)) for side in (BELOW, ABOVE)]
        return [Curved(which, side, partial(self.symbolic, which=which)) for side, which in sides if which.size]


def _inside(box: Interval) -> Array:
    """A point of modest size inside the box. Arguments with like bounds get unlike values, to leave a kink."""
    nearest = np.clip(0.0, *box)
    lo, hi = np.clip(box, nearest - 2 - np.abs(nearest), nearest + 2 + np.abs(nearest))
    inside: Array = lo + (hi - lo) * np.linspace(0.55, 0.7, len(lo))[:, None]
    return inside
