"""Reads a program as items that only linear rows couple, where each item has one degree of freedom.

An item is a set of variables that nonlinear terms and disjunctions tie together: a unit with its feed, its output, its
cost and its Booleans. Under each selection of its terms, all of them are functions of one, its parameter. A few rows
may be left out as a remainder: the bound stays valid without them, and each point is checked on the whole model.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

from gdpc.backend.structures.curves.arcs import Arc, Bounds, Cluster, arcs_of
from gdpc.ir.expression import Call, Expr, Sum
from gdpc.passes.components import components
from gdpc.passes.program import Linear, Program, Quantities, Row, ScopedDisjunction, make_linear, scopes, terms_of

_MOST_CONTINUOUS = 8  # variables of an item
_MOST_ROWS = 250  # that couple, since their matrix is dense
_REMAINDER_SHARE = 0.25  # the most rows that are left out, for each item
_MOST_ARCS = 20_000
_MOST_CHAINS = 2000
_LARGEST_BASIS = 30_000  # the chains times the longest of them, which each node keeps

Step = tuple[float, float]  # the least and the most by which a parameter exceeds the one before it
FREE_STEP = (-math.inf, math.inf)


class NotSeparableError(Exception):
    """The message says why."""


class Item(NamedTuple):
    features: tuple[int, ...]  # the quantities that coupling rows name; an arc has the cost before these
    parameter: int | None
    arcs: list[Arc]  # by their lower ends
    is_curved: bool
    step: Step = FREE_STEP


class Separable(NamedTuple):
    chains: list[list[Item]]
    rows: list[Row]
    constant: float  # of the objective
    remainder: int = 0  # rows that were left out


def as_separable(program: Program, bounds: Bounds, poll: Callable[[], None]) -> Separable:
    """`bounds` are of the program's variables. Raises `NotSeparableError` unless it has that form."""
    goal = program.quantities.definitions[program.objective]
    assert isinstance(goal, Linear)
    rows = [row for row in program.root.rows if row.args and not row.implied]
    try:
        return _separated(program, goal, rows, bounds, poll)
    except NotSeparableError:
        kept, items = _without_remainder(program, goal, rows)
        if not 0 < len(rows) - len(kept) <= 1 + _REMAINDER_SHARE * items:
            raise
    return _separated(program, goal, kept, bounds, poll)._replace(remainder=len(rows) - len(kept))


def _without_remainder(program: Program, goal: Linear, rows: list[Row]) -> tuple[list[Row], int]:
    """The rows without a term that ties two items together, and the number of items."""
    quantities = program.quantities
    plain = [row for row in rows if all(len(quantities.support(q)) == 1 for q in row.args)]
    groups = _tied_variables(program, plain, goal)
    home = {variable: number for number, group in enumerate(groups) for variable in group}
    kept = [row for row in rows if all(len({home.get(v) for v in quantities.support(q)}) == 1 for q in row.args)]
    return kept, len(groups)


def _separated(program: Program, goal: Linear, rows: list[Row], bounds: Bounds, poll: Callable[[], None]) -> Separable:
    quantities = program.quantities
    for quantity in {*goal.args, *(q for row in rows for q in row.args)}:
        if sum(not quantities.integer[v] for v in quantities.support(quantity)) > _MOST_CONTINUOUS:
            raise NotSeparableError(f"{_first_names(program, quantities.support(quantity))} are in one large term")
    groups = _tied_variables(program, rows, goal)
    for group in groups:
        if len(groups) < 2 or sum(not quantities.integer[v] for v in group) > _MOST_CONTINUOUS:
            raise NotSeparableError(f"terms and disjunctions tie {_first_names(program, group)} into one large block")
    home = {variable: number for number, group in enumerate(groups) for variable in group}
    named = {*goal.args, *(q for row in rows for q in row.args)}
    if not all(map(quantities.support, named)):
        raise NotSeparableError("a term has no variable")
    home |= {quantity: home[min(quantities.support(quantity))] for quantity in named}

    own_rows: dict[int, list[Row]] = defaultdict(list)
    features: dict[int, dict[int, None]] = defaultdict(dict)
    coupling = []
    for row in rows:
        if len({home[q] for q in row.args}) == 1:
            own_rows[home[row.args[0]]].append(row)
        else:
            coupling.append(row)
            for quantity in row.args:
                features[home[quantity]][quantity] = None
    disjunctions: dict[int, list[ScopedDisjunction]] = defaultdict(list)
    for disjunction in program.root.disjunctions:
        if variables := _variables_under(quantities, disjunction):
            disjunctions[home[min(variables)]].append(disjunction)
    costs: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for quantity, coefficient in terms_of(goal):
        costs[home[quantity]].append((quantity, coefficient))

    if not 0 < len(coupling) <= _MOST_ROWS + 2 * len(groups):
        raise NotSeparableError(f"{len(coupling)} rows couple the blocks")
    stepping = {q for row in coupling if _is_difference(row) for q in row.args}
    items, arcs = [], 0
    for k, group in enumerate(groups):
        poll()
        cluster = Cluster(group, own_rows[k], disjunctions[k], make_linear(costs[k]), tuple(features[k]))
        item = _item(quantities, bounds, cluster, stepping)
        if item is None or (arcs := arcs + len(item.arcs)) > _MOST_ARCS:
            raise NotSeparableError(f"{_first_names(program, group)} are not a few curves in one parameter")
        items.append(item)
    chains, coupling = _chained(items, coupling)
    fits = len(coupling) <= _MOST_ROWS and len(chains) <= min(_MOST_CHAINS, _LARGEST_BASIS / max(map(len, chains)))
    if not fits:
        raise NotSeparableError(f"{len(chains)} blocks and {len(coupling)} coupling rows are too many")
    return Separable(chains, coupling, goal.constant)


