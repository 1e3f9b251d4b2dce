"""Selects a term that the relaxation's point satisfies, where nothing else depends on which term it is.

In packing and scheduling most fractional Booleans are of this kind, and branching on one gains nothing.
"""

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.layout import Box, indices
from gdpc.backend.tape import Sums
from gdpc.passes.program import Choice, Linear, Program, named_in, named_under, scopes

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
    linear = {
        frozenset().union(*(term.holds for term in choice.terms)): choice
        for choice in program.root.choices
        if all(q < count for q in named_under(choice)) and all(not t.choices and min(t.holds) < count for t in choice.terms)
    }
    if not linear:
        return []
    rows = [row for row in program.root.rows if not (frozenset(row.args) in linear and {*row.coefficients, *row[2:4]} == {1})]
    inner = (named_in(scope) for scope in scopes(program.root) if scope is not program.root)
    used = quantities.closure({program.objective, *program.root.needs}.union(*(row.args for row in rows), *inner))
    return [choice for booleans, choice in linear.items() if used.isdisjoint(booleans)]
