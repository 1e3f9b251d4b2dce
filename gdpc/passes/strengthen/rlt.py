"""Products of linear rows with a variable (RLT), where the model already has most of the products."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from gdpc import atoms
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Apply, Linear, Program, Row, Scope, make_linear, make_row, named_in, terms_of
from gdpc.passes.strengthen.monomials import monomial_ties

_LONGEST_ROW = 40


def with_rlt_rows(program: Program, poll: Callable[[], None] = lambda: None) -> Program:
    quantities = program.quantities
    multiplier = _Multiplier(program, poll)
    if not multiplier.partners:
        return program
    # The second round closes the rows that lacked a product which the first one made.
    root = program.root._replace(needs=program.root.needs | set(quantities.definitions[program.objective].args))
    for _ in range(2):
        root = multiplier.extend(root, ())
        multiplier.is_first_round = False
    return program._replace(root=root._replace(needs=program.root.needs))


class _Multiplier:
    def __init__(self, program: Program, poll: Callable[[], None]) -> None:
        self.poll = poll
        self.is_first_round = True
        self.quantities = program.quantities
        self.algebra = Algebra(self.quantities)
        self.partners: dict[int, set[int]] = defaultdict(set)
        self.done: set[tuple[frozenset[int], Row, int]] = set()
        for definition in self.quantities.definitions:
            if isinstance(definition, Apply) and definition.atom is atoms.Product:
                self._pair(*definition.args)
        self.budget = 100 + 2 * sum(map(len, self.partners.values()))

    def _pair(self, a: int, b: int) -> None:
        self.partners[a].add(b)
        self.partners[b].add(a)

    def extend(self, scope: Scope, above: tuple[set[int], ...]) -> Scope:
        """`above` has the quantities of each scope around this one."""
        self.poll()
        own = self.quantities.closure(named_in(scope))
        present = (*above, own)
        sources = [row for row in scope.rows if not row.implied]
        for quantity in sorted(q for q in own if q in self.partners and not any(q in outer for outer in above)):
            definition = self.quantities.definitions[quantity]
            if isinstance(definition, Linear):
                sources.append(
                    make_row([*terms_of(definition), (quantity, -1.0)], -definition.constant, -definition.constant)
                )
        rows = list(scope.rows)
        if self.is_first_round:
            rows += monomial_ties(self.algebra, own, self.poll)
        for row in sources:
            if 1 < len(row.args) <= _LONGEST_ROW and self.budget > 0:
                self.poll()
                for factor in self._factors_for(row):
                    usable = self.quantities.is_variable(factor) or any(factor in each for each in present)
                    if usable and self.budget > 0 and (scope.holds, row, factor) not in self.done:
                        products = list(self._times(row, factor))
                        if products:
                            self.done.add((scope.holds, row, factor))
                            self.budget -= 1
                            rows += products
        choices = (c._replace(terms=tuple(self.extend(term, present) for term in c.terms)) for c in scope.choices)
        return scope._replace(rows=tuple(rows), choices=tuple(choices))

    def _factors_for(self, row: Row) -> list[int]:
        """A factor must have products with two of the row's quantities, so the one with most need not be asked."""
        *others, most = sorted((self.partners.get(arg, set()) for arg in row.args), key=len)
        return sorted(most.intersection(row.args).union(*others))

    def _times(self, row: Row, factor: int) -> Iterator[Row]:
        known = [(q, c) for q, c in terms_of(row) if self._exists(q, factor)]
        if len(known) < 2:
            return
        if row.lower == row.upper and len(known) >= len(row.args) - 1:
            products = [(self._product(q, factor), c) for q, c in terms_of(row)]
            yield make_row([*products, (factor, -row.lower)], 0.0, 0.0, implied=True)
        elif len(known) == len(row.args):
            # The row bounds its sum, and McCormick on the sum is the product of the row with the factor's bounds.
            total = self.algebra.linear(make_linear(known))
            products = [(self._product(q, factor), c) for q, c in known]
            yield Row((total,), (1.0,), row.lower, row.upper, implied=True)
            whole = self.algebra.monomial({total: 1.0, factor: 1.0} if total != factor else {total: 2.0})
            yield make_row([*products, (whole, -1.0)], 0.0, 0.0, implied=True)

    def _exists(self, a: int, b: int) -> bool:
        if a == b:
            return self.quantities.find(Apply((a,), atoms.Power, (2.0,))) is not None or self.quantities.is_binary(a)
        return b in self.partners.get(a, ())

    def _product(self, a: int, b: int) -> int:
        if a == b:
            return self.algebra.power(a, 2.0)
        self._pair(a, b)
        return self.algebra.apply(atoms.Product, (a, b))