def _first_names(program: Program, variables: Iterable[int]) -> str:
    known = program.model.variables
    return ", ".join([known[v].name for v in sorted(variables) if v < len(known)][:3]) + " and so on"


def _tied_variables(program: Program, rows: list[Row], goal: Linear) -> list[list[int]]:
    quantities = program.quantities
    ties = [frozenset([variable]) for variable in range(len(program.model.variables))]
    ties += [_variables_under(quantities, disjunction) for disjunction in program.root.disjunctions]
    ties += map(quantities.support, {*goal.args, *(q for row in rows for q in row.args)})
    for row in rows:
        if row.lower == row.upper and not all(map(quantities.is_variable, row.args)):
            variables = frozenset[int]().union(*map(quantities.support, row.args))
            ties += [variables] if len(variables) == 2 else []  # as in `cost == f(x)`
    groups = (frozenset[int]().union(*(ties[k] for k in members)) for members in components(ties))
    return [sorted(group) for group in groups if group]


def _variables_under(quantities: Quantities, disjunction: ScopedDisjunction) -> frozenset[int]:
    inner = [scope for term in disjunction.terms for scope in scopes(term)]
    supports = (quantities.support(q) for scope in inner for row in scope.rows for q in row.args)
    return frozenset[int]().union(*supports, *(scope.indicators for scope in inner))


def _item(quantities: Quantities, bounds: Bounds, cluster: Cluster, stepping: set[int]) -> Item | None:
    continuous = sorted((v for v in cluster.variables if not quantities.integer[v]), key=lambda v: v not in stepping)
    for parameter in continuous if continuous else (None,):
        if (arcs := arcs_of(quantities, bounds, cluster, parameter)) is not None:
            is_curved = any(arc.lower < arc.upper and any(map(_has_call, arc.features)) for arc in arcs)
            return Item(cluster.features, parameter, sorted(arcs, key=lambda arc: (arc.lower, arc.upper)), is_curved)
    return None


def _has_call(expression: Expr) -> bool:
    return any(map(_has_call, expression.terms)) if isinstance(expression, Sum) else isinstance(expression, Call)


def _is_difference(row: Row) -> bool:
    return len(row.args) == 2 and row.coefficients[0] == -row.coefficients[1]


def _chained(items: list[Item], rows: list[Row]) -> tuple[list[list[Item]], list[Row]]:
    """Limits on the difference of two parameters, such as ramps, join items into chains. Gives the other rows too."""
    ordered = {
        item.parameter: k
        for k, item in enumerate(items)
        if item.parameter is not None and all(one.upper <= other.lower for one, other in pairwise(item.arcs))
    }
    steps: list[dict[int, Step]] = [{} for _ in items]  # to each neighbour
    far_end = list(range(len(items)))  # of the chain that an item ends
    others = []
    for row in rows:
        if _is_difference(row) and all(q in ordered for q in row.args):
            one, other = (ordered[q] for q in row.args)
            if other not in steps[one] and len(steps[one]) < 2 > len(steps[other]) and far_end[one] != other:
                first, last = far_end[one], far_end[other]
                far_end[first], far_end[last] = last, first
                steps[one][other] = FREE_STEP
            if other in steps[one]:
                least, most = sorted((row.lower / row.coefficients[1], row.upper / row.coefficients[1]))
                least, most = max(least, steps[one][other][0]), min(most, steps[one][other][1])
                steps[one][other], steps[other][one] = (least, most), (-most, -least)
                continue
        others.append(row)
    starts = [k for k in range(len(items)) if len(steps[k]) < 2 and k <= far_end[k]]
    return [_chain_from(start, items, steps) for start in starts], others


def _chain_from(start: int, items: list[Item], steps: list[dict[int, Step]]) -> list[Item]:
    chain, before, here = [items[start]], start, start
    while onward := [k for k in steps[here] if k != before]:
        before, here = here, onward[0]
        chain.append(items[here]._replace(step=steps[before][here]))
    return chain
