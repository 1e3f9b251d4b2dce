"""Encloses a shape and its first two derivatives on many intervals at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Interval, Mask
from gdpc.atoms.envelopes.univariate.evaluation import Algebra
from gdpc.atoms.intervals import INF, down, up
from gdpc.atoms.operators import instances
from gdpc.atoms.operators.atom import NO_EXPONENT
from gdpc.atoms.operators.catalogue import CODES
from gdpc.ir.shape import Shape


class Jet(NamedTuple):
    """A kink counts as an infinite second derivative, with the sign of the jump in slope."""

    value: Interval
    slope: Interval
    bend: Interval


def _image(name: str, exponent: Array, *args: Interval) -> Interval:
    lo, hi = np.array([x.lo for x in args]), np.array([x.hi for x in args])
    image = Interval(np.empty(lo.shape[1]), np.empty(lo.shape[1]))
    instances.images(CODES[name], exponent, lo, hi, *image)
    return image


class Enclosures(Algebra[Jet]):
    """One evaluation on the intervals `x`. Where `defined` ends up false, the result means nothing."""

    def __init__(self, x: Interval) -> None:
        self.x = x
        self.defined: Mask = np.ones(x.lo.size, dtype=bool)
        # These two are known by identity, which saves most of the work on affine arguments.
        self.zero, self.one = self._exactly(0.0), self._exactly(1.0)

    def of(self, shape: Shape, numbers: Array) -> Jet:
        return self.run(shape, numbers, Jet(self.x, self.one, self.zero))

    def _exactly(self, value: Array | float) -> Interval:
        full = np.full(self.x.lo.size, value)
        return Interval(full, full)

    def _add(self, a: Interval, b: Interval) -> Interval:
        if a is self.zero or b is self.zero:
            return b if a is self.zero else a
        return Interval(down(a.lo + b.lo), up(a.hi + b.hi))

    def _times(self, a: Interval, b: Interval) -> Interval:
        if a is self.zero or b is self.one:
            return a
        return b if b is self.zero or a is self.one else _image("mul", NO_EXPONENT, a, b)

    def _scaled(self, factor: Array | float, a: Interval) -> Interval:
        if a is self.zero or a is self.one:
            return a if a is self.zero else self._exactly(factor)
        # Only a zero factor makes NaN, and a unit factor needs no rounding.
        one, other = factor * a.lo, factor * a.hi
        lo, hi = np.where(factor, np.minimum(one, other), 0.0), np.where(factor, np.maximum(one, other), 0.0)
        exact = np.abs(factor) == 1.0
        return Interval(np.where(exact, lo, down(lo)), np.where(exact, hi, up(hi)))

    def _squared(self, a: Interval) -> Interval:
        return a if a is self.one or a is self.zero else _image("pow", np.array([2.0]), a)

    def _chain(self, arg: Jet, value: Interval, rate: Interval, bend: Interval) -> Jet:
        # What the float evaluation cannot hold is of no use.
        self.defined &= value.hi - value.lo < INF
        own = self._times(bend, self._squared(arg.slope))
        return Jet(value, self._times(rate, arg.slope), self._add(own, self._times(rate, arg.bend)))

    def number(self, value: Array) -> Jet:
        return Jet(self._exactly(value), self.zero, self.zero)

    def sum(self, coefficients: Sequence[Array] | Array, terms: Sequence[Jet], constant: Array | None = None) -> Jet:
        total = [self.zero] * 3
        for c, term in zip(coefficients, terms, strict=True):
            total = [self._add(before, self._scaled(c, part)) for before, part in zip(total, term, strict=True)]
        return Jet(total[0] if constant is None else self._add(total[0], self._exactly(constant)), total[1], total[2])

    def product(self, a: Jet, b: Jet) -> Jet:
        slope = self._add(self._times(a.slope, b.value), self._times(a.value, b.slope))
        bend = self._add(self._times(a.bend, b.value), self._times(a.value, b.bend))
        cross = self._scaled(2.0, self._times(a.slope, b.slope))
        return Jet(self._times(a.value, b.value), slope, self._add(bend, cross))

    def power(self, base: Jet, exponent: float) -> Jet:
        return super().power(base, exponent) if exponent else Jet(self.one, self.zero, self.zero)

    def function(self, name: str, arg: Jet, exponent: Array | float = 0.0) -> Jet:
        ends, is_defined = np.empty((6, self.defined.size)), np.empty_like(self.defined)
        exponents, lo, hi = (np.ascontiguousarray(given, float) for given in (exponent, *arg.value))
        assert lo.shape == hi.shape == is_defined.shape  # a kernel checks no index
        instances.jets(CODES[name], exponents, lo, hi, ends, is_defined)
        self.defined &= is_defined
        return self._chain(arg, Interval(*ends[:2]), Interval(*ends[2:4]), Interval(*ends[4:]))

    def maximum(self, a: Jet, b: Jet) -> Jet:
        a_wins, b_wins = a.value.lo > b.value.hi, b.value.lo > a.value.hi

        def joined(one: Interval, other: Interval) -> Interval:
            lo = np.minimum(np.where(b_wins, INF, one.lo), np.where(a_wins, INF, other.lo))
            return Interval(lo, np.maximum(np.where(b_wins, -INF, one.hi), np.where(a_wins, -INF, other.hi)))

        value = Interval(np.maximum(a.value.lo, b.value.lo), np.maximum(a.value.hi, b.value.hi))
        bend = joined(a.bend, b.bend)
        return Jet(value, joined(a.slope, b.slope), Interval(bend.lo, np.where(a_wins | b_wins, bend.hi, INF)))

    def log_mean(self, a: Jet, b: Jet) -> Jet:
        self.defined[:] = False
        return a
