"""Finds what a size costs: the rows and disjunctions that lead from it to the objective.

They may give a curve, a curve for each range, or a sum of modules. Whatever else they name is left out, which relaxes.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from gdpc.backend.structures.sizing.rows import Sizing, is_continuous, sizings_of
from gdpc.passes.disjunctions.improper_steps import variables_of
from gdpc.passes.program import Linear, Program, Row, Scope, ScopedDisjunction, make_linear, scopes, terms_of

_MOST_NEW = 6  # variables, other than binaries, that one row or disjunction may bring to a price
_MOST_VARIABLES = 100
_MOST_CONTINUOUS = 12  # a size that leads to more is part of a flowsheet, and has no price of its own

_Path = tuple[Scope, ...]  # from the top level inwards


class Priced(NamedTuple):
    sizing: Sizing
    path: _Path  # to the scope of its row
    cost: Linear
    variables: list[int]  # the size first, which alone may be a sum of variables
    price: Scope  # holds wherever that scope is selected, and may have rows that name other variables


def priced_units(program: Program, poll: Callable[[], None]) -> list[Priced]:
    paths = _paths((program.root,))
    sizings = [(s, path) for path in paths for row in path[-1].rows for s in sizings_of(program.quantities, row)]
    if not sizings:
        return []
    pricer = _Pricer(program, variables_of(program.quantities, {sizing.load for sizing, _ in sizings}), poll)
    return [priced for sizing, path in sizings if (priced := pricer.priced(sizing, path)) is not None]


def _paths(path: _Path) -> Iterator[_Path]:
    yield path
    for disjunction in path[-1].disjunctions:
        for term in disjunction.terms:
            yield from _paths((*path, term))


class _Pricer:
    def __init__(self, program: Program, loads: frozenset[int], poll: Callable[[], None]) -> None:
        self.quantities = program.quantities
        self.loads = loads
        self.poll = poll
        self.prices = _prices(program)
        self._summands: dict[int, list[int]] = {}  # of the objective, by the variables in them
        for summand in self.prices:
            for variable in self.quantities.support(summand):
                self._summands.setdefault(variable, []).append(summand)
        self._users: dict[int, dict[int, list[Row | ScopedDisjunction]]] = {}

    def priced(self, sizing: Sizing, path: _Path) -> Priced | None:
        """None if the size has no price, or only a linear one, which needs no help."""
        self.poll()
        quantities, driving = self.quantities, variables_of(self.quantities, sizing.force)
        if not quantities.support(sizing.size).isdisjoint(self.loads | driving):
            return None
        variables, items = self._reached(sizing.size, path, driving)
        if self._is_sprawling(variables):
            return None
        touched = {q for variable in variables for q in self._summands.get(variable, ())}
        summands = {q for q in touched if quantities.support(q) <= variables.keys()}
        rows = [item for item in items if isinstance(item, Row)]
        disjunctions = tuple(item for item in items if isinstance(item, ScopedDisjunction))
        named = summands.union(quantities.support(sizing.size), *(row.args for row in rows))
        is_plain = all(is_continuous(quantities, q) for q in named)
        if not summands or (is_plain and not disjunctions):
            return None
        # A fixed charge is part of what the unit costs once it has any load.
        charges = [row for row in path[-1].rows if path[1:] and self._is_charge(row) and row.args[0] not in driving]
        variables |= {row.args[0]: None for row in charges}
        cost = make_linear((q, self.prices[q]) for q in summands.union(*(row.args for row in charges)))
        return Priced(sizing, path, cost, list(variables), Scope(rows=(*rows, *charges), disjunctions=disjunctions))

    def _is_sprawling(self, variables: Iterable[int]) -> bool:
        return sum(not self.quantities.integer[variable] for variable in variables) > _MOST_CONTINUOUS

    def _is_charge(self, row: Row) -> bool:
        is_fixed = len(row.args) == 1 and row.lower == row.upper and row.args[0] not in self.loads
        return is_fixed and row.args[0] in self.prices and is_continuous(self.quantities, row.args[0])

    def _reached(
        self, size: int, path: _Path, driving: frozenset[int]
    ) -> tuple[dict[int, None], list[Row | ScopedDisjunction]]:
        """The variables that the size leads to, and what ties them."""
        parts = self.quantities.support(size)
        variables, queue = dict.fromkeys([size, *sorted(parts)]), sorted(parts)
        items: dict[int, Row | ScopedDisjunction] = {}
        on_path = set(map(id, path))
        for variable in queue:
            if self._is_sprawling(variables):
                break
            for item in (item for scope in path for item in self._users_in(scope).get(variable, ())):
                if id(item) in items or (
                    isinstance(item, ScopedDisjunction) and not on_path.isdisjoint(map(id, item.terms))
                ):
                    continue
                named = self._variables(item, driving)
                new = sorted(named - variables.keys())
                fits = len(variables) + len(new) <= _MOST_VARIABLES
                if variable in named and fits and self._may_bring(variable, new, is_size=variable in parts):
                    items[id(item)] = item
                    variables |= dict.fromkeys(new)
                    queue += [v for v in new if isinstance(item, Row) or not self.quantities.is_binary(v)]
        return variables, list(items.values())

    def _may_bring(self, variable: int, new: list[int], is_size: bool) -> bool:
        """A cost or a count that leads on leads to other units, as in a budget or a limit on all modules."""
        integer = self.quantities.integer
        wide = [v for v in new if not self.quantities.is_binary(v)]
        if integer[variable]:
            return len(wide) <= _MOST_NEW and not any(integer[v] for v in wide)
        return len(wide) <= _MOST_NEW and (is_size or not new or variable not in self._summands)

    def _variables(self, item: Row | ScopedDisjunction, driving: frozenset[int] = frozenset()) -> set[int]:
        """The Booleans of its terms, and the variables of its rows that name no load and no part of the force."""
        inner = [] if isinstance(item, Row) else [scope for term in item.terms for scope in scopes(term)]
        rows = [item] if isinstance(item, Row) else [row for scope in inner for row in scope.rows]
        supports = (variables_of(self.quantities, row.args) for row in rows if not row.implied)
        own = (each for each in supports if self.loads.isdisjoint(each) and driving.isdisjoint(each))
        return set().union(*own, *(scope.indicators for scope in inner))

    def _users_in(self, scope: Scope) -> dict[int, list[Row | ScopedDisjunction]]:
        if id(scope) not in self._users:
            users = self._users[id(scope)] = defaultdict(list)
            items: list[Row | ScopedDisjunction] = [*scope.rows, *scope.disjunctions]
            for item in items:
                for variable in self._variables(item):
                    users[variable].append(item)
        return self._users[id(scope)]


def _prices(program: Program) -> dict[int, float]:
    """The summands of the objective, in which one like `total == sum(...)` gives way to its sum."""
    goal = program.quantities.definitions[program.objective]
    assert isinstance(goal, Linear)
    prices = dict(terms_of(goal))
    uses = Counter(q for scope in scopes(program.root) for row in scope.rows if not row.implied for q in row.args)
    for row in program.root.rows:
        totals = [q for q in row.args if q in prices and uses[q] == 1 and is_continuous(program.quantities, q)]
        if len(totals) == 1 and len(row.args) > 2 and row.lower == row.upper and not row.implied:
            scale = prices.pop(totals[0]) / row.coefficients[row.args.index(totals[0])]
            prices |= {q: prices.get(q, 0.0) - scale * c for q, c in terms_of(row) if q != totals[0]}
    return prices
