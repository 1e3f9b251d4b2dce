"""Which variables concern one unit alone, so that an LP with the unit's hull loses nothing without their rows."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from gdpc.passes.disjunctions.improper_steps import variables_of
from gdpc.passes.program import Program, Row, scopes
from gdpc.passes.units.pricing import Priced

_MOST_GOVERNORS = 8


class Privacy(NamedTuple):
    hidden: frozenset[int] = frozenset()
    governors: frozenset[int] = frozenset()  # the Booleans of the terms elsewhere that restrict its counts


def privacies(program: Program, units: Iterable[tuple[Priced, Mapping[int, Row]]]) -> list[Privacy]:
    """Each unit comes with the slack variables that its force does without, and the rows that held them down."""
    quantities = program.quantities
    users: dict[int, list[tuple[frozenset[int], frozenset[int]]]] = defaultdict(list)
    for scope in scopes(program.root):
        for support in (variables_of(quantities, row.args) for row in scope.rows if not row.implied):
            for variable in support:
                users[variable].append((support, scope.holds))
    for support in map(quantities.support, quantities.definitions[program.objective].args):
        for variable in support:
            users[variable].append((support, frozenset()))

    def privacy(priced: Priced, slack: Mapping[int, Row]) -> Privacy:
        sizing, hidden = priced.sizing, frozenset([*priced.variables, *slack]).difference(priced.cost.args)
        own = frozenset(priced.variables).union(*(scope.holds for scope in priced.path))
        replaced = [[sizing.load, sizing.size, *sizing.force], *(row.args for row in slack.values())]
        known = {variables_of(quantities, args) for args in replaced}
        others = [(named, holds) for v in hidden for named, holds in users[v] if not (named <= own or named in known)]
        if not all(holds and all(quantities.integer[v] for v in named) for named, holds in others):
            return Privacy()
        return Privacy(hidden, frozenset[int]().union(*(holds for _, holds in others)))

    found = [privacy(*unit) for unit in units]
    # The search decides the governors first, which pays only if they are few and each decides much.
    governed = Counter(boolean for each in found for boolean in each.governors)
    is_worthwhile = len(governed) <= _MOST_GOVERNORS and all(2 * count >= len(found) for count in governed.values())
    return [each if is_worthwhile or not each.governors else Privacy() for each in found]
