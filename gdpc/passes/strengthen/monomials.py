"""Ties a monomial to the other ways in which the program builds it, such as `x^2 y` to `x` times `x y`.

Without that, each is relaxed apart, and a bound on one says nothing of an unbounded `x`.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from gdpc import atoms
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Apply, Linear, Quantities, Row, make_row

_MOST_FACTORS = 8
_MOST_TIED = 32  # factors of a product, since each is tried against all the others


def exponents_of(quantities: Quantities, quantity: int, depth: int = 0) -> dict[int, float]:
    """The quantity as a product of a few distinct powers, or else as itself."""
    parts: list[tuple[int, float]] = []
    match quantities.definitions[quantity]:
        case Apply(args, atoms.Product):
            parts = [(arg, 1.0) for arg in args]
        case Apply(args, atoms.Quotient):
            parts = list(zip(args, (1.0, -1.0), strict=True))
        case Apply((base,), atoms.Power, (power,)) if quantities.lower[base] >= 0:
            return {base: power}
    if depth >= _MOST_FACTORS:  # the product that it is part of has too many
        return {quantity: 1.0}
    factors = [(q, sign * e) for arg, sign in parts for q, e in exponents_of(quantities, arg, depth + 1).items()]
    return dict(factors) if 0 < len(dict(factors)) == len(factors) <= _MOST_FACTORS else {quantity: 1.0}


def monomial_ties(algebra: Algebra, present: Iterable[int], poll: Callable[[], None]) -> Iterator[Row]:
    """`present` holds all that its members are made of."""
    quantities = algebra.quantities
    monomials = _Monomials(quantities, present, poll)
    for quantity, powers in monomials.exponents.items():
        poll()
        yield from _expansion(quantities, quantity, monomials)
        is_unbounded = any(
            quantities.is_variable(q) and math.isinf(quantities.upper[q] - quantities.lower[q]) for q in powers
        )
        for factor in powers if is_unbounded and 1 < len(powers) <= _MOST_TIED else ():
            rest = monomials.find(_joined(powers, {factor: -1})) if powers[factor] > 0 else None
            if rest is not None and (tied := algebra.apply(atoms.Product, (rest, factor))) != quantity:
                yield make_row([(quantity, 1.0), (tied, -1.0)], 0.0, 0.0, implied=True)


def _joined(first: dict[int, int], second: dict[int, int]) -> dict[int, int]:
    powers = Counter(first)
    powers.update(second)
    return {q: power for q, power in powers.items() if power}


class _Monomials:
    """The products, quotients and whole powers among some quantities."""

    def __init__(self, quantities: Quantities, present: Iterable[int], poll: Callable[[], None]) -> None:
        self.exponents: dict[int, dict[int, int]] = {}
        for quantity in sorted(present):
            match quantities.definitions[quantity]:
                case Apply((a, b), atom) if atom in (atoms.Product, atoms.Quotient):
                    poll()
                    sign = 1 if atom is atoms.Product else -1
                    self.exponents[quantity] = _joined(self.of(a), {q: sign * e for q, e in self.of(b).items()})
                case Apply((base,), atoms.Power, (power,)) if power.is_integer():
                    self.exponents[quantity] = {base: int(power)}
        self._by_exponents = {frozenset(powers.items()): quantity for quantity, powers in self.exponents.items()}

    def of(self, quantity: int) -> dict[int, int]:
        return self.exponents.get(quantity, {quantity: 1})

    def find(self, powers: dict[int, int]) -> int | None:
        return self._by_exponents.get(frozenset(powers.items()))


def _expansion(quantities: Quantities, quantity: int, monomials: _Monomials) -> Iterator[Row]:
    """`(1 + k t) x` is `x + k t x`, however the program has grouped the factors of `k t x`."""
    definition = quantities.definitions[quantity]
    if not (isinstance(definition, Apply) and definition.atom is atoms.Product):
        return
    for first, other in (definition.args, definition.args[::-1]):
        form = quantities.definitions[first]
        if isinstance(form, Linear) and len(form.args) == 1 and form.args[0] in monomials.exponents:
            whole = monomials.find(_joined(monomials.of(form.args[0]), monomials.of(other)))
            if whole is not None:
                yield make_row(
                    [(whole, form.coefficients[0]), (other, form.constant), (quantity, -1.0)], 0.0, 0.0, implied=True
                )
