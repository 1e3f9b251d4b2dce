"""Encloses the value and the gradient of a shape at many points: forward differentiation in ball arithmetic."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array
from gdpc.atoms.envelopes.univariate.evaluation import Algebra
from gdpc.atoms.operators import instances
from gdpc.atoms.operators.catalogue import CODES
from gdpc.ir.shape import Shape

_ULP = 2.3e-16  # twice the relative error of one operation, which also covers the rounding of the radii


class Ball(NamedTuple):
    """Each true number lies within `radius` of `centre`. Row 0 is the value, and the slopes follow."""

    centre: Array
    radius: Array


def gradients(shape: Shape, numbers: Array, at: Array) -> Ball:
    """`at` has a row for each variable. Where the shape has no value or no slope, some entry is not finite."""
    count, points = at.shape
    centres, exact = np.zeros((count, 1 + count, points)), np.zeros((1 + count, points))
    centres[:, 0] = at
    centres[np.arange(count), 1 + np.arange(count)] = 1.0
    return _Balls(exact).run(shape, numbers, *(Ball(centre, exact) for centre in centres))


def _times(a: Array, a_radius: Array, b: Array, b_radius: Array) -> Ball:
    product = a * b
    return Ball(product, (np.abs(a) + a_radius) * b_radius + np.abs(b) * a_radius + _ULP * np.abs(product))


class _Balls(Algebra[Ball]):
    def __init__(self, zeros: Array) -> None:
        self.zeros = zeros

    def number(self, value: Array) -> Ball:
        centre = self.zeros.copy()
        centre[0] = value
        return Ball(centre, self.zeros)

    def sum(self, coefficients: Sequence[Array] | Array, terms: Sequence[Ball], constant: Array | None = None) -> Ball:
        centre, radius = self.number(self.zeros[0] if constant is None else constant)
        for coefficient, term in zip(coefficients, terms, strict=True):
            part = coefficient * term.centre
            centre = centre + part
            radius = radius + np.abs(coefficient) * term.radius + _ULP * (np.abs(part) + np.abs(centre))
        return Ball(centre, radius)

    def product(self, a: Ball, b: Ball) -> Ball:
        centre, radius = _times(a.centre[0], a.radius[0], *b)
        other = _times(b.centre[0], b.radius[0], a.centre[1:], a.radius[1:])
        centre[1:] += other.centre
        radius[1:] += other.radius + _ULP * np.abs(centre[1:])
        return Ball(centre, radius)

    def function(self, name: str, arg: Ball, exponent: Array | float = 0.0) -> Ball:
        x, reach = arg.centre[0], arg.radius[0] + _ULP * np.abs(arg.centre[0])
        ends, is_defined = np.empty((6, len(x))), np.empty(len(x), bool)
        instances.jets(CODES[name], np.ascontiguousarray(exponent, float), x - reach, x + reach, ends, is_defined)
        # The first row is for the value, and the second for the derivative.
        middle = np.where(is_defined & (reach < np.inf), 0.5 * (ends[0:4:2] + ends[1:4:2]), np.nan)
        spread = 0.5 * (ends[1:4:2] - ends[0:4:2]) + _ULP * np.abs(middle)
        centre, radius = _times(middle[1], spread[1], *arg)
        centre[0], radius[0] = middle[0], spread[0]
        return Ball(centre, radius)

    def maximum(self, a: Ball, b: Ball) -> Ball:
        half, one = np.array(0.5), np.array(1.0)
        return self.sum([half] * 3, [a, b, self.function("abs", self.sum([one, -one], [a, b]))])

    def log_mean(self, a: Ball, b: Ball) -> Ball:
        return Ball(self.zeros + np.nan, self.zeros)
