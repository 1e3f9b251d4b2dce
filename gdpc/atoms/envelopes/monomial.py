"""A product of powers of nonnegative quantities, recognised whole."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy import ascontiguousarray as packed

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Curved, Interval, Planes, Symbolic
from gdpc.atoms.envelopes.monomial_kernel import Monomials, monomial_cuts, monomial_values

# Exponents such as 0.3 and 0.7 add up to 1 only to within this.
SUM_TOLERANCE = 1e-15
# The relative error per unit of exponent, of rounding and of the tolerance above: a logarithm is at most 745.
ERROR = 1e-12


def _curvatures(exponents: Array) -> Array:
    total, rising = exponents.sum(0), np.count_nonzero(exponents > 0, axis=0)
    convex = (rising == 0) | ((rising == 1) & (total >= 1 - SUM_TOLERANCE))
    concave = (exponents >= 0).all(0) & (total <= 1 + SUM_TOLERANCE)
    return np.where(convex, 1.0, np.where(concave, -1.0, 0.0))


def monomial_curvature(exponents: Sequence[float] | Array) -> int:
    """1 if the monomial is convex for positive arguments, -1 if it is concave, otherwise 0."""
    return int(_curvatures(np.asarray(exponents, dtype=float)))


class Monomial(Atom):
    """`prod(x^a)`.

    The inverse transform is not among its estimators: it replaces each argument by a harmonic mean of its bounds
    where the logarithmic transform takes the geometric mean, so it is never the tighter of the two.
    """

    name = "monomial"

    def __init__(self, numbers: Array, box: Interval) -> None:
        super().__init__(numbers, box)
        a = self.exponents = np.asarray(numbers, dtype=float)
        self._curvature = _curvatures(a)
        self._error = ERROR * (1.0 + np.abs(a).sum(0))
        rooms = np.zeros((5, len(a))), np.zeros((len(a) + 1, 3))
        self._monomials = Monomials(packed(a.T), self._curvature, self._error, *rooms)

    def value(self, args: Array) -> Array:
        values = np.empty(args.shape[1])
        monomial_values(self._monomials.exponents, packed(args, float), values)
        return values

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return math.prod(arg**exponents for arg, exponents in zip(args, self.exponents, strict=True))

    def curvature(self, box: Interval) -> Array:
        return self._curvature

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        planes = Planes(np.zeros(self.exponents.shape), np.empty(self._curvature.size))
        lo, hi = packed(box.lo, float), packed(box.hi, float)
        monomial_cuts(self._monomials, lo, hi, packed(at, float), packed(side, float), *planes)
        return planes

    def curved(self, box: Interval) -> list[Curved]:
        a, rising = self.exponents, self.exponents > 0
        zeros, width = np.zeros(a.shape), box.hi - box.lo
        # The logarithmic transform takes a secant for each logarithm that has a positive exponent.
        secant = np.where(width, np.log1p(width / box.lo) / width, 1.0 / box.lo)
        secant = np.where(rising & (width < np.inf), a * secant, 0.0)
        offset = np.where(rising, a * np.log(box.lo) - secant * box.lo, 0.0).sum(0)
        # The root transform writes the monomial as `g^power` with `g` concave, and takes a secant of the power.
        power = np.maximum((a * rising).sum(0), 1.0)
        weights = a * rising / power
        least, most = (box.lo**weights).prod(0) * (1.0 - self._error), (box.hi**weights).prod(0) * (1.0 + self._error)
        rise = (most**power - least**power) / (most - least)
        base = least**power - rise * least
        other = self._curvature <= 0
        estimators = [
            (~other, BELOW, (a, zeros, zeros[0], zeros[0])),
            (other & np.isfinite(offset), BELOW, (np.minimum(a, 0.0), secant, offset, zeros[0])),
            (self._curvature < 0, ABOVE, (a, zeros, zeros[0], zeros[0])),
            ((self._curvature == 0) & (a >= 0).all(0) & np.isfinite(base + np.log(rise)), ABOVE,
             (weights, zeros, np.log(rise), base)),
        ]  # fmt: skip
        return [
            Curved(np.flatnonzero(where), side, partial(_estimate, [part[..., where] for part in parts]))
            for where, side, parts in estimators
            if where.any()
        ]


def _estimate(parts: Sequence[Array], args: Sequence[Symbolic]) -> Symbolic:
    """`base + prod(x^exponents) * exp(offset + sum(rates * x))`."""
    exponents, rates, offset, base = parts
    linear: Symbolic = sum(x * rate for x, rate in zip(args, rates, strict=True))
    product = (linear + offset).exp()
    for x, exponent in zip(args, exponents, strict=True):
        product = product * x**exponent
    return product + base
