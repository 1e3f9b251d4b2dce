"""Decides when the tree makes way for branch and price, for the MIP master, or for a search around the incumbent."""

import math
from functools import cached_property

from gdpc.atoms.base import Array
from gdpc.backend.formulation.layout import Box
from gdpc.backend.search.decomposition import Decomposition
from gdpc.backend.search.engine import Engine
from gdpc.backend.search.master import Master
from gdpc.backend.search.neighbourhood import BoxSearch, Neighbourhoods
from gdpc.backend.search.tree import Node
from gdpc.ir.model import Model
from gdpc.passes.presolve.fixed_terms import within
from gdpc.passes.presolve.split import split

_LEAST_DISCRETE = 8
_LARGEST_PART = 0.85  # of a node that is worth searching in parts
_NEIGHBOURHOODS_AFTER = 0.3  # work in the tree
_DECOMPOSITION_AFTER = 0.2  # work in the tree
_MASTER_AFTER = {"linear": 0.02, "ordering": 1.0, "convex": 3.0, "nonconvex": 1.5}  # work in the tree


class Schedule:
    def __init__(self, engine: Engine, root: Node, search_box: BoxSearch | None, is_worker: bool = False) -> None:
        """A worker's steps must be short, and it leaves the work on the whole model to the coordinator."""
        self.is_worker = is_worker
        self.engine = engine
        self.root = root
        self.search_box = search_box
        self.started = engine.clock.work
        self.master: Master | None = None
        self.decomposition = Decomposition(engine)
        self._splitting_work = 0.0

    @property
    def bound(self) -> float:
        return max(self.decomposition.bound, -math.inf if self.master is None else self.master.bound)

    @cached_property
    def _master_is_due_at(self) -> float:
        engine, count = self.engine, self.engine.layout.variables
        discrete = engine.layout.integer[:count] & (self.root.box[0, :count] < self.root.box[1, :count])
        # HiGHS may call an unbounded problem infeasible.
        if discrete.sum() < _LEAST_DISCRETE or engine.relaxation.guide is not None or self.root.bound == -math.inf:
            return math.inf
        if len(engine.tightener.arguments):
            return self.started + _MASTER_AFTER["nonconvex"]
        if not engine.relaxation.curved_instances:
            has_orderings = len(engine.brancher.orderings.terms.boolean)  # on which the tree is often the quicker
            return self.started + _MASTER_AFTER["ordering" if has_orderings else "linear"]
        # HiGHS would take a ladder's levels one by one, and all over again after each round of tangents.
        return math.inf if len(engine.brancher.ladders.members) else self.started + _MASTER_AFTER["convex"]

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods | None:
        return None if self.search_box is None else Neighbourhoods(self.engine, self.search_box)

    def bound_by_parts(self, box: Box, depth: int) -> float:
        """Where a node has fallen apart, its parts are searched one by one, so their trees add and do not multiply."""
        engine, clock = self.engine, self.engine.clock
        allowance = 0.02 * clock.work if depth > 1 else 0.05 + 0.1 * clock.work
        if self.search_box is None or self._splitting_work > allowance:
            return -math.inf
        started, own = clock.work, box[:, : engine.layout.variables]
        clock.work += 1e-4 + 3e-6 * engine.heuristics.layout.size
        parts, _ = split(within(engine.incumbent.model, *own.tolist()), clock.poll)
        bound = -math.inf
        sizes = [len(part.model.variables) for part in parts if _has_choice(part.model) for _ in part.copies]
        if sizes and max(sizes) < _LARGEST_PART * sum(sizes):
            found = self.search_box(own, engine.target(), 1.0 if self.is_worker else 1.0 + clock.work, True)
            if found.point is not None:
                engine.incumbent.offer(found.point)
            bound = engine.incumbent.rounded_warily(found.bound)
        self._splitting_work += 0.0 if bound >= engine.target() else clock.work - started
        return bound

    def between_nodes(self, relaxed: Array, bound: float) -> None:
        """`relaxed` is the last point of the relaxation, and `bound` is the tree's."""
        if self.is_worker:
            return
        if self.search_box is not None and self.engine.clock.work > self.started + _DECOMPOSITION_AFTER:
            self.decomposition.take_turn(bound)
            bound = max(bound, self.decomposition.bound)
            if bound >= self.engine.target():
                return
        work = self.engine.clock.work
        is_wanted = self.engine.incumbent.value == math.inf or not len(self.engine.tightener.arguments)
        # The master starts from nothing, so a tree that is well on its way is left to finish.
        gap = self.engine.target() - self.root.bound
        open_share = min(1.0, 1 - (bound - self.root.bound) / gap) if 0 < gap < math.inf else 1.0
        is_behind = open_share > 0.3
        if self.master is None and work >= self._master_is_due_at and is_wanted and is_behind:
            self.master = Master(self.engine, self.root)
            self.master.run(for_proof=self.search_box is not None)
        elif (
            work > self.started + _NEIGHBOURHOODS_AFTER
            and self._neighbourhoods is not None
            and self._neighbourhoods.is_due(open_share)
        ):
            self._neighbourhoods.search(relaxed)


def _has_choice(part: Model) -> bool:
    """Whether the part may need a tree of its own."""
    return bool(part.body.disjunctions) or sum(v.lower < v.upper for v in part.variables) > 1
