"""Reads a row as a load that a size times a driving force must reach. The load and the size may be affine."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gdpc import atoms
from gdpc.passes.program import Apply, Linear, OriginalVariable, Quantities, Row, make_linear, terms_of
from gdpc.passes.strengthen.monomials import exponents_of

_MOST_SUMMANDS = 8  # of a load or a size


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
    for small, factor, large in _comparisons(quantities, row):
        left, right = exponents_of(quantities, small), exponents_of(quantities, large)
        loads = [q for q, exponent in left.items() if exponent > 0]
        is_signed = all(quantities.lower[q] >= 0 for q in (*left, *right)) and not left.keys() & right.keys()
        if not (is_signed and len(loads) == 1 == left[loads[0]] and _may_be_load(quantities, loads[0])):
            continue
        for size in (q for q, exponent in right.items() if exponent == 1 and weights_in(quantities, q)):
            force = {q: -e for q, e in left.items() if e < 0} | {q: e for q, e in right.items() if q != size}
            if force and not any(map(quantities.is_binary, force)):
                yield Sizing(factor, loads[0], size, force)


def _may_be_load(quantities: Quantities, quantity: int) -> bool:
    weights = weights_in(quantities, quantity)
    return bool(weights) and all(is_continuous(quantities, variable) for variable in weights)


def _comparisons(quantities: Quantities, row: Row) -> Iterator[tuple[int, float, int]]:
    """Each way to read the row as `factor * small <= large`."""
    for large, coefficient in terms_of(row) if not row.implied and 1 < len(row.args) <= _MOST_SUMMANDS + 1 else ():
        limit = row.upper if coefficient < 0 else row.lower
        rest = make_linear(((q, -c / coefficient) for q, c in terms_of(row) if q != large), limit / coefficient)
        if not (math.isfinite(limit) and all(1e-12 < abs(c) < 1e12 for c in rest.coefficients)):
            continue
        if len(rest.args) == 1 and rest.constant == 0:
            yield from [(rest.args[0], rest.coefficients[0], large)] if rest.coefficients[0] > 0 else []
        elif len(exponents_of(quantities, large)) > 1 and all(is_continuous(quantities, q) for q in rest.args):
            yield _positive_part(quantities, rest), 1.0, large


def _positive_part(quantities: Quantities, form: Linear) -> int:
    """A load must not be negative. A product of nonnegative factors that reaches the form reaches this too."""
    return quantities.add(Apply((quantities.add(form), quantities.add(Linear((), ()), 0.0, 0.0)), atoms.Max), 0.0)


def weights_in(quantities: Quantities, quantity: int) -> dict[int, float]:
    """Those of the model's variables in a quantity that can be a load or a size. Any other has none."""
    match quantities.definitions[quantity]:
        case Apply((form, zero), atoms.Max) if quantities.definitions[zero] == Linear((), ()):
            return weights_in(quantities, form)
        case Linear(args) as form if len(args) <= _MOST_SUMMANDS:
            return dict(terms_of(form)) if all(q < len(quantities.variables) for q in args) else {}
    return {quantity: 1.0} if is_continuous(quantities, quantity) else {}


def is_continuous(quantities: Quantities, quantity: int) -> bool:
    """Whether it is a continuous variable of the model."""
    return isinstance(quantities.definitions[quantity], OriginalVariable) and not quantities.integer[quantity]
