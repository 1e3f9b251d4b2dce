"""Gives `z <= x * y` a second row, `sqrt(z) <= sqrt(x * y)`, whose right side is concave.

McCormick's planes know only the bounds of `x` and `y`. The second row loses only by the secant of `sqrt(z)`, so it
is the stronger where `z` has a narrow range, as a heat exchanger's duty has beside its area times its driving force.
"""

import math
from collections.abc import Callable

from gdpc import atoms
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Apply, Linear, Program, Quantities, Row, Scope, make_linear, make_row, terms_of

_WIDEST = 0.5  # the range of `z`, as a share of the product's
_ROUNDING = 1e-14  # relative
_RESIDUE = 1e-9  # what the rounding of the data may leave of a zero


def with_cone_rows(program: Program, poll: Callable[[], None] = lambda: None) -> Program:
    return program._replace(root=_extended(Algebra(program.quantities), program.root, poll))


def _extended(algebra: Algebra, scope: Scope, poll: Callable[[], None]) -> Scope:
    poll()
    cones = [cone for row in scope.rows if (cone := _cone(algebra, row)) is not None]
    disjunctions = (
        c._replace(terms=tuple(_extended(algebra, term, poll) for term in c.terms)) for c in scope.disjunctions
    )
    return scope._replace(rows=(*scope.rows, *cones), disjunctions=tuple(disjunctions))


def _cone(algebra: Algebra, row: Row) -> Row | None:
    """It is not marked as implied, since such a row asks for no tangents."""
    quantities = algebra.quantities
    nonlinear = [(q, c) for q, c in terms_of(row) if not quantities.is_variable(q)]
    if row.implied or len(nonlinear) != 1:
        return None
    ((product, scale),) = nonlinear
    if not (factors := _factors(algebra, product)):
        return None
    sign, end = (1.0, row.lower) if scale > 0 else (-1.0, row.upper)
    floor = make_linear(((q, -sign * c) for q, c in terms_of(row) if q != product), sign * end)
    least, most = _ends(quantities, floor)
    largest = abs(scale) * math.prod(_largest(quantities, q) for q in factors)
    if not (least >= 0 and 0 < most < _WIDEST * largest):
        return None
    algebra.span = row.span
    terms = [(algebra.monomial(dict.fromkeys(factors, 0.5)), math.sqrt(abs(scale)))]
    if floor.args:
        terms.append((algebra.power(algebra.linear(floor), 0.5), -1.0))
    lower = 0.0 if floor.args else math.sqrt(floor.constant)
    return make_row(terms, lower - _allowance(row, least, most), math.inf)._replace(span=row.span)


def _allowance(row: Row, least: float, most: float) -> float:
    """The most that rounding in `z` can add to `sqrt(z)`. Near 0 the root magnifies it past every other tolerance."""
    residue = _RESIDUE * max(1.0, *map(abs, row.coefficients))
    steepest = max(least, residue)
    return math.sqrt(steepest) - math.sqrt(steepest - residue) + _ROUNDING * math.sqrt(most)


def _factors(algebra: Algebra, quantity: int) -> tuple[int, ...]:
    """Empty unless it is a product of two nonnegative quantities, which McCormick's planes do not hold exactly."""
    definition = algebra.quantities.definitions[quantity]
    if not (isinstance(definition, Apply) and definition.atom is atoms.Product and len(set(definition.args)) == 2):
        return ()
    is_usable = all(algebra.nonnegative(q) and not algebra.quantities.is_binary(q) for q in definition.args)
    return definition.args if is_usable and quantity not in algebra.quantities.estimators else ()


def _largest(quantities: Quantities, quantity: int) -> float:
    definition = quantities.definitions[quantity]
    return _ends(quantities, definition)[1] if isinstance(definition, Linear) else quantities.upper[quantity]


def _ends(quantities: Quantities, form: Linear) -> tuple[float, float]:
    ends = [sorted((c * quantities.lower[q], c * quantities.upper[q])) for q, c in terms_of(form)]
    return form.constant + sum(low for low, _ in ends), form.constant + sum(high for _, high in ends)
