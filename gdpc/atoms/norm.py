"""The Euclidean norm, recognised whole."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import BELOW, Array, Atom, Curved, Interval, Planes, Symbolic
from gdpc.atoms.intervals import TINY
from gdpc.atoms.planes import PAD

# The NLP gets a cone whose tip is rounded, and which is lower by at most this share of the box's size (or of 1).
TIP_RADIUS = 1e-6


class Norm(Atom):
    """`sqrt(c0 + sum(c * x^2))`. Above it the operators' secants serve."""

    name = "norm"

    def __init__(self, numbers: Array, box: Interval) -> None:
        super().__init__(numbers, box)
        self._weights = np.sqrt(numbers)

    def _vector(self, args: Array) -> Array:
        vector = self._weights.copy()
        vector[1:] *= args
        return vector

    def value(self, args: Array) -> Array:
        return np.hypot.reduce(self._vector(args))

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        # The product with any vector no longer than 1 is below the norm.
        vector = self._vector(at)
        length = np.hypot.reduce(vector) * (1.0 + PAD * len(vector)) + TINY
        plane = vector / length * self._weights
        return Planes(plane[1:], np.where(side == BELOW, plane[0], np.nan))

    def curved(self, box: Interval) -> list[Curved]:
        holds_tip = self.value(np.clip(0.0, *box)) == 0
        size = np.fmin(self.value(np.maximum(-box.lo, box.hi)), 1.0)
        radius = np.where(holds_tip, TIP_RADIUS * np.where(size, size, 1.0), 0.0)

        def estimate(args: Sequence[Symbolic]) -> Symbolic:
            squares: Symbolic = sum(x**2 * c for x, c in zip(args, self.numbers[1:], strict=True))
            return (squares + (self.numbers[0] + radius**2)).sqrt() - radius

        return [Curved(np.arange(radius.size), BELOW, estimate)]

    def curvature(self, box: Interval) -> Array:
        return np.ones(box.lo.shape[1])
