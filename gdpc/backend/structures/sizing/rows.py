"""Reads a row as a load that a size times a driving force must reach."""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from gdpc.passes.program import OriginalVariable, Quantities, Row, terms_of
from gdpc.passes.strengthen.monomials import exponents_of


class Sizing(NamedTuple):
    """`factor * load <= size * force`, where the force is a product of nonnegative quantities with these exponents."""

    factor: float
    load: int
    size: int
    force: dict[int, float]


def sizings_of(quantities: Quantities, row: Row) -> list[Sizing]:
    """Each way to read the row. The force is defined wherever the row is.

    In `area == duty / lmtd` either could be the load. It is the one that grows with the other factors.
    """
    readings = list(_readings(quantities, row))
    likeliest = max(readings, key=lambda sizing: sum(sizing.force.values()), default=None)
    return [sizing for sizing in readings if likeliest and sizing.load == likeliest.load]


def _readings(quantities: Quantities, row: Row) -> Iterator[Sizing]:
    if row.implied or len(row.args) != 2 or (row.coefficients[0] > 0) == (row.coefficients[1] > 0):
        return
    for (small, own), (large, other) in permutations(terms_of(row)):
        if (row.upper if own > 0 else row.lower) != 0 or not 1e-12 < -own / other < 1e12:
            continue
        left, right = exponents_of(quantities, small), exponents_of(quantities, large)
        loads = [q for q, exponent in left.items() if exponent > 0]
        is_signed = all(quantities.lower[q] >= 0 for q in (*left, *right)) and not left.keys() & right.keys()
        if not (is_signed and len(loads) == 1 == left[loads[0]] and is_continuous(quantities, loads[0])):
            continue
        for size in (q for q, exponent in right.items() if exponent == 1 and is_continuous(quantities, q)):
            force = {q: -e for q, e in left.items() if e < 0} | {q: e for q, e in right.items() if q != size}
            if force and not any(map(quantities.is_binary, force)):
                yield Sizing(-own / other, loads[0], size, force)


def is_continuous(quantities: Quantities, quantity: int) -> bool:
    """Whether it is a continuous variable of the model."""
    return isinstance(quantities.definitions[quantity], OriginalVariable) and not quantities.integer[quantity]
