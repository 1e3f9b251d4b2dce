"""Branch and price (Barnhart et al., 1998) for a separable model, with as much of the work as its bound deserves."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from gdpc.backend.search.plugins import Findings, Region, Relaxator

if TYPE_CHECKING:
    from gdpc.backend.structures.blocks.detect import Separable
    from gdpc.backend.structures.blocks.search import PricedSearch


@dataclass(frozen=True)
class Parameters:
    after: float = 0.2  # work in the tree
    leading_share: float = 20.0  # its work for each unit of other work, while its bound is the higher
    trailing_share: float = 0.2  # the same while the tree's is
    longest_turn: float = 1.0  # work
    finest_gap: float = 1e-5  # relative; a finer grid would cost more than it saves the tree
    most_columns: int = 50_000


class BranchAndPrice(Relaxator):
    parameters = Parameters()
    _search: "PricedSearch | None" = None
    _bound = -math.inf
    _grid_gap = math.inf  # that the last grid was made for
    _credit = _counted_until = 0.0

    def is_due(self, region: Region) -> bool:
        if not self.tools.tree_work > self.parameters.after:
            return False
        is_running = self._search is not None and not self._search.is_finished
        # A grid that was made for a poor incumbent may be too coarse to prove a good one.
        return is_running or (0 < self._wanted_gap < self._grid_gap / 2 and self._model is not None)

    @property
    def _wanted_gap(self) -> float:
        value = self.tools.incumbent.value
        return max(value - self.tools.target(), self.parameters.finest_gap * abs(value)) if value < math.inf else value

    @cached_property
    def _model(self) -> "Separable | None":
        from gdpc.backend.structures.blocks.detect import NotSeparableError, as_separable

        tools, clock = self.tools, self.tools.clock
        layout, box = tools.local.layout, tools.local.box
        try:
            if layout.size > self.parameters.most_columns or not tools.relaxation.curved_instances:
                raise NotSeparableError("the model is too large, or has no curved term")
            clock.work += 3e-6 * layout.size
            bounds = {quantity: tuple(box[:, column].tolist()) for quantity, column in layout.columns[0].items()}
            model = as_separable(tools.incumbent.exact.program, bounds, clock.poll)
        except NotSeparableError as error:
            clock.statistics.note(self.name, f"none: {error}")
            return None
        remainder = f", and {model.remainder} left out" if model.remainder else ""
        clock.statistics.note(self.name, f"{len(model.chains)} blocks, coupled by {len(model.rows)} rows{remainder}")
        return model

    def run(self, region: Region, findings: Findings) -> None:
        clock, p = self.tools.clock, self.parameters
        if self._search is None or self._search.is_finished:
            self._search = self._new_search()
        if (search := self._search) is None:
            return
        share = p.leading_share if self._bound == -math.inf or self._bound >= region.bound else p.trailing_share
        earned = share * (clock.work + clock.work_elsewhere - self._counted_until)
        until = clock.work + min(self._credit + earned, p.longest_turn)
        while True:
            self._bound = max(self._bound, search.tree.bound)
            findings.prove(self._bound)
            if clock.work >= until or search.is_finished:
                break
            search.step(findings.offer)
        self._credit, self._counted_until = until - clock.work, clock.work + clock.work_elsewhere

    def _new_search(self) -> "PricedSearch | None":
        from gdpc.backend.structures.blocks.search import PricedSearch
        from gdpc.backend.structures.curves.tracing import TooIntricateError

        assert self._model is not None
        self._grid_gap = self._wanted_gap
        try:
            return PricedSearch(self._model, self.tools.local, self.tools.target, self._grid_gap)
        except TooIntricateError:
            self.tools.clock.statistics.note(self.name, "none: the curves need too fine a grid")
            self._grid_gap = 0.0
            return None
