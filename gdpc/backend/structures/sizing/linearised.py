"""Reads the usual linear form of a driving force times a size that is chosen from a list.

With binaries `y`, `size == sum(a[k] * y[k])`, `force == sum(part[k])` and `0 <= part[k] <= M * y[k]`, the sum of
`a[k] * part[k]` is at most `size * force`.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gdpc.backend.structures.sizing.rows import is_continuous
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Program, Quantities, Row, Scope, make_row, terms_of

_Weights = dict[int, float]


class Restated(NamedTuple):
    """A relaxation with the same scopes, in which each product stands for the rows that name its parts."""

    program: Program
    parts: dict[int, frozenset[int]]  # by the size


def with_products(program: Program, poll: Callable[[], None]) -> Restated:
    algebra, parts = Algebra(program.quantities), {}

    def restated(scope: Scope) -> Scope:
        poll()
        products, gone = [], set[int]()
        for load, factor, size, force, own in _Reader(program.quantities, scope.rows).products():
            products.append(make_row([(load, 1.0), (algebra.monomial({size: 1, force: 1}), -factor)], -math.inf, 0.0))
            parts[size] = own
            gone |= own
        disjunctions = tuple(
            disjunction._replace(terms=tuple(map(restated, disjunction.terms))) for disjunction in scope.disjunctions
        )
        return scope._replace(
            rows=(*(r for r in scope.rows if gone.isdisjoint(r.args)), *products), disjunctions=disjunctions
        )

    return Restated(program._replace(root=restated(program.root)), parts)


class _Reader:
    def __init__(self, quantities: Quantities, rows: tuple[Row, ...]) -> None:
        self.quantities = quantities
        self.zeros: set[int] = set()
        self.switch: dict[int, int] = {}  # a binary without which the variable is zero
        self.loads: list[tuple[int, _Weights]] = []  # each is at most its weighted sum
        self.totals: dict[int, list[tuple[int, _Weights]]] = defaultdict(list)  # at least theirs; by each summand
        for row in rows:
            if not row.implied and all(quantities.is_variable(q) and quantities.lower[q] >= 0 for q in row.args):
                for sign, end in ((1, row.upper), (-1, row.lower)):
                    if end == 0:
                        self._note(*({q: abs(c) for q, c in terms_of(row) if s * c > 0} for s in (sign, -sign)))

    def _note(self, less: _Weights, more: _Weights) -> None:
        if not more:
            self.zeros.update(less)
        elif len(more) == 1:
            ((total, scale),) = more.items()
            if self.quantities.is_binary(total):
                self.switch |= dict.fromkeys(less, total)
            elif is_continuous(self.quantities, total):
                entry = total, {q: c / scale for q, c in less.items()}
                for summand in less:
                    self.totals[summand].append(entry)
        elif len(less) == 1:
            ((load, scale),) = less.items()
            self.loads.append((load, {q: c / scale for q, c in more.items()}))

    def products(self) -> Iterator[tuple[int, float, int, int, frozenset[int]]]:
        """`load <= factor * size * force`, in that order, and the parts."""
        for load, weights in self.loads:
            live = {part: weight for part, weight in weights.items() if part not in self.zeros}
            by_binary = {self.switch[part]: weight for part, weight in live.items() if part in self.switch}
            if not 1 < len(by_binary) == len(live):
                continue
            force, size = self._multiple(dict.fromkeys(live, 1.0)), self._multiple(by_binary)
            if force and size and len({load, force[0], size[0]} - weights.keys()) == 3:
                yield load, force[1] * size[1], size[0], force[0], frozenset(weights)

    def _multiple(self, weights: _Weights) -> tuple[int, float] | None:
        """A variable and a factor whose product is at least this weighted sum, by a row in the same proportions."""
        for total, shares in self.totals.get(next(iter(weights)), ()):
            if weights.keys() <= shares.keys():
                ratios = [weight / shares[q] for q, weight in weights.items()]
                if 1e-12 < max(ratios) <= min(ratios) * (1 + 1e-9) < 1e12:
                    return total, max(ratios)
        return None
