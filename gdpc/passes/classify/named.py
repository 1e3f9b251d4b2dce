"""Reads a row through the variables that equalities define, as `s` by `s == exp(x) + exp(y)`."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from gdpc.ir.expression import Expr, Sum, Var
from gdpc.kernels.intervals import ANYWHERE
from gdpc.passes.classify.box import Box
from gdpc.passes.lowering.builder import Algebra, expression_of
from gdpc.passes.lowering.factor import Factoriser
from gdpc.passes.lowering.magnitudes import QuantitySizes
from gdpc.passes.program import Linear, Row, make_linear, terms_of

MOST_LEVELS = 6  # of names inside names
_LONGEST_DEFINITION = 500  # summands
_MOST_VARIABLES = 2000  # of a row that is read through its names


class Names:
    """The equalities of one scope and of those around it."""

    def __init__(self, algebra: Algebra, rows: Iterable[Row], outer: "Names | None" = None) -> None:
        self.algebra = algebra
        self.quantities = quantities = algebra.quantities
        # Each row that could define a variable, with how many it could define, or 0 if it is linear.
        own = defaultdict(list)
        for row in rows:
            is_short = 1 < len(row.args) <= _LONGEST_DEFINITION and quantities.wide.isdisjoint(row.args)
            if row.lower == row.upper and not row.implied and is_short:
                curved = [q for q in row.args if not quantities.is_variable(q)]
                inside = frozenset[int]().union(*map(quantities.support, curved))
                plain = [q for q in row.args if quantities.is_variable(q) and q not in inside]
                for variable in (q for q in plain if not quantities.integer[q]):
                    own[variable].append((row, len(plain) if curved else 0))
        self._rows: Mapping[int, list[tuple[Row, int]]] = ChainMap(dict(own), {} if outer is None else outer._rows)  # type: ignore[arg-type]

    def readings(self, box: Box, form: Linear, source: Row | None, is_open: bool) -> Iterator[tuple[Linear, list[Row]]]:
        """Equal forms, each with the bounds of the names that it has lost, as rows.

        The first has no name of a nonlinear expression, and the second none of an affine one either. An equality
        gets only the first, since balances would give it many readings that gain nothing. So does a form that is
        not `is_open`, which has no nonconvex summand.
        """
        chosen: dict[int, Linear] = {}
        used = {source}
        variables = self._variables(form.args)
        fresh = variables
        for _ in range(MOST_LEVELS):
            new = [self._choose(v, chosen, used, None) for v in sorted(fresh)]
            fresh = self._variables(q for definition in new if definition for q in definition.args) - variables
            if len(variables := variables | fresh) > _MOST_VARIABLES:
                return
        if count := len(chosen):
            yield self._substituted(box, form, chosen)
        if not is_open or (source is not None and source.lower == source.upper):
            return
        forms = [form, *chosen.values()]
        curved = self._variables(q for each in forms for q in each.args if not self.quantities.is_variable(q))
        # A name is more often unbounded, and declared after what it stands for.
        for variable in sorted(curved - chosen.keys(), key=lambda v: (self._is_bounded(v), -v)):
            self._choose(variable, chosen, used, curved)
        if len(chosen) > count:
            yield self._substituted(box, form, chosen)

    def may_matter(self, row: Row) -> bool:
        """Whether a function has a name for an argument, or the row adds a name to something else that is nonlinear."""
        curved = [q for q in row.args if not self.quantities.is_variable(q)]
        if row.lower != row.upper and any(v in self._rows for v in self._variables(curved)):
            return True

        def is_named(variable: int) -> bool:
            return any(rivals and other is not row for other, rivals in self._rows.get(variable, ()))

        return any(map(is_named, self._variables(curved))) or bool(curved) + sum(map(is_named, row.args)) > 1

    def plain_definitions(self) -> dict[int, Linear]:
        """Of the variables that are the only linear term of a nonlinear equality."""
        return {v: _solved_for(v, row) for v, rows in self._rows.items() for row, rivals in rows if rivals == 1}

    def _is_bounded(self, variable: int) -> bool:
        return self.quantities.upper[variable] - self.quantities.lower[variable] < math.inf

    def _variables(self, args: Iterable[int]) -> set[int]:
        return set().union(*map(self.quantities.support, args))

    def _choose(
        self, variable: int, chosen: dict[int, Linear], used: set[Row | None], among: set[int] | None
    ) -> Linear | None:
        """A nonlinear definition, or else an affine one with at most one variable that is not `among` these."""
        rows = [(rivals, row) for row, rivals in self._rows.get(variable, ()) if (rivals > 0) == (among is None)]
        for _, row in sorted(rows, key=lambda pair: pair[0]):
            if row in used or (among is not None and len(set(row.args) - among) > 1):
                continue
            definition = _solved_for(variable, row)
            if not self._leads_to(variable, definition, chosen):
                used.add(row)
                chosen[variable] = definition
                return definition
        return None

    def _leads_to(self, variable: int, definition: Linear, chosen: dict[int, Linear]) -> bool:
        """Whether it goes round in a circle, or too deep."""
        level = self._variables(definition.args)
        for _ in range(MOST_LEVELS):
            if variable in level or not level:
                break
            level = self._variables(q for v in level if v in chosen for q in chosen[v].args)
        return bool(level)

    def _substituted(self, box: Box, form: Linear, chosen: dict[int, Linear]) -> tuple[Linear, list[Row]]:
        quantities = self.quantities
        # The sums get their terms once every name has its sum.
        sums = {v: Sum(definition.constant, definition.coefficients, ()) for v, definition in chosen.items()}
        known: dict[int, Expr] = dict(sums)

        def terms(of: Linear) -> tuple[Var | Sum, ...]:
            return tuple(expression_of(quantities, q, known) for q in of.args)  # type: ignore[misc]

        for variable, definition in chosen.items():
            sums[variable].terms = terms(definition)
        factoriser = Factoriser(self.algebra, QuantitySizes(quantities, []), lambda: None)
        rows = []
        for variable, named in sums.items():
            inner = factoriser.form(named)
            lo, hi = box.range(variable)
            if inner.args and all(map(quantities.is_variable, inner.args)) and (lo, hi) != ANYWHERE:
                rows.append(Row(*inner[:2], lo - inner.constant, hi - inner.constant, implied=True))
        return self.algebra.grouped(factoriser.form(Sum(form.constant, form.coefficients, terms(form)))), rows


def _solved_for(variable: int, row: Row) -> Linear:
    scale = dict(terms_of(row))[variable]
    return make_linear(((q, -c / scale) for q, c in terms_of(row) if q != variable), row.lower / scale)
