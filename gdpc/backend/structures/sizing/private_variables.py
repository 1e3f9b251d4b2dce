"""Which variables concern one unit alone, so that an LP with the unit's hull loses nothing without their rows."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from gdpc.backend.structures.sizing.pricing import Priced
from gdpc.passes.disjunctions.improper_steps import variables_of
from gdpc.passes.program import Program, Row, scopes

_MOST_LINKING = 8


class PrivateVariables(NamedTuple):
    deferred: frozenset[int] = frozenset()
    linking: frozenset[int] = frozenset()  # the Booleans of the terms elsewhere that restrict its counts


def private_variables(program: Program, units: Iterable[tuple[Priced, Mapping[int, Row]]]) -> list[PrivateVariables]:
    """Each unit comes with the slack variables that its force does without, and the rows that held them down."""
    quantities = program.quantities
    users: dict[int, list[tuple[frozenset[int], frozenset[int]]]] = defaultdict(list)
    for scope in scopes(program.root):
        for support in (variables_of(quantities, row.args) for row in scope.rows if not row.implied):
            for variable in support:
                users[variable].append((support, scope.indicators))
    for support in map(quantities.support, quantities.definitions[program.objective].args):
        for variable in support:
            users[variable].append((support, frozenset()))

    def of_unit(priced: Priced, slack: Mapping[int, Row]) -> PrivateVariables:
        sizing, deferred = priced.sizing, frozenset([*priced.variables, *slack]).difference(priced.cost.args)
        own = frozenset(priced.variables).union(*(scope.indicators for scope in priced.path))
        replaced = [[sizing.load, sizing.size, *sizing.force], *(row.args for row in slack.values())]
        known = {variables_of(quantities, args) for args in replaced}
        others = [
            (named, indicators)
            for v in deferred
            for named, indicators in users[v]
            if not (named <= own or named in known)
        ]
        if not all(indicators and all(quantities.integer[v] for v in named) for named, indicators in others):
            return PrivateVariables()
        return PrivateVariables(deferred, frozenset[int]().union(*(indicators for _, indicators in others)))

    found = [of_unit(*unit) for unit in units]
    # The search decides the linking Booleans first, which pays only if they are few and each decides much.
    linked = Counter(boolean for each in found for boolean in each.linking)
    is_worthwhile = len(linked) <= _MOST_LINKING and all(2 * count >= len(found) for count in linked.values())
    return [each if is_worthwhile or not each.linking else PrivateVariables() for each in found]
