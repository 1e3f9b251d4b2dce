"""Takes the slack out of a quantity: `lmtd(a, b)` with `a <= T1 - T2` becomes the function of `T1 - T2` itself.

The result is never smaller, and its lower bound rises as the temperatures narrow, which that of `a` never does.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from gdpc import atoms
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Apply, Linear, OriginalVariable, Program, Row, Scope, make_linear, scopes, terms_of
from gdpc.passes.strengthen.monomials import exponents_of

_DEEPEST = 8


class Raised(NamedTuple):
    quantity: int
    replaced: dict[int, Row]  # the variables that it does without, and the rows that held them down


class Slack:
    def __init__(self, program: Program) -> None:
        self.quantities = program.quantities
        self.algebra = Algebra(program.quantities)
        self._uses: dict[int, list[tuple[Scope, Row, float]]] = defaultdict(list)
        for scope in scopes(program.root):
            for row in (row for row in scope.rows if not row.implied):
                for quantity, coefficient in terms_of(row):
                    self._uses[quantity].append((scope, row, coefficient))
        self._priced = self.quantities.support(program.objective)
        self._scope = Scope()
        self._raised: dict[int, int] = {}
        self._replaced: dict[int, Row] = {}

    def raised(self, exponents: dict[int, float], scope: Scope) -> Raised:
        """No less than this product of nonnegative quantities where `scope` is selected, and of no use elsewhere."""
        self._scope, self._raised, self._replaced = scope, {}, {}
        return Raised(self._product(exponents, 0), self._replaced)

    def _product(self, exponents: dict[int, float], depth: int) -> int:
        raised = {(self._of(q, depth) if e > 0 else q): e for q, e in exponents.items()}
        return self.algebra.monomial(raised if len(raised) == len(exponents) else exponents)

    def _of(self, quantity: int, depth: int) -> int:
        if quantity not in self._raised:
            self._raised[quantity] = quantity  # which ends a circle of rows
            if depth < _DEEPEST:
                self._raised[quantity] = self._rebuilt(quantity, depth + 1)
        return self._raised[quantity]

    def _rebuilt(self, quantity: int, depth: int) -> int:
        definition, lower = self.quantities.definitions[quantity], self.quantities.lower[quantity]
        if isinstance(definition, OriginalVariable) and (row := self._only_cap(quantity)) is not None:
            sign = row.coefficients[row.args.index(quantity)]
            rest = ((q, -sign * c) for q, c in terms_of(row) if q != quantity)
            cap = make_linear(rest, row.upper if sign > 0 else -row.lower)
            form = self._sum(cap, depth)
            if row.lower == row.upper and form == cap:
                return quantity
            self._replaced[quantity] = row
            return self.quantities.add_apart(form, lower)
        if isinstance(definition, Linear):
            form = self._sum(definition, depth)
            return quantity if form == definition else self.quantities.add_apart(form, lower)
        if isinstance(definition, Apply) and definition.atom is atoms.LogMean:
            return self.algebra.apply(atoms.LogMean, tuple(self._of(arg, depth) for arg in definition.args))
        exponents = exponents_of(self.quantities, quantity)
        is_product = quantity not in exponents and all(map(self.algebra.nonnegative, exponents))
        has_slack = is_product and any(self._of(q, depth) != q for q, e in exponents.items() if e > 0)
        return self._product(exponents, depth) if has_slack else quantity

    def _sum(self, form: Linear, depth: int) -> Linear:
        return make_linear(((self._of(q, depth) if c > 0 else q, c) for q, c in terms_of(form)), form.constant)

    def _only_cap(self, variable: int) -> Row | None:
        """The one row of the program that has the variable as a summand, if it is in the scope and holds it down."""
        if len(self._uses[variable]) != 1 or variable in self._priced or self.quantities.integer[variable]:
            return None
        ((scope, row, coefficient),) = self._uses[variable]
        # Any other coefficient would have to be divided by, with rounding.
        is_cap = abs(coefficient) == 1 and math.isfinite(row.upper if coefficient > 0 else row.lower)
        return row if is_cap and scope is self._scope else None
