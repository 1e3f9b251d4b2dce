"""The Euclidean norm, recognised whole."""

from collections.abc import Sequence

import numpy as np
from numpy import ascontiguousarray as packed

from gdpc.atoms.base import BELOW, Array, Atom, Curved, Interval, Planes, Symbolic
from gdpc.atoms.envelopes.norm_kernel import norm_cuts, norm_values

# The NLP gets a cone whose tip is rounded, and which is lower by at most this share of the box's size (or of 1).
TIP_RADIUS = 1e-6


class Norm(Atom):
    """`sqrt(c0 + sum(c * x^2))`. Above it the operators' secants serve."""

    name = "norm"

    def __init__(self, numbers: Array, box: Interval) -> None:
        super().__init__(numbers, box)
        self._weights = packed(np.sqrt(numbers).T)

    def value(self, args: Array) -> Array:
        values = np.empty(args.shape[1])
        norm_values(self._weights, packed(args, float), values)
        return values

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        squares: Symbolic = sum(x**2 * c for x, c in zip(args, self.numbers[1:], strict=True))
        return (squares + self.numbers[0]).sqrt()

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        planes = Planes(np.zeros(at.shape), np.empty(len(self._weights)))
        norm_cuts(self._weights, packed(at, float), packed(side, float), *planes)
        return planes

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
