"""Reformulation-linearisation, RLT (Sherali and Adams, 1999; Liberti and Pantelides, 2006).

A linear row is multiplied or divided by a quantity, where the model already has most of the products or quotients.
This gives the balances that mixers and splitters imply.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

from gdpc import atoms
from gdpc.passes.program import Apply, Linear, Program, Row, Scope, make_linear, make_row, named_in, terms_of
from gdpc.passes.strengthen.monomials import monomial_ties
from gdpc.passes.strengthen.products import Products, factors_of, single, total

_LONGEST_ROW = 40
_ROUNDS = 3  # a later one closes the rows that lacked a product which an earlier one made
_MOST_INEQUALITIES = 300  # each takes two columns and two rows


def with_rlt_rows(program: Program, poll: Callable[[], None] = lambda: None) -> Program:
    quantities = program.quantities
    if not any(isinstance(d, Apply) and d.atom in (atoms.Product, atoms.Quotient) for d in quantities.definitions):
        return program
    root = program.root._replace(
        domain_conditions=program.root.domain_conditions | set(quantities.definitions[program.objective].args)
    )
    multiplier = _Multiplier(Products(program), poll)
    for _ in range(_ROUNDS):
        before, root = root, multiplier.extend(root, ())
        multiplier.is_first_round = False
        if root == before:
            break
    return program._replace(root=root._replace(domain_conditions=program.root.domain_conditions))


def _is_short(form: Linear | Row) -> bool:
    return 1 < len(form.args) <= _LONGEST_ROW


def _vanishing(form: Linear) -> Iterator[Row]:
    if form.args:
        yield Row(form.args, form.coefficients, -form.constant, -form.constant, implied=True)


class _Multiplier:
    def __init__(self, products: Products, poll: Callable[[], None]) -> None:
        self.poll = poll
        self.products = products
        self.quantities, self.algebra = products.quantities, products.algebra
        self.is_first_round = True
        self.done: set[tuple[frozenset[int], Row, int]] = set()
        self.budget = 100 + 2 * sum(map(len, products.partners.values()))
        self.inequalities = _MOST_INEQUALITIES

    def extend(self, scope: Scope, above: tuple[set[int], ...]) -> Scope:
        """`above` has the quantities of each scope around this one."""
        self.poll()
        own = self.quantities.closure(named_in(scope))
        present = (*above, own)

        def is_present(quantity: int) -> bool:
            return self.quantities.is_variable(quantity) or any(quantity in each for each in present)

        sums = dict(self._sums(own.difference(*above)))
        sources = [row for row in scope.rows if _is_short(row) and (not row.implied or row.lower == row.upper)]
        rows = list(scope.rows)
        if self.is_first_round:
            rows += monomial_ties(self.algebra, own, self.poll)
            rows += self._ties(own, is_present)
            rows += self._divided([*sources, *sums.values()], own)
        for row in [*sources, *(row for q, row in sums.items() if self.products.is_factor(q))]:
            self.poll()
            for base in self._factors_for(row):
                if self.budget > 0 and (scope.indicators, row, base) not in self.done:
                    factor = self.products.spelling(base, row.args)
                    if is_present(factor) and (products := list(self._times(row, factor))):
                        self.done.add((scope.indicators, row, base))
                        self.budget -= 1
                        rows += products
        disjunctions = (
            c._replace(terms=tuple(self.extend(term, present) for term in c.terms)) for c in scope.disjunctions
        )
        return scope._replace(rows=tuple(dict.fromkeys(rows)), disjunctions=tuple(disjunctions))

    def _sums(self, among: set[int]) -> Iterator[tuple[int, Row]]:
        """With the rows that define them."""
        for quantity in sorted(among):
            form = self.quantities.definitions[quantity]
            if isinstance(form, Linear) and _is_short(form):
                yield quantity, make_row([*terms_of(form), (quantity, -1.0)], -form.constant, -form.constant)

    def _ties(self, own: set[int], is_present: Callable[[int], bool]) -> Iterator[Row]:
        """Between products that differ by linear terms."""
        for quantity in sorted(own):
            if factors := factors_of(self.quantities, quantity):
                other = self.products.find(*factors)
                if other is not None and other != quantity and is_present(other):
                    yield from _vanishing(total([(self.products.times(*factors), 1.0), (single(quantity), -1.0)]))

    def _divided(self, sources: list[Row], own: set[int]) -> Iterator[Row]:
        """Shares add up as their parts do. A quotient that the scope has is defined there, so its divisor is not 0."""
        quotients: dict[int, dict[int, int]] = defaultdict(dict)
        for quantity in sorted(own):
            match self.quantities.definitions[quantity]:
                case Apply((part, divisor), atoms.Quotient):
                    quotients[part][divisor] = quantity
        for row in sources if quotients else ():
            for divisor in sorted({d for q in row.args for d in quotients.get(q, ())}):
                self.poll()
                terms = dict(terms_of(row))
                constant = terms.pop(divisor, 0.0)
                missing = [q for q in terms if divisor not in quotients.get(q, ())]
                if row.lower == row.upper and len(missing) + (row.lower != 0) <= (len(terms) - len(missing) > 1):
                    shares = [(self.algebra.apply(atoms.Quotient, (q, divisor)), c) for q, c in terms.items()]
                    shares += [(self.algebra.power(divisor, -1.0), -row.lower)] if row.lower else []
                    yield from _vanishing(make_linear(shares, constant))

    def _factors_for(self, row: Row) -> list[int]:
        """A factor must have products with two of the row's quantities, so the one with most need not be asked."""
        if self.budget <= 0 or not (row.lower == row.upper or self.inequalities):
            return []
        bases = set(map(self.products.base, row.args))
        *others, most = sorted((self.products.partners.get(base, {}) for base in bases), key=len)
        return sorted({base for base in bases if base in most}.union(*others)) if others else []

    def _times(self, row: Row, factor: int) -> Iterator[Row]:
        products = self.products
        unknown = sum(not products.has(q, factor) for q in row.args)
        is_equality = row.lower == row.upper
        if len(row.args) - unknown < 2 or unknown > is_equality or not (is_equality or self.inequalities):
            return
        left = [(products.times(q, factor), c) for q, c in terms_of(row)]
        if is_equality:
            yield from _vanishing(total([*left, (single(factor), -row.lower)]))
        else:
            # The row bounds its sum, and McCormick on the sum is the product of the row with the factor's bounds.
            self.inequalities -= 1
            whole = self.algebra.linear(Linear(row.args, row.coefficients))
            product = self.algebra.monomial({whole: 1.0, factor: 1.0} if whole != factor else {whole: 2.0})
            yield Row((whole,), (1.0,), row.lower, row.upper, implied=True)
            yield from _vanishing(total([*left, (single(product), -1.0)]))
