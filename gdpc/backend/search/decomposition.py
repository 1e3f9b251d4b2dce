"""Gives a separable model to branch and price, for as much of the work as its bound deserves."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

from gdpc.backend.search.engine import Engine

if TYPE_CHECKING:
    from gdpc.backend.separable.search import BranchAndPrice
    from gdpc.passes.separable import Separable

_LEADING, _TRAILING = 20.0, 0.2  # its work for each unit of other work, by whose bound is the higher
_LONGEST_TURN = 1.0  # work
_FINEST_GAP = 1e-5  # relative; a finer grid would cost more than it saves the tree
_MOST_COLUMNS = 50_000


class Decomposition:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.bound = -math.inf
        self._search: BranchAndPrice | None = None
        self._gap = math.inf  # that the last grid was made for
        self._credit, self._counted_until = 0.0, 0.0

    @cached_property
    def _model(self) -> "Separable | None":
        from gdpc.passes.separable import as_separable

        layout, box = self.engine.heuristics.layout, self.engine.heuristics.box
        if layout.size > _MOST_COLUMNS or not self.engine.relaxation.curved_instances:
            return None
        self.engine.clock.work += 3e-6 * layout.size
        bounds = {quantity: tuple(box[:, column].tolist()) for quantity, column in layout.columns[0].items()}
        return as_separable(self.engine.incumbent.exact.program, bounds, self.engine.clock.poll)

    def take_turn(self, tree_bound: float) -> None:
        clock = self.engine.clock
        if self._search is None or self._search.is_finished:
            self._start()
        if (search := self._search) is None:
            return
        share = _LEADING if self.bound == -math.inf or self.bound >= tree_bound else _TRAILING
        earned = share * (clock.work + clock.work_elsewhere - self._counted_until)
        until = clock.work + min(self._credit + earned, _LONGEST_TURN)
        while clock.work < until and not search.is_finished:
            search.step()
            self.bound = max(self.bound, search.tree.bound)
        self.bound = max(self.bound, search.tree.bound)
        self._credit, self._counted_until = until - clock.work, clock.work + clock.work_elsewhere

    def _start(self) -> None:
        """A grid that was made for a poor incumbent may be too coarse to prove a good one."""
        value, self._search = self.engine.incumbent.value, None
        gap = max(value - self.engine.target(), _FINEST_GAP * abs(value)) if value < math.inf else math.inf
        if not 0 < gap < self._gap / 2 or self._model is None:
            return
        from gdpc.backend.separable.search import BranchAndPrice
        from gdpc.backend.separable.tracing import TooIntricateError

        self._gap = gap
        try:
            self._search = BranchAndPrice(self._model, self.engine.heuristics, self.engine.target, gap)
        except TooIntricateError:
            self._gap = 0.0
