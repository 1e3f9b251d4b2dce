"""Asymptotic series: the leading terms of a function of `s` as `s` grows, and the order of all that is left out."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

# `(a, b, c)` stands for `exp(a s) * s^b * log(s)^c`, so orders compare as their functions grow.
Order: TypeAlias = tuple[Fraction | float, ...]
CONSTANT: Order = (0, 0, 0)
LINEAR: Order = (0, 1, 0)
INVERSE: Order = (0, -1, 0)
_LOGARITHMIC: Order = (0, 0, 1)
_NEGLIGIBLE: Order = (0, -100, 0)
_NOTHING: Order = (-math.inf, 0, 0)

_EPSILON = 2.3e-16
_MOST_TERMS = 8


class UnknownGrowthError(Exception):
    """The function may be undefined for some large `s`, or its growth is beyond these rules."""


class Number(NamedTuple):
    """Within its rounding of zero it is zero. Within its doubt of zero its sign is unknown."""

    value: float
    rounding: float = 0.0
    doubt: float = 0.0

    @property
    def sign(self) -> int:
        return int(math.copysign(1, self.value)) if abs(self.value) > self.rounding + self.doubt else 0

    def times(self, other: "Number") -> "Number":
        value, a, b = self.value * other.value, abs(self.value), abs(other.value)
        rounding = self.rounding * b + other.rounding * a + _EPSILON * abs(value)
        return Number(value, rounding, self.doubt * b + other.doubt * a + self.doubt * other.doubt)

    def through(self, monotone: Callable[[float], float]) -> "Number":
        try:
            value = monotone(self.value)
            errors = [max(abs(monotone(self.value + way * r) - value) for way in (-1, 1)) for r in self[1:]]
        except (ValueError, OverflowError):
            raise UnknownGrowthError from None
        return Number(value, errors[0] + _EPSILON * abs(value), errors[1])


class Series(NamedTuple):
    """For all large `s`: the sum of the terms, plus something no larger than a multiple of `error`."""

    terms: tuple[tuple[Order, Number], ...] = ()  # the fastest first
    error: Order = _NOTHING

    @property
    def order(self) -> Order:
        return self.terms[0][0] if self.terms else self.error

    @property
    def sign(self) -> int:
        """For all large `s`; 0 if it is zero or unknown."""
        return self.terms[0][1].sign if self.terms else 0

    @property
    def is_constant(self) -> bool:
        return self.error == _NOTHING and all(order == CONSTANT for order, _ in self.terms)

    def at(self, order: Order) -> Number:
        return dict(self.terms).get(order, Number(0.0))


ZERO = Series()


def term(value: float, order: Order = CONSTANT, doubt: float = 0.0) -> Series:
    return _collected([(order, Number(value, _EPSILON * abs(value), doubt))], _NOTHING)


def _collected(terms: Iterable[tuple[Order, Number]], error: Order) -> Series:
    alike = defaultdict(list)
    for order, number in terms:
        if order > error:
            alike[order].append(number)
    totals = [(order, Number(*map(sum, zip(*alike[order], strict=True)))) for order in sorted(alike, reverse=True)]
    if not all(math.isfinite(number.value + number.rounding) for _, number in totals):
        raise UnknownGrowthError
    kept = [(order, number) for order, number in totals if number.doubt or number.sign]
    error = kept[_MOST_TERMS][0] if kept[_MOST_TERMS:] else error
    return Series(tuple(kept[:_MOST_TERMS]), error if error[0] > -math.inf else _NOTHING)


def _joined(a: Order, b: Order) -> Order:
    return tuple(x + y for x, y in zip(a, b, strict=True))


def _exact(number: float) -> Fraction:
    """The fraction that was meant, so that the exponents 0.1 and 0.2 add up to 0.3."""
    meant = Fraction(number).limit_denominator(10_000)
    return meant if math.isclose(meant, number, rel_tol=1e-15) else Fraction(number)


def combination(parts: Iterable[tuple[float, Series]], constant: float = 0.0) -> Series:
    parts = [*parts, (1.0, term(constant))]
    terms = [(order, number.times(Number(c))) for c, series in parts for order, number in series.terms]
    return _collected(terms, max(series.error for _, series in parts))


def product(a: Series, b: Series) -> Series:
    terms = [(_joined(i, j), x.times(y)) for i, x in a.terms for j, y in b.terms]
    return _collected(terms, max(_joined(a.order, b.error), _joined(a.error, b.order)))


def _taylor(value: Number, slope: Number, small: Series) -> Series:
    terms = [(CONSTANT, value), *((order, slope.times(number)) for order, number in small.terms)]
    return _collected(terms, max(small.error, _joined(small.order, small.order)))


def _relative_rest(x: Series) -> Series:
    """`u` in `x = leading term * (1 + u)`."""
    order, number = x.terms[0]
    inverse = Series(((tuple(-part for part in order), number.through(lambda c: c**-1.0)),))
    return product(inverse, Series(x.terms[1:], x.error))


def _small_part(x: Series) -> Series:
    return Series(tuple((order, number) for order, number in x.terms if order < CONSTANT), x.error)


def power(x: Series, exponent: float) -> Series:
    if exponent in (2, 3, 4):
        return product(x, x if exponent == 2 else power(x, exponent - 1))
    if x == ZERO and exponent > 0:
        return x
    if not (x.sign > 0 or (x.sign and exponent.is_integer())):
        raise UnknownGrowthError
    order, number = x.terms[0]
    size = number.through(lambda c: math.pow(c, exponent))
    leading = Series(((tuple(part * _exact(exponent) for part in order), size),))
    return product(leading, _taylor(Number(1.0), Number(exponent), _relative_rest(x)))


def log(x: Series) -> Series:
    if x.sign <= 0 or x.order[2]:
        raise UnknownGrowthError
    (rate, exponent, _), number = x.terms[0]
    rest = _taylor(number.through(math.log), Number(1.0), _relative_rest(x))
    return combination([(1.0, term(float(rate), LINEAR)), (1.0, term(float(exponent), _LOGARITHMIC)), (1.0, rest)])


def exp(x: Series) -> Series:
    large = {order: number for order, number in x.terms if order > CONSTANT}
    if x.error < CONSTANT and large.keys() <= {LINEAR, _LOGARITHMIC} and not any(n.doubt for n in large.values()):
        order = _exact(x.at(LINEAR).value), _exact(x.at(_LOGARITHMIC).value), 0
        leading = Series(((order, x.at(CONSTANT).through(math.exp)),))
        return product(leading, _taylor(Number(1.0), Number(1.0), _small_part(x)))
    if x.order <= CONSTANT or x.sign < 0:
        return Series(error=_NEGLIGIBLE if x.order > _LOGARITHMIC else CONSTANT)
    raise UnknownGrowthError


def wave(x: Series, function: Callable[[float], float], derivative: Callable[[float], float]) -> Series:
    """For a bounded function whose first two derivatives are at most 1."""
    if not has_limit(x):
        return Series(error=CONSTANT)
    at = x.at(CONSTANT)
    value, slope = (Number(y := f(at.value), at.rounding + _EPSILON * abs(y), at.doubt) for f in (function, derivative))
    return _taylor(value, slope, _small_part(x))


def has_limit(x: Series) -> bool:
    return x.order <= CONSTANT and x.error < CONSTANT


def near_limit(x: Series, function: Callable[[float], float], derivative: Callable[[float], float]) -> Series:
    """Taylor's formula at the limit of `x`. The two functions raise `ValueError` where they are not smooth."""
    if not has_limit(x):
        raise UnknownGrowthError
    return _taylor(x.at(CONSTANT).through(function), x.at(CONSTANT).through(derivative), _small_part(x))


def saturating(x: Series, function: Callable[[float], float], derivative: Callable[[float], float]) -> Series:
    """For a rising function that nears -1 and 1 at least exponentially."""
    if x.sign and x.order > _LOGARITHMIC:
        return term(x.sign)._replace(error=_NEGLIGIBLE)
    return near_limit(x, function, derivative) if has_limit(x) else Series(error=CONSTANT)


def negated(x: Series) -> Series:
    return combination([(-1.0, x)])


def maximum(a: Series, b: Series) -> Series:
    difference = combination([(1.0, a), (-1.0, b)])
    if difference.sign or difference == ZERO:
        return a if difference.sign > 0 else b
    return _collected(a.terms, max(a.error, difference.order))


def quotient(a: Series, b: Series) -> Series:
    return product(a, power(b, -1.0))
