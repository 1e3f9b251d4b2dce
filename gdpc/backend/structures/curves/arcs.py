"""Solves the rows of a few variables for all but one of them, under each selection of their terms."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import NamedTuple, TypeAlias

from gdpc.backend.structures.curves.substitution import Substitution
from gdpc.ir.expression import Expr, Sum, Var
from gdpc.passes.program import Linear, Quantities, Row, Scope, ScopedDisjunction, scopes, terms_of

Bounds: TypeAlias = Mapping[int, tuple[float, float]]

PARAMETER = Var(0)
ROUNDING = 1e-9  # relative; a limit that is missed by less may be met but for the rounding of the data
_ULPS = 1e-15
_MOST_ARCS = 64
_MOST_OPERATIONS = 150  # of an arc, rows included; this also keeps its expressions shallow enough to recurse on


class Cluster(NamedTuple):
    variables: list[int]
    rows: list[Row]  # that name no other variable
    disjunctions: list[ScopedDisjunction]
    cost: Linear
    features: tuple[int, ...]


class Guard(NamedTuple):
    expression: Expr
    lower: float
    upper: float


class Arc(NamedTuple):
    """The points of one selection, as expressions in `PARAMETER`. They exist only where the guards hold."""

    lower: float
    upper: float
    features: tuple[Expr, ...]  # the cost first
    guards: tuple[Guard, ...]
    variables: dict[int, Expr]


def arcs_of(quantities: Quantities, bounds: Bounds, cluster: Cluster, parameter: int | None) -> list[Arc] | None:
    """None if there are too many, or one is too long or has no end, or the parameter leaves a variable undetermined."""
    terms = [scope for disjunction in cluster.disjunctions for term in disjunction.terms for scope in scopes(term)]
    if len(terms) > _MOST_ARCS:
        return None
    selections = list(islice(_selections(cluster.disjunctions), _MOST_ARCS + 1))
    booleans = {boolean for scope in terms for boolean in scope.indicators}
    free = [v for v in cluster.variables if quantities.integer[v] and v not in booleans]
    if not len(selections) * math.prod(1 + bounds[v][1] - bounds[v][0] for v in free) <= _MOST_ARCS:
        return None
    ranges = [range(math.ceil(bounds[v][0]), math.floor(bounds[v][1]) + 1) for v in free]
    elsewhere = [*cluster.features, *(q for q in cluster.cost.args if not quantities.is_variable(q))]
    needed = frozenset[int]().union(*map(quantities.support, elsewhere))
    only_cost = [(q, c) for q, c in terms_of(cluster.cost) if quantities.is_variable(q) and q not in needed]
    arcs = []
    for selected, numbers in product(selections, product(*ranges)):
        true = {boolean for scope in selected for boolean in scope.indicators}
        known: dict[int, Expr] = {boolean: float(boolean in true) for boolean in booleans}
        known |= zip(free, map(float, numbers), strict=True)
        known |= {} if parameter is None else {parameter: PARAMETER}
        rows = [*cluster.rows, *(row for scope in selected for row in scope.rows if not row.implied)]
        used = quantities.closure([*elsewhere, *(q for row in rows for q in row.args)])
        if len(rows) + sum(not quantities.is_variable(q) for q in used) > _MOST_OPERATIONS:
            return None
        solver = Substitution(quantities, known)
        rows = solver.solve(rows)
        for variable, price in only_cost:
            rows = rows if variable in known else solver.press(variable, price, bounds[variable], rows)
        if len(known) < len(cluster.variables):
            return None
        guards = [Guard(solver.linear(terms_of(row)), row.lower, row.upper) for row in rows]
        guards += [Guard(known[variable], *bounds[variable]) for variable in cluster.variables]
        features = (solver.linear(terms_of(cluster.cost)), *map(solver.expression, cluster.features))
        if (arc := _arc(features, guards, known, parameter is not None)) is not None:
            arcs.append(arc)
    return arcs if arcs and all(math.isfinite(arc.upper - arc.lower) for arc in arcs) else None


def _selections(disjunctions: Sequence[ScopedDisjunction]) -> Iterator[tuple[Scope, ...]]:
    if not disjunctions:
        yield ()
        return
    for term in disjunctions[0].terms:
        yield from ((term, *rest) for rest in _selections((*term.disjunctions, *disjunctions[1:])))


def _arc(features: tuple[Expr, ...], guards: list[Guard], known: dict[int, Expr], varies: bool) -> Arc | None:
    """Guards on the parameter itself become its range. None if a guard plainly fails."""
    lower, upper = (-math.inf, math.inf) if varies else (0.0, 0.0)
    others = []
    for guard in map(_unwrapped, guards):
        if guard.expression is PARAMETER:
            lower, upper = max(lower, guard.lower), min(upper, guard.upper)
        elif not isinstance(guard.expression, float):
            others.append(guard)
        elif _is_above(guard.lower, guard.expression) or _is_above(guard.expression, guard.upper):
            return None
    return None if _is_above(lower, upper) else Arc(min(lower, upper), max(lower, upper), features, (*others,), known)


def _unwrapped(guard: Guard) -> Guard:
    """Moves a factor and a constant to the limits, which widen by the rounding that the constant may lay bare."""
    while isinstance(inner := guard.expression, Sum) and len(inner.terms) == 1:
        ends = [end - inner.constant for end in guard[1:]]
        if inner.constant:
            ends = [
                end + way * _ULPS * (abs(end) + abs(inner.constant)) for end, way in zip(ends, (-1, 1), strict=True)
            ]
        guard = Guard(inner.terms[0], *sorted(end / inner.coefficients[0] for end in ends))
    return guard


def _is_above(one: float, other: float) -> bool:
    return one - other > ROUNDING * (1 + min(abs(one), abs(other)))
