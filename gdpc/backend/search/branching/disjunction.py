"""Branching on a disjunction, with a child for each term (Beaumont, 1990).

It is for *orderings*, each of whose terms orders or separates variables, as in `x1 + width <= x2 or x2 + width <= x1`.
The terms may have any other rows too.
Ruling out such a term excludes no position, which makes branching on one Boolean weak. The Booleans' values say little,
so a child's distance from the point is how far the point breaks its term.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.formulation.layout import Box, indices
from gdpc.backend.formulation.tape import Sums
from gdpc.backend.search.plugins import BranchingRule, Candidates, Child, NodeView, Unresolved
from gdpc.backend.search.pseudocosts import Move
from gdpc.backend.search.tools import Tools
from gdpc.ir.model import Model
from gdpc.kernels.nodes.branching import Terms, rate_orderings
from gdpc.passes.program import Linear, Program, Row, Scope, ScopedDisjunction

TABLE = "term"


@dataclass(frozen=True)
class Parameters:
    most_terms: int = 8  # of an ordering


class DisjunctionBranching(BranchingRule):
    parameters = Parameters()

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        self.orderings = tools.shared(orderings_of)
        self._is_negation = _negations(tools.problem.model)

    def candidates(self, node: NodeView, unresolved: Unresolved) -> Candidates | None:
        if not len(fractional := unresolved.fractional):
            return None
        if len(unpaired := fractional[~self._is_negation[fractional]]):
            fractional = unpaired
        is_term = self.orderings.number_of[fractional] >= 0
        if not is_term.any():
            return Candidates(np.empty(0), is_term[:0], lambda _: [], unresolved._replace(fractional=fractional))
        gains, counts = self.tools.pseudocosts.table(TABLE)[:, 1]
        rated = self.orderings.rate(fractional[is_term], node.box, node.point, gains, counts)

        def split(k: int) -> list[Child]:
            children = []
            for boolean, distance in self.orderings.open_terms(rated.number[k], node.box, rated.distance):
                children.append(Child(node.box.copy(), Move(TABLE, 1, boolean, distance)))
                children[-1].box[0, boolean] = 1.0
            return children

        return Candidates(
            rated.scores, rated.is_unreliable, split, Unresolved(fractional[~is_term], is_nonconvex=False)
        )


def _negations(model: Model) -> Mask:
    """The second Boolean of each choice between two. Branching on it is branching on the first."""
    mask = np.zeros(len(model.variables), bool)
    mask[[d.terms[1].indicator for d in model.body.disjunctions if len(d.terms) == 2 and not d.inclusive]] = True
    return mask


def orderings_of(tools: Tools) -> "Orderings":
    return Orderings(tools.incumbent.exact.program)


class Rated(NamedTuple):
    """The orderings that have a fractional Boolean."""

    number: Indices
    scores: Array
    is_unreliable: Mask
    distance: Array  # for the terms of all orderings


class Orderings:
    def __init__(self, program: Program) -> None:
        count = len(program.model.variables)
        disjunctions = [disjunction for disjunction in program.root.disjunctions if _is_ordering(disjunction, count)]
        terms = [term for disjunction in disjunctions for term in disjunction.terms]
        measured = [_linear_rows(term, count) for term in terms]
        rows = [row for own in measured for row in own]
        sizes = indices(len(disjunction.terms) for disjunction in disjunctions)
        self.terms = Terms(
            np.cumsum([0, *sizes]), indices(min(term.indicators) for term in terms), np.empty(sizes.max(initial=1))
        )
        self.number_of = np.full(count, -1)
        self.number_of[self.terms.boolean] = np.repeat(np.arange(len(disjunctions)), sizes)
        self._first_rows = np.cumsum([0, *map(len, measured)])[:-1]
        self._sums = Sums.of([Linear(row.args, row.coefficients) for row in rows])
        self._lower, self._upper = np.array([row.lower for row in rows]), np.array([row.upper for row in rows])

    def rate(self, members: Indices, box: Box, point: Array, gains: Array, counts: Array) -> Rated:
        """Those of the Booleans `members`, by the pseudo-costs of selecting each Boolean."""
        number = np.bincount(self.number_of[members]).nonzero()[0]
        total = self._sums.at(point)
        distance = np.maximum.reduceat(np.maximum(total - self._upper, self._lower - total), self._first_rows)
        rated = Rated(number, np.empty(len(number)), np.empty(len(number), bool), distance)
        rate_orderings(self.terms, box[1], gains, counts, *rated)
        return rated

    def open_terms(self, number: int, box: Box, distance: Array) -> list[tuple[int, float]]:
        """The Boolean and the distance of each, the nearest last."""
        own = slice(*self.terms.start[number : number + 2])
        terms = zip(self.terms.boolean[own].tolist(), distance[own].tolist(), strict=True)
        return sorted((term for term in terms if box[1, term[0]] > 0), key=lambda term: -term[1])


def _linear_rows(term: Scope, variables: int) -> list[Row]:
    return [row for row in term.rows if row.args and max(row.args) < variables]


def _is_ordering(disjunction: ScopedDisjunction, variables: int) -> bool:
    def separates(term: Scope) -> bool:
        return any(len(row.args) > 1 and row.lower < row.upper for row in _linear_rows(term, variables))

    return 2 <= len(disjunction.terms) <= DisjunctionBranching.parameters.most_terms and all(
        separates(term) and min(term.indicators) < variables for term in disjunction.terms
    )
