"""Starts from the whole superstructure, as set covering does in logic-based outer approximation (Turkay and Grossmann).

A relaxation does with fewer units than any true point. So this avoids the terms that switch a unit off.
"""

from collections.abc import Iterator

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.formulation.layout import indices
from gdpc.backend.search.local_search import Attempt, LocalSearch
from gdpc.backend.search.plugins import Heuristic, NodeView
from gdpc.passes.program import Program, scopes


class AllUnitsOn(Heuristic):
    def is_due(self, node: NodeView) -> bool:
        return self.tools.incumbent.point is None and len(self.tools.local.discrete) > 0

    def run(self, node: NodeView) -> Iterator[Array]:
        yield from with_all_units(self.tools.local, node.point)


def with_all_units(local: LocalSearch, point: Array) -> Attempt:
    """Where no term is idle, a binary that is true is taken to build a unit."""
    idle, point = indices(b for b in _idle_terms(local.layout.program) if b < len(point)), point.copy()
    order, _ = local.rounding_order(point)
    point[idle] = 0.0
    if not len(idle):
        point[order] = np.where(local.is_count[order], np.ceil(point[order]), local.box[1, order])
    return local.round_and_solve(point, np.concatenate([local.random.permutation(idle), order]), len(idle))


def _idle_terms(program: Program) -> Iterator[int]:
    """The Booleans of the terms that fix more variables than a sibling does."""
    for disjunction in (disjunction for scope in scopes(program.root) for disjunction in scope.disjunctions):
        counts = [sum(len(row.args) == 1 and row.lower == row.upper for row in term.rows) for term in disjunction.terms]
        yield from (
            min(term.indicators) for term, count in zip(disjunction.terms, counts, strict=True) if count > min(counts)
        )
