"""The two steps that most heuristics end in: fix-and-propagate, and a local solve of the NLP that is left."""

import math
from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock, timed
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.nlp.portfolio import Portfolio
from gdpc.backend.search.incumbent import Incumbent

# Values this near an integer are rounded in one batch. It can be looser than `INTEGRALITY`, which decides what is
# branched on, because a batch that propagation refutes is only tried again in halves.
NEARLY_INTEGRAL = 1e-4

# Yields points for the search to judge, and returns whether one of them became the incumbent.
Attempt: TypeAlias = Generator[Array, None, bool]


@dataclass(frozen=True)
class Parameters:
    roundings: int = 150  # batches, for one point
    backtracks: int = 4
    upward_from: float = 0.3  # the fraction from which a value is rounded up, since building a unit is the safer error
    remembered: int = 10_000  # selections
    integral_share: float = 0.25  # of all work, for completing points of the relaxation that are integral
    fractional_share: float = 0.05  # the same for the others
    patience: float = 5.0  # failures in a row, by which these shares shrink


class LocalSearch:
    parameters = Parameters()

    def __init__(self, layout: Layout, box: Box, incumbent: Incumbent, clock: Clock) -> None:
        """`layout` is of depth 0, and `box` owes nothing to a cutoff: a local solver needs room."""
        self.layout = layout
        self.box = box
        self.incumbent = incumbent
        self.clock = clock
        self.propagator = Propagator(layout, box, clock)
        self.solvers = Portfolio(incumbent.exact, clock)
        self.discrete = np.flatnonzero((layout.integer & (box[0] < box[1]))[: layout.variables])
        self.is_count = (layout.integer & (box[1] - box[0] > 1))[: layout.variables]
        self.random = np.random.default_rng(0)
        self.last_found: Array | None = None  # where the last local solve ended
        self._visits: Counter[bytes] = Counter()
        self._work = 0.0
        self._misses = 0  # in a row, since there has been an incumbent

    def propose(self, point: Array) -> Attempt:
        before = self.incumbent.value
        yield point
        return self.incumbent.value < before

    def can_afford(self, point: Array, is_integral: bool) -> bool:
        """Keeps `complete` to a share of all work, which is larger for a selection that has not been tried."""
        p = self.parameters
        share = (p.integral_share if is_integral else p.fractional_share) * (1 if self.incumbent.value < np.inf else 2)
        allowed = share / (1 + self._misses / p.patience) ** 0.5 * self.clock.work
        return self._work <= allowed and self._work * (1 + self._visits[self._key(point)]) ** 0.7 <= allowed

    def _key(self, point: Array) -> bytes:
        return (np.round(point[self.discrete]) + 0.0).tobytes()

    def complete(self, point: Array) -> Attempt:
        """Looks for a better incumbent near a point of a relaxation."""
        started = self.clock.work
        if len(self._visits) >= self.parameters.remembered:
            self._visits.clear()
        self._visits[self._key(point)] += 1
        if self._visits[self._key(point)] % 3 == 0:
            point = self.scattered(point, 1.0)
        is_improved = yield from self.round_and_solve(point, *self.rounding_order(point))
        self._misses = 0 if is_improved or self.incumbent.point is None else self._misses + 1
        self._work += (self.clock.work - started) * (0.3 if is_improved else 1.0)
        return is_improved

    def rounding_order(self, point: Array) -> tuple[Indices, int]:
        """The discrete variables, and how many of the first are beyond doubt.

        Selecting a term decides more than ruling one out, so the Booleans nearest to true go first.
        """
        values = point[self.discrete]
        distance = np.abs(values - np.round(values))
        doubt = np.where(self.is_count[self.discrete], distance, 1 - values)
        is_integral = distance.max(initial=0.0) < NEARLY_INTEGRAL
        order = self.discrete[np.argsort(doubt, kind="stable")]
        return order, len(order) if is_integral else int((doubt < NEARLY_INTEGRAL).sum())

    def repair(self, point: Array) -> Attempt:
        """Moves a point that is all but feasible as little as it takes."""
        box = self.rounded(point, self.discrete, len(self.discrete))
        found = None if box is None else self.solvers.ipopt.solve(point, self.own(box), nearest=True)
        return found is not None and (yield from self.propose(found))

    def round_and_solve(self, point: Array, order: Indices, batch: int, allowance: float = 0.0) -> Attempt:
        """Fixes the discrete variables in `order`, the first `batch` of them at once, and solves locally.

        With an `allowance`, it also finishes a solve that ends so much above the incumbent, for `last_found`.
        """
        self.last_found, is_improved = None, False
        box, cutoff = self.rounded(point, order, batch), self.incumbent.value + allowance
        if box is None or not box[0, self.layout.objective] < cutoff:
            return False
        for found in self.solvers.points(point, self.own(box), cutoff):
            self.last_found = found
            if (yield from self.propose(found)):
                is_improved = True
                self.solvers.credit()
        return is_improved

    def own(self, box: Box) -> Box:
        """The columns of the model's variables."""
        return box[:, : self.layout.variables]

    def scattered(self, point: Array, share: float) -> Array:
        """`point` with a share of its continuous values drawn at random."""
        reach = 10 * (self.incumbent.exact.sizes + np.abs(point))
        lower, upper = np.clip([point - reach, point + reach], *self.own(self.box))
        drawn = lower + (upper - lower) * self.random.random(len(point))
        keep = self.layout.integer[: len(point)] | (self.random.random(len(point)) >= share)
        return np.where(keep, point, drawn)

    @timed("rounding")
    def rounded(self, point: Array, order: Indices, batch: int, box: Box | None = None) -> Box | None:
        """A box that fixes the variables of `order` near `point`, in that order, and that propagation cannot refute."""
        box, p = self.box if box is None else box, self.parameters
        backtracks, everything, first_box = 0, order, box
        for _ in range(p.roundings + int(4 * math.sqrt(len(order)))):
            order = order[box[0, order] < box[1, order]]
            if not len(order):
                return box
            chosen = order[: max(1, batch)]
            trial = box.copy()
            trial[:, chosen] = wanted = np.clip(np.floor(point[chosen] + 1 - p.upward_from), *box[:, chosen])
            tightened = self.propagator.tighten(trial, 4)
            batch = len(chosen) // 2 if tightened is None else 4 * len(chosen)
            if tightened is None and len(chosen) == 1:
                goes_down = wanted > box[0, chosen] and (wanted > point[chosen] or wanted == box[1, chosen])
                trial[:, chosen] = box[:, chosen]
                trial[int(bool(goes_down)), chosen] = wanted + (-1 if goes_down else 1)
                if (tightened := self.propagator.tighten(trial, 4)) is None:
                    if (backtracks := backtracks + 1) > p.backtracks or box is first_box:
                        return None
                    # The variable that has no value left goes first in a new round.
                    order = everything = np.concatenate([chosen, everything[everything != chosen[0]]])
                    tightened, batch = first_box, 1
            box = box if tightened is None else tightened
        return None
