"""Encloses a shape and its first two derivatives on many intervals at once."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Interval, Mask, Operator
from gdpc.atoms.curve.evaluation import Algebra
from gdpc.atoms.intervals import INF, down, enclose, exp_of, log_of, magnitude, multiply, negated, up
from gdpc.atoms.power import Power
from gdpc.atoms.trigonometric import Cos, Sin, Tan, Tanh
from gdpc.ir.shape import Shape
from gdpc.kernels.operators.power import ROOT_ERROR


class Jet(NamedTuple):
    """A kink counts as an infinite second derivative, with the sign of the jump in slope."""

    value: Interval
    slope: Interval
    bend: Interval


def _boxed(x: Interval) -> Interval:
    return Interval(x.lo[None], x.hi[None])


_ANYWHERE = Interval(np.full((1, 1), -INF), np.full((1, 1), INF))
_SIN, _COS, _TAN, _TANH = (kind(np.empty((0, 1)), _ANYWHERE) for kind in (Sin, Cos, Tan, Tanh))


@lru_cache(maxsize=256)
def _power_atom(exponent: float) -> Power:
    return Power(np.array([[exponent]]), _ANYWHERE)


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
        return b if b is self.zero or a is self.one else multiply(a, b)

    def _scaled(self, factor: Array | float, a: Interval) -> Interval:
        if a is self.zero or a is self.one:
            return a if a is self.zero else self._exactly(factor)
        # Only a zero factor makes NaN, and a unit factor needs no rounding.
        one, other = factor * a.lo, factor * a.hi
        lo, hi = np.where(factor, np.minimum(one, other), 0.0), np.where(factor, np.maximum(one, other), 0.0)
        exact = np.abs(factor) == 1.0
        return Interval(np.where(exact, lo, down(lo)), np.where(exact, hi, up(hi)))

    def _raised(self, a: Interval, exponent: float) -> Interval:
        if exponent in (0, 1) or a is self.one or (a is self.zero and exponent > 0):
            return a if exponent else self.one
        image = _power_atom(exponent).image(_boxed(a))
        # A derivative's exponent may have been rounded.
        return image if exponent % 0.5 == 0 else enclose(*image, ROOT_ERROR)

    def _image(self, atom: Operator, a: Interval) -> Interval:
        self.defined &= atom.is_defined(_boxed(a))
        return atom.image(_boxed(a))

    def _chain(self, arg: Jet, value: Interval, rate: Interval, bend: Interval) -> Jet:
        # What the float evaluation cannot hold is of no use.
        self.defined &= value.hi - value.lo < INF
        own = self._times(bend, self._raised(arg.slope, 2.0))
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
        if exponent == 0:
            return Jet(self.one, self.zero, self.zero)
        value = self._image(_power_atom(exponent), base.value)
        rate = self._scaled(exponent, self._raised(base.value, exponent - 1))
        bend = self._scaled(exponent, self._scaled(exponent - 1, self._raised(base.value, exponent - 2)))
        if exponent % 1:
            # A fractional power of something that is zero throughout has no derivatives to go by.
            flat = base.value.hi <= 0.0
            rate, bend = (Interval(np.where(flat, -INF, lo), np.where(flat, INF, hi)) for lo, hi in (rate, bend))
        return self._chain(base, value, rate, bend)

    def function(self, name: str, arg: Jet) -> Jet:
        u = arg.value
        match name:
            case "exp":
                value = exp_of(u)
                return self._chain(arg, value, value, value)
            case "log":
                self.defined &= u.lo > 0.0
                return self._chain(arg, log_of(u), self._raised(u, -1.0), negated(self._raised(u, -2.0)))
            case "sin" | "cos":
                sine, cosine = _SIN.image(_boxed(u)), _COS.image(_boxed(u))
                value, rate = (sine, cosine) if name == "sin" else (cosine, negated(sine))
                return self._chain(arg, value, rate, negated(value))
            case "tan":
                value = self._image(_TAN, u)
                rate = self._add(self.one, self._raised(value, 2.0))
                return self._chain(arg, value, rate, self._scaled(2.0, multiply(value, rate)))
            case "tanh":
                value, size = _TANH.image(_boxed(u)), magnitude(u)
                rate = enclose(np.cosh(size.hi) ** -2.0, np.cosh(size.lo) ** -2.0, 1e-14)
                return self._chain(arg, value, rate, self._scaled(-2.0, multiply(value, rate)))
        positive, negative = u.lo > 0.0, u.hi < 0.0
        rate = Interval(np.where(positive, 1.0, -1.0), np.where(negative, -1.0, 1.0))
        return self._chain(arg, magnitude(u), rate, Interval(self.zero.lo, np.where(positive | negative, 0.0, INF)))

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
