"""Finds the functions of one quantity that a scope holds together, as written or as the inverse of an equality."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import permutations
from typing import NamedTuple

from gdpc import atoms
from gdpc.backend.structures.pairs.atom import EXP, LOG, Pair
from gdpc.passes.program import Apply, Estimator, Linear, Program, Quantities, Row, terms_of

_MOST_FUNCTIONS = 4  # of one quantity, since the pairs grow with the square


class _Function(NamedTuple):
    """`result` is the function that `exponent` stands for, of `scale * base + shift`."""

    result: int
    base: int
    exponent: float
    scale: float
    shift: float


def with_pairs(program: Program, poll: Callable[[], None]) -> Program:
    """Basic steps bring functions together, so the pairs are looked for whenever the program is laid out."""
    has_functions = sum(isinstance(definition, Apply) for definition in program.quantities.definitions) > 1
    return program._replace(hull_finders=(*program.hull_finders, pairs)) if has_functions else program


def pairs(quantities: Quantities, present: Iterable[int], rows: Iterable[Row]) -> Iterator[tuple[int, Estimator]]:
    """Results with their estimators. These name only what is `present`, and hold only where the `rows` do."""
    written = {q: function for q in present if (function := _as_function(quantities, q))}
    if len(written) < 2:
        return
    by_base: dict[int, dict[int, _Function]] = defaultdict(dict)
    for function in (*written.values(), *_inverses(quantities, written, rows)):
        by_base[function.base].setdefault(function.result, function)
    for base, functions in by_base.items():
        if len(functions) <= _MOST_FUNCTIONS and not quantities.is_binary(base):
            for first, second in permutations(functions.values(), 2):
                yield second.result, Estimator((base, first.result), Pair, (*first[2:], *second[2:]))


def _as_function(quantities: Quantities, quantity: int) -> _Function | None:
    definition = quantities.definitions[quantity]
    if not (isinstance(definition, Apply) and definition.atom in (atoms.Exp, atoms.Log, atoms.Power)):
        return None
    exponent = definition.numbers[0] if definition.atom is atoms.Power else EXP if definition.atom is atoms.Exp else LOG
    form = quantities.definitions[definition.args[0]]
    if isinstance(form, Linear) and len(form.args) == 1:
        return _Function(quantity, form.args[0], exponent, form.coefficients[0], form.constant)
    return _Function(quantity, definition.args[0], exponent, 1.0, 0.0)


def _inverses(quantities: Quantities, written: dict[int, _Function], rows: Iterable[Row]) -> Iterator[_Function]:
    """Where `f(z)` equals an affine form in `x`, the argument `z` is a function of `x`."""
    for row in rows:
        if len(row.args) == 2 and row.lower == row.upper:
            for (result, weight), (base, coefficient) in permutations(terms_of(row)):
                function = written.get(result)
                if function is None or function.base == base:
                    continue
                argument = quantities.definitions[result].args[0]
                exponent = _inverse_exponent(function.exponent, quantities.lower[argument] >= 0)
                scale, shift = -coefficient / weight, row.lower / weight
                if exponent is not None and 1e-100 < abs(scale) < 1e100 and math.isfinite(shift):
                    yield _Function(argument, base, exponent, scale, shift)


def _inverse_exponent(exponent: float, is_nonnegative: bool) -> float | None:
    if exponent in (EXP, LOG):
        return LOG if exponent == EXP else EXP
    return 1 / exponent if is_nonnegative or not exponent.is_integer() else None
