"""Turns points of the relaxation into feasible ones: round with propagation, then solve locally."""

from collections import Counter

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock, timed
from gdpc.backend.layout import Box, Layout
from gdpc.backend.local import LocalSolver
from gdpc.backend.propagate import Propagator
from gdpc.backend.search.incumbent import Incumbent

_MOST_ROUNDINGS = 60  # propagations; after them the rest is rounded in batches


class Heuristics:
    def __init__(self, layout: Layout, box: Box, incumbent: Incumbent, clock: Clock) -> None:
        """`layout` is of depth 0, and `box` owes nothing to a cutoff: a local solver needs room."""
        self.layout = layout
        self.box = box
        self.incumbent = incumbent
        self.clock = clock
        self.propagator = Propagator(layout, box, clock)
        self.local = LocalSolver(incumbent.exact, clock)
        self.discrete = np.flatnonzero(layout.integer[: layout.variables])
        self.random = np.random.default_rng(0)
        self.visits: Counter[bytes] = Counter()
        self.work = 0.0
        self.last_found: Array | None = None  # where the last local solve ended

    def try_start(self, start: Array | None) -> None:
        """`start` is NaN where it is unknown, and overrides the model's own hints."""
        hints = np.array([np.nan if v.start is None else v.start for v in self.incumbent.model.variables])
        if start is not None:
            hints = np.where(np.isnan(start), hints, start)
        if not np.isnan(hints).all():
            self.incumbent.offer(np.nan_to_num(hints))
            self.complete(np.nan_to_num(hints))

    def is_due(self, point: Array) -> bool:
        """Keeps to a share of all work, which is larger for a selection that has not been tried."""
        values = point[self.discrete]
        is_whole = np.abs(values - np.round(values)).max(initial=0.0) < 1e-4
        visits = self.visits[self._key(point)]
        share = (0.25 if is_whole else 0.05) / (1 + visits) ** 0.7
        return bool(self.work <= share * self.clock.work * (1 if self.incumbent.value < np.inf else 2))

    def _key(self, point: Array) -> bytes:
        return (np.round(point[self.discrete]) + 0.0).tobytes()

    @timed("heuristics")
    def complete(self, point: Array) -> bool:
        """Looks for a better incumbent near `point`."""
        started = self.clock.work
        self.visits[self._key(point)] += 1
        if self.visits[self._key(point)] % 3 == 0:
            point = self.scattered(point)
        box = self.rounded(point)
        improved, self.last_found = False, None
        if box is not None and box[0, self.layout.objective] < self.incumbent.value:
            found = self.last_found = self.local.solve(point, box[:, : self.layout.variables])
            improved = found is not None and self.incumbent.offer(found)
        self.work += (self.clock.work - started) * (0.3 if improved else 1.0)
        return improved

    def scattered(self, point: Array) -> Array:
        """`point` with its continuous values drawn at random."""
        box = self.box[:, : self.layout.variables]
        reach = 100 * (1 + np.abs(point))
        drawn = self.random.uniform(*np.clip([point - reach, point + reach], *box))
        drawn[self.discrete] = point[self.discrete]
        return drawn

    def rounded(self, point: Array) -> Box | None:
        """A box that fixes every discrete variable, the surest first, and that propagation cannot refute."""
        values = point[self.discrete]
        is_boolean = self.box[1, self.discrete] - self.box[0, self.discrete] <= 1
        doubt = np.where(
            is_boolean, np.ceil(values - 1e-6) - values + 2 * (values < 1e-6), np.abs(values - np.round(values))
        )
        order = self.discrete[np.argsort(doubt, kind="stable")]
        batch = (
            len(order)
            if np.abs(values - np.round(values)).max(initial=0.0) < 1e-4
            else max(1, int((doubt < 1e-4).sum()))
        )
        box: Box = self.box
        for attempt in range(4 * _MOST_ROUNDINGS):
            order = order[box[0, order] < box[1, order]]
            if not len(order):
                return box
            chosen = order[:batch]
            trial = box.copy()
            trial[:, chosen] = wanted = np.clip(np.round(point[chosen] + 0.2 * (batch == 1)), *box[:, chosen])
            tightened = self.propagator.tighten(trial, 4)
            if tightened is None and len(chosen) > 1:
                batch = len(chosen) // 2
                continue
            if tightened is None:
                trial[:, chosen] = wanted + (
                    -1
                    if wanted[0] > box[0, chosen[0]]
                    and (wanted[0] > point[chosen[0]] or wanted[0] == box[1, chosen[0]])
                    else 1
                )
                if (tightened := self.propagator.tighten(trial, 4)) is None:
                    return None
            box = tightened
            batch = max(1, len(order) // max(1, _MOST_ROUNDINGS - attempt)) if point[order[0]] > 1e-6 else 2 * batch
        return None
