"""Replaces disjunctions by big-M rows, with M computed from the bounds."""

import math
from collections.abc import Callable, Mapping

from gdpc.passes.program import (
    Program,
    Row,
    Scope,
    ScopedDisjunction,
    make_row,
    named_in,
    named_under,
    scopes,
    terms_of,
)

_LEAST_M = 1e-10  # relative; a row with less holds anyway, and rounding in it could force its Boolean
_MOST_COPIES = 100_000  # of quantities, in the hull of one disjunction
_MOST_GROWTH = 10  # from the terms as written to their hull


def has_huge_hull(disjunction: ScopedDisjunction) -> bool:
    """The hull copies each quantity into each term, which is quadratic where many terms each have their own."""
    inner = [scope for term in disjunction.terms for scope in scopes(term)]
    if len(inner) <= _MOST_GROWTH:
        return False
    disjunctions = [disjunction, *(each for scope in inner for each in scope.disjunctions)]
    copies = sum(len(each.terms) * len(named_under(each)) for each in disjunctions)
    return copies > max(_MOST_COPIES, _MOST_GROWTH * sum(len(named_in(scope)) for scope in inner))


def with_big_m(
    program: Program,
    ranges: Mapping[int, tuple[float, float]],
    wanted: Callable[[ScopedDisjunction], bool],
    poll: Callable[[], None],
) -> Program:
    """`ranges` encloses, on the top-level box, the quantities that are defined all over it.

    A disjunction that needs any other quantity, or an infinite M, keeps its hull. The program has had no proper step.
    """
    rows = list(program.root.rows)
    kept = []
    for disjunction in program.root.disjunctions:
        relaxed = (
            _rows(disjunction, ranges, poll)
            if wanted(disjunction) and named_under(disjunction) <= ranges.keys()
            else None
        )
        if relaxed is None:
            kept.append(disjunction)
        else:
            rows += relaxed
    return program._replace(root=program.root._replace(rows=tuple(rows), disjunctions=tuple(kept)))


def _rows(
    disjunction: ScopedDisjunction, ranges: Mapping[int, tuple[float, float]], poll: Callable[[], None]
) -> list[Row] | None:
    rows = []
    for term in disjunction.terms:
        poll()
        inner = (_rows(each, ranges, poll) for each in term.disjunctions)
        for part in [*(_switched(row, term, ranges) for row in term.rows), *inner]:
            if part is None:
                return None
            rows += part
    return rows


def _switched(row: Row, term: Scope, ranges: Mapping[int, tuple[float, float]]) -> list[Row] | None:
    (boolean,) = term.indicators
    rows = []
    for sign, limit in ((1.0, row.upper), (-1.0, -row.lower)):
        if limit < math.inf and not row.implied:
            terms = [(q, sign * c) for q, c in terms_of(row)]
            peaks = [c * ranges[q][c > 0] for q, c in terms]
            size = sum(map(abs, peaks))
            most = sum(peaks) + 1e-15 * len(peaks) * size
            if not most < math.inf:
                return None
            if most > limit + _LEAST_M * (size + abs(limit)):
                big_m = most - limit
                if math.fsum([most, -big_m, -limit]) < 0:  # rounded up, it would make the row stricter than it is
                    big_m = math.nextafter(big_m, 0.0)
                switched = make_row([*terms, (boolean, big_m)], -math.inf, most)
                rows.append(switched._replace(label=row.label, span=row.span))
    return rows
