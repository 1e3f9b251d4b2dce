"""A scoped program as arrays. A column is one quantity in one scope: its value if that scope is selected.

The columns of a term are the hull's disaggregated variables (Balas, 1985), which the code calls copies for short.
A box is an array of two rows, the lower and the upper bound of each column. The model's variables come first.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Atom, Indices, Interval, Mask
from gdpc.passes.presolve.argument_bounds import Arguments, Ranges
from gdpc.passes.program import (
    Apply,
    Estimator,
    Linear,
    Program,
    Row,
    Scope,
    held_in,
    make_linear,
    make_row,
    named_under,
    scopes,
)

Box = Array


def indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, dtype=np.intp)


def interval(box: Box, columns: Indices) -> Interval:
    ends = box.take(columns, axis=1)
    return Interval(ends[0], ends[1])


class Group(NamedTuple):
    """All instances of one kind of atom."""

    kind: type[Atom]
    result: Indices
    args: Indices  # (k, n)
    numbers: Array
    shape: Hashable

    def atom(self, box: Box) -> Any:
        """The atom, for boxes inside `box`."""
        return self.kind(self.numbers, interval(box, self.args), *([] if self.shape is None else [self.shape]))

    def only(self, keep: Mask) -> "Group":
        return self._replace(result=self.result[keep], args=self.args[:, keep], numbers=self.numbers[:, keep])


class LinearRows(NamedTuple):
    """The entries are sorted by row, and no row is empty."""

    row: Indices
    column: Indices
    value: Array
    lower: Array
    upper: Array
    scope: Indices
    defines: Indices  # the column that the row defines, or -1 for a constraint
    implied: Mask


class Links(NamedTuple):
    """Each parent column with its copies in all the terms of one disjunction."""

    parent: Indices
    start: Indices  # where each link begins in `child`
    child: Indices
    link: Indices  # of each child


class Layout:
    def __init__(self, program: Program, poll: Callable[[], None], presolve: bool = True) -> None:
        builder = _Builder(program, poll, presolve)
        poll()
        self.program = program
        self.presolve = presolve  # whether constraints narrow boxes; definitions always do
        self.variables = len(program.model.variables)
        self.size = len(builder.quantity)
        self.scopes = builder.scopes
        self.columns = builder.columns  # per scope: quantity -> column
        self.quantity = indices(builder.quantity)
        self.scope = indices(builder.scope)
        self.weight = indices(builder.weight)  # per scope: the top-level column that is 1 where it is selected
        self.one = builder.weight[0]
        self.objective = builder.columns[0][program.objective]
        self.integer = np.array(program.quantities.integer, dtype=bool)[self.quantity]
        self.box: Box = np.array([builder.lower, builder.upper], dtype=float)
        self.operators = _groups(builder.operators)
        self.estimators = _groups(builder.estimators)
        self.joint_hulls = _groups(builder.joint_hulls)
        self.implied_hulls = _groups(builder.implied_hulls)
        self.sources = [row for row, *_ in builder.rows]
        self.rows = LinearRows(
            np.repeat(np.arange(len(builder.rows)), indices(len(row.args) for row in self.sources)),
            indices(self.columns[scope][q] for row, scope, _ in builder.rows for q in row.args),
            np.fromiter(chain.from_iterable(row.coefficients for row in self.sources), dtype=float),
            np.array([row.lower for row in self.sources], dtype=float),
            np.array([row.upper for row in self.sources], dtype=float),
            indices(scope for _, scope, _ in builder.rows),
            indices(defines for *_, defines in builder.rows),
            np.array([row.implied for row in self.sources], dtype=bool),
        )
        lengths = indices(len(children) for _, children in builder.links)
        self.links = Links(
            indices(parent for parent, _ in builder.links),
            np.cumsum(lengths) - lengths,
            indices(chain.from_iterable(children for _, children in builder.links)),
            np.repeat(np.arange(len(lengths)), lengths),
        )


_Instances = dict[tuple[type[Atom], int, Hashable], list[tuple[int, list[int], tuple[float, ...]]]]


def _add_instance(instances: _Instances, result: int, estimator: Estimator, columns: dict[int, int]) -> None:
    args = [columns[arg] for arg in estimator.args]
    instances[estimator.atom, len(args), estimator.shape].append((columns[result], args, estimator.numbers))


def _groups(instances: _Instances) -> list[Group]:
    groups = []
    for (kind, _, shape), members in instances.items():
        results, args, numbers = zip(*members, strict=True)
        arrays = np.array(args, dtype=np.intp).T.copy(), np.array(numbers, dtype=float).T.copy()
        groups.append(Group(kind, indices(results), *arrays, shape))
    return groups


def _quotient(limit: float, coefficient: float, towards: float) -> float:
    quotient = limit / coefficient
    return quotient if quotient * coefficient == limit else math.nextafter(quotient, towards)


class _Builder:
    def __init__(self, program: Program, poll: Callable[[], None], presolve: bool) -> None:
        self.program = program
        self.presolve = presolve
        self.quantities = program.quantities
        self.poll = poll
        self.scopes: list[Scope] = []
        self.columns: list[dict[int, int]] = []
        self.quantity: list[int] = []
        self.scope: list[int] = []
        self.weight: list[int] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.rows: list[tuple[Row, int, int]] = []
        self.links: list[tuple[int, list[int]]] = []
        self.operators: _Instances = defaultdict(list)
        self.estimators: _Instances = defaultdict(list)
        self.joint_hulls: _Instances = defaultdict(list)
        self.implied_hulls: _Instances = defaultdict(list)

        self._arguments = Arguments(self.quantities)
        self.one = self.quantities.add(Linear((), (), 1.0), 1.0, 1.0)
        self.holders = Counter(boolean for scope in scopes(program.root) for boolean in scope.indicators)
        root = program.root._replace(rows=tuple(dict.fromkeys(program.root.rows + self._weight_rows())))
        variables = {q for disjunction in root.disjunctions for q in self.quantities.closure(named_under(disjunction))}
        variables = {*filter(self.quantities.is_variable, variables), *range(len(program.model.variables))}
        self._place(root, {*variables, self.one, program.objective}, frozenset(), frozenset(), {})

    def _weight(self, scope: Scope, true: frozenset[int]) -> int:
        """`true` has the Booleans of the scope and of those around it."""
        if not scope.indicators:
            return self.one
        if len(scope.indicators) == 1 == self.holders[min(scope.indicators)]:
            return min(scope.indicators)
        return self.quantities.boolean(make_linear(((boolean, 1.0) for boolean in true), 1.0 - len(true)))

    def _weight_rows(self) -> tuple[Row, ...]:
        """Terms share their parent's weight, and a Boolean is the sum of the weights of the terms that hold it."""
        rows = []
        shares: dict[int, list[tuple[int, float]]] = defaultdict(list)
        stack = [(self.program.root, frozenset[int](), self.one)]
        while stack:
            scope, true, weight = stack.pop()
            for boolean in scope.indicators - {weight}:
                shares[boolean].append((weight, 1.0))
            for disjunction in scope.disjunctions:
                self.poll()
                terms = [
                    (term, true | term.indicators, self._weight(term, true | term.indicators))
                    for term in disjunction.terms
                ]
                total = float(weight == self.one)
                rows.append(make_row([*((w, 1.0) for *_, w in terms), (weight, total - 1.0)], total, total))
                stack += terms
        return (*rows, *(make_row([*terms, (boolean, -1.0)], 0.0, 0.0) for boolean, terms in shares.items()))

    def _place(
        self, scope: Scope, inherited: set[int], true: frozenset[int], false: frozenset[int], known: Ranges
    ) -> dict[int, int]:
        """`known` has what the rows of the scopes around this one say of arguments."""
        self.poll()
        number = len(self.scopes)
        present = self.quantities.closure(held_in(scope) | inherited)
        columns = {quantity: column for column, quantity in enumerate(sorted(present), len(self.quantity))}
        self.scopes.append(scope)
        self.columns.append(columns)
        self.weight.append(self.columns[0][self._weight(scope, true)])
        self.quantity += columns
        self.scope += [number] * len(columns)
        for quantity in columns:
            own = self.quantities.lower[quantity], self.quantities.upper[quantity]
            lower, upper = self.program.bounds.get(quantity, own)
            self._poll_at(len(self.lower))
            self.lower.append(max(lower, 1.0) if quantity in true else lower)
            self.upper.append(min(upper, 0.0) if quantity in false else upper)
        for quantity in columns:
            if self.quantities.definitions[quantity].args or not self.quantities.is_variable(quantity):
                self._define(quantity, number)
        for find in self.program.hull_finders:
            for result, estimator in find(self.quantities, columns, scope.rows):
                _add_instance(self.joint_hulls, result, estimator, columns)
        for hull in scope.hulls:
            _add_instance(self.implied_hulls, hull.result, hull.estimator, columns)
        for row in scope.rows:
            self._constrain(row, number)
        known = self._arguments.ranges(scope.rows if self.presolve else (), known)
        for quantity in known.keys() & columns.keys():
            column, (lower, upper) = columns[quantity], known[quantity]
            self.lower[column], self.upper[column] = max(self.lower[column], lower), min(self.upper[column], upper)
        for disjunction in scope.disjunctions:
            below = self.quantities.closure(named_under(disjunction))
            linked = {q for q in below if q in present or self.quantities.is_variable(q)}
            decided = frozenset().union(*(term.indicators for term in disjunction.terms)) & below
            copies = [
                self._place(t, linked, true | t.indicators, false | (decided - t.indicators), known)
                for t in disjunction.terms
            ]
            if copies:
                self.links += [(columns[q], [copy[q] for copy in copies]) for q in sorted(linked)]
        return columns

    def _define(self, quantity: int, scope: int) -> None:
        columns = self.columns[scope]
        self._poll_at(columns[quantity])
        definition = self.quantities.definitions[quantity]
        if isinstance(definition, Apply):
            args = [columns[arg] for arg in definition.args]
            self.operators[definition.atom, len(args), None].append((columns[quantity], args, definition.numbers))
        elif isinstance(definition, Linear):
            limit = -definition.constant
            row = Row((*definition.args, quantity), (*definition.coefficients, -1.0), limit, limit)
            self.rows.append((row, scope, columns[quantity]))
        if estimator := self.quantities.estimators.get(quantity):
            _add_instance(self.estimators, quantity, estimator, columns)

    def _poll_at(self, count: int) -> None:
        if count % 1024 == 0:
            self.poll()

    def _constrain(self, row: Row, scope: int) -> None:
        self._poll_at(len(self.rows))
        if not row.args:
            if not row.lower - 1e-9 <= 0 <= row.upper + 1e-9:
                self.upper[self.weight[scope]] = 0.0
        elif len(row.args) == 1 and self.quantities.is_variable(row.args[0]):
            column, coefficient = self.columns[scope][row.args[0]], row.coefficients[0]
            low, high = (row.lower, row.upper) if coefficient > 0 else (row.upper, row.lower)
            lower, upper = _quotient(low, coefficient, -math.inf), _quotient(high, coefficient, math.inf)
            self.lower[column] = max(self.lower[column], lower)
            self.upper[column] = min(self.upper[column], upper)
        else:
            self.rows.append((row, scope, -1))
