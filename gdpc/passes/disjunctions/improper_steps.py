"""Improper basic steps, which put the rows around a disjunction inside its terms."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

from gdpc.passes.program import (
    Derived,
    Program,
    Quantities,
    Row,
    Scope,
    ScopedDisjunction,
    make_linear,
    make_row,
    named_in,
    named_under,
    terms_of,
)

_SHORT_ROW = 8  # variables; a longer row may be summed up instead of entering whole
_MOST_USERS = 200  # of one variable, that are followed; else one that all disjunctions share would cost n^2
_ON_BOUNDARY = "proposition 4.2: one of the two terms lies on its boundary"


class Reach(NamedTuple):
    """How far from a disjunction the rows are that enter it."""

    hops: float  # 0 takes only what lies within its own variables
    nonzeros: float  # shared by all terms
    sums_long_rows: bool = True


INSIDE = Reach(0, 0, sums_long_rows=False)
NEAR = Reach(1, 0, sums_long_rows=False)
CONNECTED = Reach(math.inf, 6_000)
EVERYTHING = Reach(math.inf, math.inf)


class Step(NamedTuple):
    what: str
    skipped_because: str = ""


class Stepped(NamedTuple):
    program: Program
    steps: tuple[Step, ...]


def variables_of(quantities: Quantities, named: Iterable[int]) -> frozenset[int]:
    return frozenset().union(*map(quantities.support, named))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def intersect(program: Program, reach: Reach, poll: Callable[[], None], only: frozenset[str] | None = None) -> Stepped:
    """Parallel improper steps, in every scope. The rows also stay where they are, so no bound can weaken."""
    if not program.root.disjunctions:
        return Stepped(program, ())
    intersection = _Intersection(program, reach, poll, only)
    root = intersection.scope(program.root, program.quantities.definitions[program.objective].args)
    root = root._replace(rows=root.rows + tuple(intersection.ties))
    return Stepped(program._replace(root=root), tuple(dict.fromkeys(intersection.steps)))


class _Intersection:
    def __init__(self, program: Program, reach: Reach, poll: Callable[[], None], only: frozenset[str] | None) -> None:
        self.program = program
        self.quantities = program.quantities
        self.reach = reach
        self.poll = poll
        self.only = only
        self.steps: list[Step] = []
        self.ties: dict[Row, None] = {}  # the top-level rows that define the sums
        self._totals: dict[Row, _Total] = {}
        self.allowance = max(30.0, reach.nonzeros / max(1, sum(map(_leaves, program.root.disjunctions))))

    def scope(self, scope: Scope, pieces: Iterable[int] = ()) -> Scope:
        if not scope.disjunctions:
            return scope
        # Proposition 4.3: a nonlinear piece of the objective, or of a row, enters like a row of its own.
        nonlinear = sorted(q for q in {*pieces, *named_in(scope)} if not self.quantities.is_variable(q))
        items: list[Row | int] = [q for q in nonlinear if q not in self.quantities.wide]
        items += (row for row in scope.rows if self._is_worth_entering(row))
        index = _Index(list(map(self._variables_in, items)))
        disjunctions = []
        for disjunction in scope.disjunctions:
            self.poll()
            if self.only is None or disjunction.name in self.only:
                whole, partly, inside = self._reached(disjunction, index)
                summed = [self._summed(row, inside) for k in partly if isinstance(row := items[k], Row)]
                disjunction = self._enter(disjunction, [items[k] for k in whole] + [row for row in summed if row])
            disjunctions.append(disjunction._replace(terms=tuple(self.scope(term) for term in disjunction.terms)))
        return scope._replace(disjunctions=tuple(disjunctions))

    def _variables_in(self, item: Row | int) -> frozenset[int]:
        self.poll()
        return variables_of(self.quantities, item.args if isinstance(item, Row) else [item])

    def _is_worth_entering(self, row: Row) -> bool:
        """A bound reaches the terms through their boxes, and logic through their weights. A wide row is too long."""
        if not self.quantities.wide.isdisjoint(row.args):
            return False
        is_bound = len(row.args) == 1 and self.quantities.is_variable(row.args[0])
        return not (is_bound or row in self.ties or all(map(self.quantities.is_binary, row.args)))

    def _reached(self, disjunction: ScopedDisjunction, index: "_Index") -> tuple[list[int], list[int], set[int]]:
        """The items that enter whole, those that only touch the choice, and the variables that it then holds."""
        own = variables_of(self.quantities, named_under(disjunction)).union(
            *(term.indicators for term in disjunction.terms)
        )
        most_users = None if self.reach == EVERYTHING else _MOST_USERS
        inside = set(own)
        queue = deque((variable, 0) for variable in sorted(own))
        seen: set[int] = set()
        spent = 0
        while queue and queue[0][1] < self.reach.hops:
            variable, hops = queue.popleft()
            for item in index.users[variable][:most_users]:
                size = len(index.supports[item])
                if item not in seen and spent + size <= self.allowance and (size <= _SHORT_ROW or self.reach.nonzeros):
                    seen.add(item)
                    spent += size
                    queue.extend((fresh, hops + 1) for fresh in sorted(index.supports[item] - inside))
                    inside |= index.supports[item]
        whole = index.within(inside)
        if not self.reach.sums_long_rows:
            return whole, [], inside
        touching = {item for variable in own for item in index.users[variable][:most_users]}.difference(whole)
        longest = sorted(touching, key=lambda item: (-len(index.supports[item]), item))
        return whole, sorted(longest[: int(min(len(longest), self.allowance))]), inside

    def _summed(self, row: Row, inside: set[int]) -> Row | None:
        """The row with all that lies outside summed into one variable, at a cost that does not grow with its length."""
        if any(
            isinstance(self.quantities.definitions[q], Derived) and not self.quantities.integer[q] for q in row.args
        ):
            return None
        if row not in self._totals:
            self._totals[row] = self._total(row)
        total = self._totals[row]
        own = [entry for variable in sorted(inside) for entry in total.entries.get(variable, ())]
        own = [(q, c) for q, c in dict.fromkeys(own) if self.quantities.support(q) <= inside]
        if not own or total.quantity is None:
            return None
        ends = [self._ends(q, c) for q, c in own]
        lower, upper = (total.ends[k].without([end[k] for end in ends]) for k in (0, 1))
        rest = self.quantities.add(
            Derived(make_linear([(total.quantity, 1.0), *((q, -c) for q, c in own)])), lower, upper
        )
        self.ties[make_row([(rest, 1.0), (total.quantity, -1.0), *own], 0.0, 0.0, implied=True)] = None
        return make_row([(rest, 1.0), *own], row.lower, row.upper, implied=True)._replace(label=row.label)

    def _total(self, row: Row) -> "_Total":
        entries = defaultdict(list)
        for entry in terms_of(row):
            entries[min(self.quantities.support(entry[0]), default=-1)].append(entry)
        # The sum is tied at the top level, where a row of a term might not be defined.
        if not all(q in self.program.bounds or self.quantities.is_variable(q) for q in row.args):
            return _Total(None, (), {})
        quantity = self.quantities.add(Derived(make_linear(terms_of(row))))
        self.ties[make_row([*terms_of(row), (quantity, -1.0)], 0.0, 0.0, implied=True)] = None
        ends = [self._ends(q, c) for q, c in terms_of(row)]
        return _Total(quantity, (_End.of([e[0] for e in ends], -1.0), _End.of([e[1] for e in ends], 1.0)), entries)

    def _ends(self, quantity: int, coefficient: float) -> list[float]:
        own = self.quantities.lower[quantity], self.quantities.upper[quantity]
        return sorted(coefficient * end for end in self.program.bounds.get(quantity, own))

    def _enter(self, disjunction: ScopedDisjunction, items: list[Row | int]) -> ScopedDisjunction:
        held = (
            set.intersection(*({*term.rows, *term.domain_conditions} for term in disjunction.terms))
            if disjunction.terms
            else set()
        )
        fresh = [item for item in items if item not in held]
        # Proposition 4.2 is about convex sets. Beside a function, a row may still narrow the box that it is relaxed on.
        new_rows = [item for item in fresh if isinstance(item, Row)]
        points = _fixed_by_terms(self.quantities, disjunction) if new_rows and len(new_rows) == len(fresh) else []
        useless = {row: None for row in new_rows if any(_lies_on_boundary(point, row) for point in points)}
        for row in useless:
            self.steps.append(Step(f"{row.label or 'a row'} into {disjunction.name}", _ON_BOUNDARY))
        rows = tuple(row for row in new_rows if row not in useless)
        domain_conditions = frozenset(item for item in fresh if not isinstance(item, Row))
        if rows or domain_conditions:
            parts = [
                counted(len(part), noun) for part, noun in ((rows, "row"), (domain_conditions, "function")) if part
            ]
            self.steps.append(Step(f"{' and '.join(parts)} into {disjunction.name}"))
        elif not items:
            self.steps.append(Step(f"rows into {disjunction.name}", "proposition 4.1: none shares its variables"))
        terms = (
            t._replace(
                rows=tuple(dict.fromkeys(t.rows + rows)), domain_conditions=t.domain_conditions | domain_conditions
            )
            for t in disjunction.terms
        )
        return disjunction._replace(terms=tuple(terms))


class _Index:
    """Finds items by their variables."""

    def __init__(self, supports: list[frozenset[int]]) -> None:
        self.supports = supports
        self.users: dict[int, list[int]] = defaultdict(list)
        self._by_rarest: dict[int, list[int]] = defaultdict(list)
        for item, support in enumerate(supports):
            for variable in support:
                self.users[variable].append(item)
        for item, support in enumerate(supports):
            if support:
                self._by_rarest[min(support, key=lambda variable: len(self.users[variable]))].append(item)

    def within(self, variables: set[int]) -> list[int]:
        return sorted(item for v in variables for item in self._by_rarest[v] if self.supports[item] <= variables)


class _End(NamedTuple):
    """One end of the range of a sum."""

    finite: float
    size: float
    infinite: int
    sign: float

    @staticmethod
    def of(parts: list[float], sign: float) -> "_End":
        finite = [part for part in parts if math.isfinite(part)]
        return _End(math.fsum(finite), sum(map(abs, finite)), len(parts) - len(finite), sign)

    def without(self, parts: list[float]) -> float:
        taken = _End.of(parts, self.sign)
        if self.infinite > taken.infinite:
            return self.sign * math.inf
        return self.finite - taken.finite + self.sign * 1e-15 * self.size


class _Total(NamedTuple):
    quantity: int | None
    ends: tuple[_End, ...]
    entries: dict[int, list[tuple[int, float]]]  # by their first variable


def _leaves(disjunction: ScopedDisjunction) -> int:
    return sum(1 + sum(map(_leaves, term.disjunctions)) for term in disjunction.terms)


def _fixed_by_terms(quantities: Quantities, disjunction: ScopedDisjunction) -> list[dict[int, float]]:
    """For a disjunction of two convex terms, the values at which each of them holds variables."""
    if len(disjunction.terms) != 2 or any(term.disjunctions for term in disjunction.terms):
        return []
    if not all(quantities.is_variable(q) and not quantities.integer[q] for q in named_under(disjunction)):
        return []
    return [
        {
            row.args[0]: row.lower / row.coefficients[0]
            for row in t.rows
            if len(row.args) == 1 and row.lower == row.upper
        }
        for t in disjunction.terms
    ]


def _lies_on_boundary(point: dict[int, float], row: Row) -> bool:
    sides = {row.lower, row.upper} - {-math.inf, math.inf}
    return all(q in point for q in row.args) and sides == {sum(c * point[q] for q, c in terms_of(row))}
