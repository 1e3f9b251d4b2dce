"""Writes variables and quantities as expressions in others, by solving rows one at a time."""

import math
from collections.abc import Iterable

from gdpc.ir.expression import Call, Expr, Sum, Var
from gdpc.passes.lowering.builder import call_of
from gdpc.passes.program import Apply, Linear, Quantities, Row, terms_of


class Substitution:
    """`known` grows by each variable that a row determines."""

    def __init__(self, quantities: Quantities, known: dict[int, Expr]) -> None:
        self.quantities = quantities
        self.known = known
        self._written: dict[int, Expr] = {}

    def solve(self, rows: list[Row]) -> list[Row]:
        """Uses each equality that is linear in its one unknown, and gives the rows that are left."""
        while len(left := [row for row in rows if not self._defines(row)]) < len(rows):
            rows = left
        return rows

    def _defines(self, row: Row) -> bool:
        unknown = [quantity for quantity in row.args if not self._is_known(quantity)]
        if row.lower != row.upper or len(unknown) != 1 or not self.quantities.is_variable(unknown[0]):
            return False
        self.known[unknown[0]] = self._solved(row, unknown[0], row.lower)
        return True

    def press(self, variable: int, price: float, ends: tuple[float, float], rows: list[Row]) -> list[Row]:
        """Gives a variable that only costs, as in `cost >= f(x)`, its cheapest value. Gives the rows that are left."""
        own = [row for row in rows if any(variable in self.quantities.support(q) for q in row.args)]
        if not all(self._is_known(q) or q == variable for row in own for q in row.args):
            return rows
        limits: list[Expr] = [end for end in [ends[price < 0]] if math.isfinite(end)]
        left = [row for row in rows if row not in own]
        for row in own:
            is_floor = price * row.coefficients[row.args.index(variable)] > 0
            if math.isfinite(end := row.lower if is_floor else row.upper):
                limits.append(self._solved(row, variable, end))
            left.append(row._replace(lower=-math.inf) if is_floor else row._replace(upper=math.inf))
        if limits:
            self.known[variable] = Call("max" if price > 0 else "min", tuple(limits)) if limits[1:] else limits[0]
        return [row for row in left if (row.lower, row.upper) != (-math.inf, math.inf)]

    def _is_known(self, quantity: int) -> bool:
        return self.quantities.support(quantity) <= self.known.keys()

    def _solved(self, row: Row, variable: int, total: float) -> Expr:
        rest = self.linear(((q, -c) for q, c in terms_of(row) if q != variable), total)
        return _sum([(rest, 1 / row.coefficients[row.args.index(variable)])], 0.0)

    def linear(self, terms: Iterable[tuple[int, float]], constant: float = 0.0) -> Expr:
        return _sum([(self.expression(q), c) for q, c in terms], constant)

    def expression(self, quantity: int) -> Expr:
        definition = self.quantities.definitions[quantity]
        if quantity not in self._written and isinstance(definition, Linear):
            self._written[quantity] = self.linear(terms_of(definition), definition.constant)
        elif quantity not in self._written and isinstance(definition, Apply):
            self._written[quantity] = call_of(definition, tuple(map(self.expression, definition.args)))
        return self._written[quantity] if quantity in self._written else self.known[quantity]


def _sum(terms: list[tuple[Expr, float]], constant: float) -> Expr:
    """Numbers are added up only where that is exact."""
    kept: list[tuple[Var | Sum | Call, float]] = []
    for term, coefficient in terms:
        if not isinstance(term, float):
            kept.append((term, coefficient))
        elif term == 0 or (abs(coefficient), constant) == (1, 0) or coefficient % 1 == term % 1 == constant % 1 == 0:
            constant += coefficient * term
        else:
            kept.append((Sum(term, (), ()), coefficient))
    if not kept:
        return float(constant)
    if len(kept) == 1 and constant == 0 and kept[0][1] == 1:
        return kept[0][0]
    return Sum(constant, tuple(c for _, c in kept), tuple(term for term, _ in kept))
