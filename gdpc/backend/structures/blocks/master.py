"""Bounds a node of a sampled model by column generation."""

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.structures.blocks.kernel.generation import OPERATIONS_PER_TURN, Goal, generate
from gdpc.backend.structures.blocks.kernel.mixing import find_mixtures
from gdpc.backend.structures.blocks.kernel.pricing import keep_promising, price_alone
from gdpc.backend.structures.blocks.kernel.state import (
    IS_SOLVED,
    OPERATIONS,
    SHORTFALL,
    Columns,
    Master,
    Mixtures,
    Pricing,
)
from gdpc.backend.structures.blocks.sampled import Sampled
from gdpc.kernels.arrays import Places

_PENALTY = 16.0  # times the gap of a node, on a column that it does not have
_MOST_TURNS = 20
_SECONDS_PER_OPERATION = 0.5e-9


class MasterLp:
    """What `bound` leaves behind holds until it is called again."""

    def __init__(self, sampled: Sampled, tolerance: float, clock: Clock) -> None:
        """`tolerance` is what a bound may lack of the LP's value."""
        self.sampled, self.tolerance, self.clock = sampled, tolerance, clock
        self.grid = grid = sampled.grid
        points, items, blocks = len(grid.position), len(sampled.items), len(grid.first_item) - 1
        rows, longest = len(sampled.coupling.limit), int(np.diff(grid.first_item).max())
        self._size = size = rows + blocks
        slots = size + blocks + 1
        self._pricing = Pricing(
            first_place=np.zeros(items + 1, np.uint32),
            price=np.zeros((items, sampled.width)),
            own=np.zeros(points),
            forward=np.zeros(points),
            backward=np.zeros(points),
            source=np.zeros(points, np.uint32),
            queue=np.zeros(points + 1, np.uint32),
            least=np.zeros(blocks),
            best=np.zeros(items, np.intp),
        )
        self._master = Master(
            block=np.concatenate([np.full(rows, SHORTFALL), np.arange(blocks), np.zeros(blocks + 1, np.intp)]),
            points=np.zeros((slots, longest), np.intp),
            entries=np.zeros((slots, rows)),
            cost=np.zeros(slots),
            is_barred=np.zeros(slots, bool),
            weight=np.zeros(size),
            rate=np.zeros(size),
            inverse=np.zeros((rows, rows)),
            multiplier=np.zeros(rows),
            waiting=np.zeros(size, np.intp),
            counts=np.zeros(3, np.intp),
        )
        self._row_penalty = 1e-6 + 100 * float(sampled.range[:, 0].max())
        self._kept = np.empty(points, np.uint32)
        self.all_points = np.arange(points, dtype=np.uint32)

    def first_columns(self) -> Columns:
        """Each block's cheapest column, whatever it does to the rows."""
        rows, first_item = len(self._master.multiplier), self.grid.first_item
        price_alone(self.grid, self.sampled.coupling, self.all_points, np.zeros(rows), self._pricing)
        items = np.minimum(first_item[:-1, None] + np.arange(self._master.points.shape[1]), first_item[1:, None] - 1)
        points = np.concatenate([np.arange(rows)[:, None].repeat(items.shape[1], axis=1), self._pricing.best[items]])
        return Columns(np.concatenate([np.full(rows, SHORTFALL), np.arange(len(items))]), points)

    def bound(self, points: Places, start: Columns, between: tuple[float, float], looseness: float) -> float:
        """`between` has a bound that is known already, and the target, at which it stops."""
        (known, target), constant = between, self.sampled.constant
        enough = target - constant + 1e-12 * (abs(target) + abs(constant))
        penalty = min(_PENALTY * (target - known) + self.tolerance, self._row_penalty)
        goal = Goal(enough, self.tolerance / self._size, penalty, self._row_penalty, looseness)
        for _ in range(_MOST_TURNS):
            bound = generate(self.grid, self.sampled.coupling, points, self._pricing, self._master, start, goal)
            operations = int(self._master.counts[OPERATIONS])
            self.clock.work += 6e-5 + _SECONDS_PER_OPERATION * operations
            self.clock.poll()
            if operations <= OPERATIONS_PER_TURN or bound >= enough:
                break
            start = self.columns()
        return bound + constant

    @property
    def is_solved(self) -> bool:
        return bool(self._master.counts[IS_SOLVED])

    @property
    def prices(self) -> Array:
        """By item and feature."""
        return self._pricing.price

    def columns(self) -> Columns:
        return Columns(self._master.block[: self._size].copy(), self._master.points[: self._size].copy())

    def promising(self, points: Places, slack: float) -> Places:
        count = keep_promising(self.grid, points, self._pricing, slack, self._kept)
        return self._kept[:count].copy()

    def mixtures(self, points: Places) -> Mixtures:
        items = len(self._pricing.best)
        span, split = np.empty((2, 2, items), np.intp)
        found = Mixtures(np.empty(items), span, split, np.empty((2, items)))
        find_mixtures(self.grid, points, self._master, found)
        return found
