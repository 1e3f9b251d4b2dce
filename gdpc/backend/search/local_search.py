"""The two steps that most heuristics end in: fix-and-propagate, and a local solve of the NLP that is left."""

from collections import Counter
from collections.abc import Generator, Iterator
from typing import TypeAlias

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock, timed
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.layout import Box, Layout, indices
from gdpc.backend.nlp.local import LocalSolver
from gdpc.backend.search.incumbent import Incumbent
from gdpc.passes.program import Program, scopes

_MOST_ROUNDINGS = 150
_REMEMBERED = 10_000  # selections
# Values this near a whole one are rounded in one batch. It can be looser than `INTEGRALITY`, which decides
# what is branched on, because a batch that propagation refutes is only tried again in halves.
_NEARLY_INTEGRAL = 1e-4


# Yields points for the search to judge, and returns whether one of them became the incumbent.
Attempt: TypeAlias = Generator[Array, None, bool]


class LocalSearch:
    def __init__(self, layout: Layout, box: Box, incumbent: Incumbent, clock: Clock) -> None:
        """`layout` is of depth 0, and `box` owes nothing to a cutoff: a local solver needs room."""
        self.layout = layout
        self.box = box
        self.incumbent = incumbent
        self.clock = clock
        self.propagator = Propagator(layout, box, clock)
        self.solver = LocalSolver(incumbent.exact, clock)
        self.discrete = np.flatnonzero((layout.integer & (box[0] < box[1]))[: layout.variables])
        self.is_count = (layout.integer & (box[1] - box[0] > 1))[: layout.variables]
        self.has_counts = bool(self.is_count.any())
        self.random = np.random.default_rng(0)
        self.visits: Counter[bytes] = Counter()
        self.work = 0.0
        self.misses = 0  # in a row, since there has been an incumbent
        self._attempts = 0
        self.last_found: Array | None = None  # where the last local solve ended

    def propose(self, point: Array) -> Attempt:
        before = self.incumbent.value
        yield point
        return self.incumbent.value < before

    def can_afford(self, point: Array, is_integral: bool) -> bool:
        """Keeps to a share of all work, which is larger for a selection that has not been tried."""
        share = (
            (0.25 if is_integral else 0.05) * (1 if self.incumbent.value < np.inf else 2) / (1 + self.misses / 5) ** 0.5
        )
        allowed = share * self.clock.work
        return self.work <= allowed and self.work * (1 + self.visits[self._key(point)]) ** 0.7 <= allowed

    def _key(self, point: Array) -> bytes:
        return (np.round(point[self.discrete]) + 0.0).tobytes()

    def complete(self, point: Array) -> Attempt:
        """Looks for a better incumbent near a point of the relaxation."""
        started = self.clock.work
        if len(self.visits) >= _REMEMBERED:
            self.visits.clear()
        self.visits[self._key(point)] += 1
        if self.visits[self._key(point)] % 3 == 0:
            point = self.scattered(point, 1.0)
        values = point[self.discrete]
        # Selecting a term decides more than ruling one out, so the Booleans nearest to true go first.
        doubt = np.where(self.is_count[self.discrete], np.abs(values - np.round(values)), 1 - values)
        is_integral = np.abs(values - np.round(values)).max(initial=0.0) < _NEARLY_INTEGRAL
        order = self.discrete[np.argsort(doubt, kind="stable")]
        batch = len(order) if is_integral else int((doubt < _NEARLY_INTEGRAL).sum())
        improved = yield from self.round_and_solve(point, order, batch)
        self.misses = 0 if improved or self.incumbent.point is None else self.misses + 1
        self._attempts += 1
        if self.incumbent.value == np.inf and self._attempts.bit_count() == 1:
            improved = yield from self._build_everything(point, order)
            improved = improved or (self.has_counts and (yield from self.recount(point, order)))
        self.work += (self.clock.work - started) * (0.3 if improved else 1.0)
        return improved

    def repair(self, point: Array) -> Attempt:
        """Moves a point that is all but feasible as little as it takes. Unlike a descent, this settles at a kink."""
        return self.round_and_solve(point, self.discrete, len(self.discrete), nearest=True)

    def _build_everything(self, point: Array, order: Indices) -> Attempt:
        """A relaxation does with fewer units than any true point. So this avoids the terms that switch a unit off."""
        idle = indices(b for b in _idle_terms(self.layout.program) if b < len(point))
        if not len(idle):
            return False
        point = point.copy()
        point[idle] = 0.0
        return (yield from self.round_and_solve(point, np.concatenate([self.random.permutation(idle), order]), 0))

    def recount(self, point: Array, order: Indices) -> Attempt:
        """Other terms need other numbers of units. So counts start fractional, and half are rounded at a time."""
        decided, counts = order[~self.is_count[order]], order[self.is_count[order]]
        while (found := self._fractional_optimum(point, decided)) is not None:
            point = found
            fraction = point[counts] - np.floor(point[counts] + _NEARLY_INTEGRAL)
            fractional = counts[np.argsort(-fraction)][: (fraction > _NEARLY_INTEGRAL).sum()]
            if not len(fractional):
                return (yield from self.round_and_solve(point, order, len(order)))
            chosen = fractional[: (len(fractional) + 1) // 2]
            point[chosen] = np.floor(point[chosen] + self.random.uniform(0.5, 1.0))
            decided, counts = np.concatenate([decided, chosen]), np.setdiff1d(counts, chosen)
        return False

    @timed("heuristics")
    def _fractional_optimum(self, point: Array, decided: Indices) -> Array | None:
        """A local optimum below the incumbent, in which only the `decided` variables need be whole."""
        box, exact = self._rounded(point, decided, 0), self.incumbent.exact
        found = None if box is None else self.solver.solve(point, box[:, : self.layout.variables])
        if found is None or not self._promises(found):
            return None
        return found if exact.looks_feasible(exact.tape.values(found)) else None

    def round_and_solve(self, point: Array, order: Indices, batch: int, *, nearest: bool = False) -> Attempt:
        """Fixes the discrete variables in `order`, the first `batch` of them at once."""
        found = self.last_found = self._local_optimum(point, order, batch, nearest)
        if found is None:
            return False
        if (yield from self.propose(found)):
            return True
        return not nearest and self.solver.ran_out and self._promises(found) and (yield from self.repair(found))

    @timed("heuristics")
    def _local_optimum(self, point: Array, order: Indices, batch: int, nearest: bool) -> Array | None:
        box = self._rounded(point, order, batch)
        if box is None or not box[0, self.layout.objective] < self.incumbent.value:
            return None
        return self.solver.solve(point, box[:, : self.layout.variables], nearest=nearest)

    def _promises(self, point: Array) -> bool:
        exact = self.incumbent.exact
        return not exact.tape.values(point)[exact.program.objective] >= self.incumbent.value

    def scattered(self, point: Array, share: float) -> Array:
        """`point` with a share of its continuous values drawn at random."""
        reach = 100 * (1 + np.abs(point))
        lower, upper = np.clip([point - reach, point + reach], *self.box[:, : len(point)])
        drawn = lower + (upper - lower) * self.random.random(len(point))
        keep = self.layout.integer[: len(point)] | (self.random.random(len(point)) >= share)
        return np.where(keep, point, drawn)

    def _rounded(self, point: Array, order: Indices, batch: int) -> Box | None:
        """A box that fixes the discrete variables near `point`, in order, and that propagation cannot refute."""
        box: Box = self.box
        for _ in range(_MOST_ROUNDINGS):
            order = order[box[0, order] < box[1, order]]
            if not len(order):
                return box
            chosen = order[: max(1, batch)]
            trial = box.copy()
            trial[:, chosen] = wanted = np.clip(np.floor(point[chosen] + 0.7), *box[:, chosen])
            tightened = self.propagator.tighten(trial, 4)
            batch = len(chosen) // 2 if tightened is None else 4 * len(chosen)
            if tightened is None and len(chosen) == 1:
                goes_down = wanted > box[0, chosen] and (wanted > point[chosen] or wanted == box[1, chosen])
                trial[:, chosen] = box[:, chosen]
                trial[int(bool(goes_down)), chosen] = wanted + (-1 if goes_down else 1)
                if (tightened := self.propagator.tighten(trial, 4)) is None:
                    return None
            box = box if tightened is None else tightened
        return None


def _idle_terms(program: Program) -> Iterator[int]:
    """The Booleans of the terms that fix more variables than a sibling does."""
    for choice in (choice for scope in scopes(program.root) for choice in scope.choices):
        counts = [sum(len(row.args) == 1 and row.lower == row.upper for row in term.rows) for term in choice.terms]
        yield from (min(term.holds) for term, count in zip(choice.terms, counts, strict=True) if count > min(counts))
