"""Carries what a strong relaxation knows into a small one, as bounds or as cuts.

Both formulations must come from one program, so that a quantity means the same in both.
"""

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.formulate import Formulation
from gdpc.backend.formulation.layout import Layout, indices
from gdpc.backend.lp.checked import LinearProgram, Solved
from gdpc.backend.lp.rows import NO_ROWS, Rows, stack
from gdpc.backend.lp.safe_bound import prove
from gdpc.backend.relaxation.hull_lp import Relaxation
from gdpc.backend.relaxation.nonconvexity import nonconvex_arguments
from gdpc.backend.search.bounder import Bounded, Bounder, Empty
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.tighteners.obbt import RangeFinder
from gdpc.passes.components import components

_ROUNDS = 20  # of tangents in the strong relaxation, before its bounds are taken
_SEPARATION_ROUNDS = 4
_LEAST_DEPTH = 1e-6  # of a cut, in widths of the box
_SWEEPS = 40


def _same_columns(strong: Layout, small: Layout) -> tuple[Indices, Indices]:
    """Pairs of columns of one quantity, in scopes that are selected at the same points."""
    scopes = dict(zip(strong.quantity[strong.weight].tolist(), strong.columns, strict=True))
    pairs = [
        (scopes[weight][quantity], column)
        for weight, columns in zip(small.quantity[small.weight].tolist(), small.columns, strict=True)
        for quantity, column in columns.items()
        if quantity in scopes.get(weight, ())
    ]
    return indices(pair[0] for pair in pairs), indices(pair[1] for pair in pairs)


def with_bounds_from(strong: Formulation, small: Formulation, incumbent: Incumbent, effort: float) -> Formulation:
    """`small`, on the ranges that the arguments of nonconvex terms have in the strong relaxation, term by term.

    Points that are no better than the incumbent may be cut off. `effort` is in the clock's units of work.
    """
    if strong.box is None or small.box is None:
        return small._replace(box=None)
    bounder = Bounder(strong.layout, strong.box, incumbent, lambda: incumbent.value, incumbent.clock)
    verdict = bounder.bound(strong.box, None, _ROUNDS)
    box = None if isinstance(verdict, Empty) else verdict.box
    if isinstance(verdict, Bounded):
        box = RangeFinder(bounder).tighten(verdict.box, nonconvex_arguments(bounder.hull), effort, in_terms=True)
    if box is None or (box := bounder.propagate(box)) is None:
        return small._replace(box=None)
    source, target = _same_columns(strong.layout, small.layout)
    narrowed = small.box.copy()
    narrowed[0, target] = np.maximum(narrowed[0, target], box[0, source])
    narrowed[1, target] = np.minimum(narrowed[1, target], box[1, source])
    return small._replace(box=Propagator(small.layout, small.box, incumbent.clock).tighten(narrowed, _SWEEPS))


class StrongCuts:
    """Separates points of a small relaxation from a strong one, over the top-level columns that they share."""

    def __init__(self, strong: Relaxation, small: Relaxation) -> None:
        """Both are loaded. The cuts hold wherever the strong one's box does, and it gains tangents on the way."""
        self.strong, self.small = strong, small
        source, target = _same_columns(strong.layout, small.layout)
        varies = (small.layout.scope[target] == 0) & (target != small.layout.one)
        for relaxation, columns in ((strong, source), (small, target)):
            varies &= (relaxation.hull.factor[columns] != 0) & ~relaxation.hull.is_multiple[columns]
        self._source, self._target = strong.hull.column[source[varies]], small.hull.column[target[varies]]
        width = np.diff(small.lp.box[:, self._target], axis=0)[0]
        price = 1 / np.clip(width, 1e-3, 1e4)
        # Two more columns for each shared one, which measure the distance to the point in either direction.
        self._lp = LinearProgram(np.concatenate([np.zeros(strong.hull.size), price, price]), strong.clock)

    def separating(self, point: Array) -> Rows:
        """Rows for the small LP that `point` breaks: the normals at the nearest point of the strong relaxation."""
        strong, count = self.strong, len(self._source)
        wanted = point[self._target]
        answer = self._nearest(wanted) if count else None
        if answer is None:
            return NO_ROWS
        normal, multipliers = answer.multipliers[:count], answer.multipliers[count:]
        active = np.flatnonzero(multipliers)
        rows = strong.lp.rows.only(np.isin(np.arange(len(strong.lp.rows.length)), active))
        shared = np.flatnonzero(normal)
        # Parts of the proof that share no column give a cut each, and sparse cuts say more than their sum.
        used = [set(own.tolist()) - {strong.hull.one} for own in np.split(rows.column, rows.start[1:])][: len(active)]
        cuts = [NO_ROWS]
        for part in map(np.array, components([*used, *([column] for column in self._source[shared].tolist())])):
            own = shared[part[part >= len(active)] - len(active)]
            cost = np.zeros(strong.hull.size)
            cost[self._source[own]] = normal[own]
            weights = multipliers[active] * np.isin(np.arange(len(active)), part)
            least = prove(cost, rows, weights, strong.lp.box, answer.point[: len(cost)]).value
            if len(own) and least > normal[own] @ wanted[own] + _LEAST_DEPTH:
                cuts.append(_row(np.append(self._target[own], self.small.hull.one), np.append(-normal[own], least)))
        return stack(cuts)

    def _nearest(self, wanted: Array) -> Solved | None:
        strong, count, size = self.strong, len(wanted), self.strong.hull.size
        extra = size + np.arange(count)
        columns = np.array([self._source, np.full(count, strong.hull.one), extra, extra + count]).T
        values = np.array([np.ones(count), -wanted, np.ones(count), -np.ones(count)]).T
        links = Rows(np.full(count, 4), columns.ravel(), values.ravel(), np.ones(count, bool))
        box = np.hstack([strong.lp.box, np.tile([[0.0], [np.inf]], 2 * count)])
        strong.add_whole_pool()
        is_same_size = len(self._lp.rows.length) == count + len(strong.lp.rows.length)
        self._lp.load(stack([links, strong.lp.rows]), box, self._lp.basis() if is_same_size else None)
        for rounds_left in range(_SEPARATION_ROUNDS, -1, -1):
            answer = self._lp.solve()
            if not isinstance(answer, Solved):
                return None
            known = len(strong.lp.rows.length)
            if not (rounds_left and strong.separate(answer.point[:size], 1e-6)):
                break
            self._lp.add(strong.lp.rows.only(np.arange(len(strong.lp.rows.length)) >= known))
        return answer if isinstance(answer, Solved) else None


def _row(columns: Indices, values: Array) -> Rows:
    scale = 2.0 ** -np.frexp(np.abs(values[:-1]).max())[1]  # a power of two rounds nothing
    return Rows(np.array([len(columns)]), columns, values * scale, np.zeros(1, bool))
