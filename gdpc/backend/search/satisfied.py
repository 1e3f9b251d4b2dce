"""Selects a term that the relaxation's point satisfies, where nothing else depends on which term it is.

In packing and scheduling most fractional Booleans are of this kind, and branching on one gains nothing.
"""

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.layout import Box, indices
from gdpc.backend.tape import Sums
from gdpc.passes.program import Choice, Linear, Program, Row, named_in, named_under, scopes

_TOLERANCE = 1e-7


class SatisfiedTerms:
    def __init__(self, program: Program) -> None:
        """`program` has had no basic step."""
        choices = free_choices(program)
        terms = [term for choice in choices for term in choice.terms]
        rows = [row for term in terms for row in term.rows]
        self.booleans = indices(min(term.holds) for term in terms)
        sizes = indices(len(choice.terms) for choice in choices)
        self._choice, self._first_term = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
        self._term = np.repeat(np.arange(len(terms)), indices(len(term.rows) for term in terms))
        self._sums = Sums.of([Linear(row.args, row.coefficients) for row in rows])
        self._ends = np.array([[row.lower - _TOLERANCE for row in rows], [row.upper + _TOLERANCE for row in rows]])

    def select(self, point: Array, box: Box) -> None:
        if not len(self.booleans):
            return
        total = self._sums.at(point)
        broken = np.bincount(self._term, (total < self._ends[0]) | (total > self._ends[1]), len(self.booleans))
        weight = point[self.booleans]
        merit = np.where((broken == 0) & (box[1][self.booleans] > 0), 1 + weight + 1e-9 * self.booleans, 0.0)
        best = np.maximum.reduceat(merit, self._first_term)[self._choice]
        point[self.booleans] = np.where(best > 0, merit == best, weight)


def free_choices(program: Program) -> list[Choice]:
    """The linear disjunctions at the top whose Booleans stand in no row but the one that adds them up."""
    quantities, count = program.quantities, len(program.model.variables)

    def is_linear(choice: Choice) -> bool:
        is_flat = all(not term.choices and min(term.holds) < count for term in choice.terms)
        return is_flat and all(quantity < count for quantity in named_under(choice))

    def picks_a_term(row: Row) -> bool:
        return frozenset(row.args) in linear and {*row.coefficients, row.lower, row.upper} == {1}

    linear = {frozenset().union(*(t.holds for t in c.terms)): c for c in program.root.choices if is_linear(c)}
    if not linear:
        return []
    rows = [row for row in program.root.rows if not picks_a_term(row)]
    inner = (named_in(scope) for scope in scopes(program.root) if scope is not program.root)
    used = quantities.closure({program.objective, *program.root.needs}.union(*(row.args for row in rows), *inner))
    return [choice for booleans, choice in linear.items() if used.isdisjoint(booleans)]
