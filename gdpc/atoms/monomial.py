"""A product of powers of nonnegative quantities, recognised whole."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Curved, Interval, Mask, Planes, Symbolic
from gdpc.atoms.intervals import INF, clip, some
from gdpc.atoms.planes import chosen, line_past
from gdpc.atoms.saddle import saddle_cut

# Exponents such as 0.3 and 0.7 add up to 1 only to within this.
SUM_TOLERANCE = 1e-15
# The relative error per unit of exponent, of rounding and of the tolerance above: a logarithm is at most 745.
ERROR = 1e-12
# Tangents keep this far from zero, as a share of an argument's largest value (or of 1).
NEAREST_TO_ZERO = 1e-7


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
        self._rising, self._bulging = a > 0, (a > 0) & (a < 1)
        self._one_rising = np.count_nonzero(self._rising, axis=0) == 1
        self._mixed = self._bulging.any(0) & (a >= 1).any(0)

    def value(self, args: Array) -> Array:
        value = np.multiply.reduce(args**self.exponents)
        if some(args <= 0.0):
            return np.where(((args < 0.0) | ((args == 0.0) & (self.exponents < 0.0))).any(0), np.nan, value)
        return value

    def curvature(self, box: Interval) -> Array:
        return self._curvature

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        box = Interval(np.abs(np.maximum(box.lo, 0.0)), np.abs(box.hi))
        at = clip(np.maximum(at, NEAREST_TO_ZERO * np.minimum(box.hi, 1.0)), *box)
        planes = Planes(np.zeros(at.shape), np.full(side.size, np.nan))
        touches = self._curvature * side > 0.0
        if some(touches):
            planes = chosen(touches, self._tangent(at**self.exponents, self.exponents / at, at, side), planes)
        rest = np.logical_and(side, ~touches)
        if len(at) == 2 and some(rest):
            envelope = saddle_cut(self.exponents, box, at, side)
            found = rest & np.isfinite(envelope.intercept) & (box.hi[0] + box.hi[1] < INF)
            planes, rest = chosen(found, envelope, planes), rest & ~found
        below, above = rest & (side > 0), rest & (side < 0)
        if some(below):
            planes = chosen(below, self._logarithmic(box, at), planes)
            if some(below & self._one_rising):
                planes = _tighter(below & self._one_rising, self._convexified(box, at), planes, at, side)
        if some(above):
            planes = chosen(above, self._staircase(self._bulging, box, at), planes)
            if some(above & self._mixed):
                planes = _tighter(above & self._mixed, self._staircase(self._rising, box, at), planes, at, side)
        return planes

    def _safe(self, slope: Array, intercept: Array, size: Array, side: Array | int) -> Planes:
        margin = side * self._error
        return Planes(slope - margin * np.abs(slope), intercept - margin * size)

    def _tangent(self, factors: Array, rates: Array, at: Array, side: Array | int) -> Planes:
        """The tangent of a product, from its factors and the derivatives of their logarithms."""
        value = np.multiply.reduce(factors)
        slope = value * rates
        linear = slope * at
        return self._safe(slope, value - np.add.reduce(linear), value + np.add.reduce(np.abs(linear)), side)

    def _log_secants(self, box: Interval) -> Array:
        width = box.hi - box.lo
        return np.where(width == INF, 0.0, np.where(width, np.log1p(width / box.lo) / width, 1.0 / box.lo))

    def _logarithmic(self, box: Interval, at: Array) -> Planes:
        """Below `exp(sum(a * log(x)))`, with a secant for each logarithm that has a positive exponent."""
        secant = self._log_secants(box)
        stand_in = np.where(self._rising, box.lo * np.exp(secant * (at - box.lo)), at)
        rates = self.exponents * np.where(self._rising, secant, 1.0 / at)
        return self._tangent(stand_in**self.exponents, rates, at, BELOW)

    def _convexified(self, box: Interval, at: Array) -> Planes:
        """With one positive exponent: that factor is `z^p`, with the least `p` that is convex and a secant for `z`."""
        a, ends = self.exponents, np.array(box)
        power = 1.0 - np.add.reduce(np.minimum(a, 0.0))
        roots = ends ** (a / power)
        secant = (roots[1] - roots[0]) / (box.hi - box.lo)
        secant[~np.isfinite(secant)] = 0.0
        z = np.maximum(secant * at + line_past(ends, roots, secant, BELOW), 0.0)
        rates = np.where(self._rising, power * secant / z, a / at)
        return self._tangent(np.where(self._rising, z**power, at**a), rates, at, BELOW)

    def _root(self, members: Mask, box: Interval) -> tuple[Array, Array, Array]:
        """Writes the members' product as `g^s`, with `g` concave. Gives its exponents, `s` and the bounds on `g`."""
        own = self.exponents * members
        power = np.maximum(np.add.reduce(own), 1.0)
        weights = own / power
        bounds = np.multiply.reduce(np.array(box) ** weights, axis=1)
        return weights, power, bounds * np.array((1.0 - self._error, 1.0 + self._error))

    def _staircase(self, members: Mask, box: Interval, at: Array) -> Planes:
        """Above a product of convex monotone factors, of which one is the root transform of the members.

        The concave envelope of such a product climbs from its lowest corner to its highest, one factor at a time,
        in the order of how far up each is at the point.
        """
        weights, power, bounds = self._root(members, box)
        root = np.multiply.reduce(at**weights)
        falling = self.exponents < 0.0
        start = np.concatenate((bounds[:1], box.lo))
        width = np.concatenate((bounds[1:], box.hi)) - start
        share = (np.concatenate((root[None], at)) - start) / width
        share[1:] = np.where(falling, 1.0 - share[1:], share[1:])
        ends = np.array((np.where(falling, box.hi, box.lo), np.where(falling, box.lo, box.hi)))
        factors = np.concatenate(((bounds**power)[:, None], ends ** np.where(members, 0.0, self.exponents)), axis=1)

        order, instances = np.argsort(-share, axis=0), np.arange(root.size)
        low, high = factors[:, order, instances]
        climbed, ahead = np.ones((2, len(low) + 1, root.size))
        climbed[1:], ahead[:-1] = np.multiply.accumulate(high), np.multiply.accumulate(low[::-1])[::-1]
        heights = climbed * ahead
        rises = np.empty(low.shape)
        rises[order, instances] = np.maximum(heights[1:] - heights[:-1], 0.0)

        rates = np.where(width, rises / width, 0.0)
        rates[1:] *= np.where(falling, -1.0, 1.0)
        linear, lift = rates * start, rates[0] * root
        intercept = heights[0] + np.add.reduce(rises[1:] * falling) - np.add.reduce(linear)
        intercept += lift * (1.0 - np.add.reduce(weights))
        slope = rates[1:] + np.where(members, lift * weights / at, 0.0)
        return self._safe(slope, intercept, heights[-1] + lift + np.add.reduce(np.abs(linear)), ABOVE)

    def curved(self, box: Interval) -> list[Curved]:
        a, rising = self.exponents, self._rising
        zeros = np.zeros(a.shape)
        secant = np.where(rising, a * self._log_secants(box), 0.0)
        offset = np.where(rising, a * np.log(box.lo) - secant * box.lo, 0.0).sum(0)
        weights, power, (least, most) = self._root(rising, box)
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
            if some(where)
        ]


def _estimate(parts: Sequence[Array], args: Sequence[Symbolic]) -> Symbolic:
    """`base + prod(x^exponents) * exp(offset + sum(rates * x))`."""
    exponents, rates, offset, base = parts
    linear: Symbolic = sum(x * rate for x, rate in zip(args, rates, strict=True))
    product = (linear + offset).exp()
    for x, exponent in zip(args, exponents, strict=True):
        product = product * x**exponent
    return product + base


def _tighter(where: Mask, these: Planes, others: Planes, at: Array, side: Array) -> Planes:
    new, old = (side * (np.add.reduce(slope * at) + intercept) for slope, intercept in (these, others))
    return chosen(where & np.isfinite(new) & ~(old >= new), these, others)
