"""Ties `x^2 y` to `x` times `x y` where both occur. Without that, a bound on one says nothing of an unbounded `x`."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from gdpc import atoms
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Apply, Quantities, Row, make_row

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
    exponents: dict[int, Counter[int]] = {}
    for quantity in sorted(present):
        match quantities.definitions[quantity]:
            case Apply(args, atoms.Product):
                poll()
                first, second = (exponents.get(arg) or Counter([arg]) for arg in args)
                exponents[quantity] = first + second
            case Apply((base,), atoms.Power, (power,)) if power > 1 and power.is_integer():
                exponents[quantity] = Counter({base: int(power)})
    by_exponents = {frozenset(powers.items()): quantity for quantity, powers in exponents.items()}
    for quantity, powers in exponents.items():
        is_unbounded = any(
            quantities.is_variable(q) and math.isinf(quantities.upper[q] - quantities.lower[q]) for q in powers
        )
        for factor in powers if is_unbounded and 1 < len(powers) <= _MOST_TIED else ():
            poll()
            rest = by_exponents.get(frozenset((powers - Counter([factor])).items()))
            if rest is not None and (tied := algebra.apply(atoms.Product, (rest, factor))) != quantity:
                yield make_row([(quantity, 1.0), (tied, -1.0)], 0.0, 0.0, implied=True)
