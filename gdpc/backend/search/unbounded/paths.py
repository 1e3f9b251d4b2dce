"""Checks that a path ends up feasible for good while its objective falls without limit.

The terms stay as they are at a feasible point. Some variables lead, each as a given function of a growing `s`. Others
may follow them, each solved from a row in which it is linear.
"""

import math
from collections import defaultdict
from fractions import Fraction

from gdpc.atoms import asymptotics
from gdpc.atoms.asymptotics import CONSTANT, ZERO, Series, UnknownGrowthError, combination
from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.screening import Exact
from gdpc.ir.feasibility import FEASIBILITY_TOLERANCE
from gdpc.passes.program import Apply, Linear, Row, scopes, terms_of

# A point within the tolerance of its rows may be this far from one that meets them, since a root magnifies an error.
_DOUBT = 1e-3


class Origin:
    """A feasible point, with the rows that bind there."""

    def __init__(self, exact: Exact, point: Array, clock: Clock) -> None:
        self.clock = clock
        self.quantities = exact.program.quantities
        self.objective = exact.program.objective
        self.values: list[float] = exact.tape.values(point).tolist()
        selected = [
            scope for scope in scopes(exact.program.root) if all(self.values[b] > 0.5 for b in scope.indicators)
        ]
        self.rows = [row for scope in selected for row in scope.rows if not row.implied]
        self.domain_conditions = {q for scope in selected for q in scope.domain_conditions}
        self.live = self.quantities.closure(
            {self.objective}.union(self.domain_conditions, *(row.args for row in self.rows))
        )
        self.supports = [frozenset[int]().union(*map(self.quantities.support, row.args)) for row in self.rows]
        self.users: dict[int, list[int]] = defaultdict(list)
        for number, support in enumerate(self.supports):
            for variable in support:
                self.users[variable].append(number)
        tight = [number for number, row in enumerate(self.rows) if self._slack(row) < _DOUBT]
        is_exact = all(self._surely_holds(self.rows[number]) for number in tight)
        self._doubtful = set[int]().union(*(self.supports[number] for number in tight if not is_exact))

    def _slack(self, row: Row) -> float:
        parts = [c * self.values[q] for q, c in terms_of(row)]
        return min(sum(parts) - row.lower, row.upper - sum(parts)) / (1 + sum(map(abs, parts)))

    def _surely_holds(self, row: Row) -> bool:
        if not all(map(self.quantities.is_variable, row.args)):
            return self._slack(row) > 1e-12
        return row.lower <= sum(Fraction(c) * Fraction(self.values[q]) for q, c in terms_of(row)) <= row.upper

    def at_rest(self, variable: int) -> Series:
        value = self.values[variable]
        is_doubtful = variable in self._doubtful and not self.quantities.integer[variable]
        return asymptotics.term(value, doubt=_DOUBT * max(1.0, abs(value)) * is_doubtful)


class Path:
    def __init__(self, origin: Origin, leaders: dict[int, Series], is_outward: bool) -> None:
        """On a path to a pole, where the last digit matters, the rows that it touches get no tolerance."""
        self.origin = origin
        self.quantities = origin.quantities
        self.moving = dict(leaders)
        self.tolerance = FEASIBILITY_TOLERANCE * is_outward
        self._known: dict[int, Series] = {}
        self._solved: set[int] = set()  # rows that hold by construction
        self._locked = set(leaders)  # variables on which that construction rests

    def escapes(self, takes_up_slack: bool) -> bool:
        """With `takes_up_slack`, variables also follow in the inequalities that would hold without them."""
        try:
            if not all(self._obeys_bounds(variable, series) for variable, series in self.moving.items()):
                return False
            queue = self._touched(list(self.moving))
            for number in queue:
                if number not in self._solved and (takes_up_slack or not self._holds(number)):
                    queue += self._touched(self._follow(number))
            goal = self._series(self.origin.objective)
            if not (goal.order > CONSTANT and goal.sign < 0):
                return False
            for need in self.origin.domain_conditions:
                self._series(need)
            return all(number in self._solved or self._holds(number) for number in set(queue))
        except UnknownGrowthError:
            return False

    def _touched(self, variables: list[int]) -> list[int]:
        return sorted({number for variable in variables for number in self.origin.users[variable]})

    def _follow(self, number: int) -> list[int]:
        """Solves the row for a variable, and returns it, if there is one that keeps to its bounds."""
        row, quantities = self.origin.rows[number], self.quantities
        inner = set[int]().union(*(quantities.support(q) for q in row.args if not quantities.is_variable(q)))
        is_needed = not self._holds(number)
        for variable, coefficient in terms_of(row):
            if not quantities.is_variable(variable) or quantities.integer[variable] or variable in inner | self._locked:
                continue
            rest = [(-c / coefficient, self._series(q)) for q, c in terms_of(row) if q != variable]
            series = combination(rest, (row.upper if row.upper < math.inf else row.lower) / coefficient)
            if (is_needed or series.order > CONSTANT) and self._obeys_bounds(variable, series):
                self.moving[variable] = series
                self._known.clear()
                self._solved.add(number)
                self._locked |= self.origin.supports[number]
                return [variable]
        return []

    def _obeys_bounds(self, variable: int, series: Series) -> bool:
        return _lies_between(series, self.quantities.lower[variable], self.quantities.upper[variable])

    def _holds(self, number: int) -> bool:
        row = self.origin.rows[number]
        total = combination((c, self._series(q)) for q, c in terms_of(row))
        if total.is_constant and self.tolerance:
            value = total.at(CONSTANT).value
            return max(row.lower - value, value - row.upper) <= self.tolerance * max(1.0, abs(value))
        return _lies_between(total, row.lower, row.upper)

    def _series(self, quantity: int) -> Series:
        if quantity not in self._known:
            self.origin.clock.poll()
            for part in sorted(self.quantities.closure([quantity]) - self._known.keys()):
                self.origin.clock.work += 3e-5
                self._known[part] = self._derived(part)
        return self._known[quantity]

    def _derived(self, quantity: int) -> Series:
        definition = self.quantities.definitions[quantity]
        if isinstance(definition, Linear):
            return combination(((c, self._known[q]) for q, c in terms_of(definition)), definition.constant)
        if not isinstance(definition, Apply):
            return self.moving[quantity] if quantity in self.moving else self.origin.at_rest(quantity)
        args = [self._known[arg] for arg in definition.args]
        rests = self.moving.keys().isdisjoint(self.quantities.support(quantity))
        try:
            series = definition.atom.function.growth(*args, *definition.numbers)
            if series.is_constant or not rests:
                return series
        except UnknownGrowthError:
            if not rests:
                raise
        return asymptotics.term(self.origin.values[quantity], doubt=1e30)  # at a kink, or at the edge of its domain


def _lies_between(series: Series, lower: float, upper: float) -> bool:
    slacks = (
        combination([(sign, series)], -sign * end) for sign, end in ((1, lower), (-1, upper)) if math.isfinite(end)
    )
    return all(slack.sign > 0 or slack == ZERO for slack in slacks)
