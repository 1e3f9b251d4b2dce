"""Decides when the tree makes way for the MIP master or for a search around the incumbent."""

import math
from functools import cached_property

from gdpc.atoms.base import Array
from gdpc.backend.search.engine import Engine
from gdpc.backend.search.master import Master
from gdpc.backend.search.neighbourhood import BoxSearch, Neighbourhoods
from gdpc.backend.search.tree import Node

_LEAST_DISCRETE = 8
_MASTER_AFTER = {"linear": 0.02, "convex": 3.0, "nonconvex": 1.5}  # work in the tree


class Schedule:
    def __init__(self, engine: Engine, root: Node, search_box: BoxSearch | None) -> None:
        self.engine = engine
        self.root = root
        self.search_box = search_box
        self.started = engine.clock.work
        self.master: Master | None = None

    @property
    def bound(self) -> float:
        return -math.inf if self.master is None else self.master.bound

    @cached_property
    def _master_is_due_at(self) -> float:
        engine, count = self.engine, self.engine.layout.variables
        discrete = engine.layout.integer[:count] & (self.root.box[0, :count] < self.root.box[1, :count])
        if discrete.sum() < _LEAST_DISCRETE or engine.relaxation.guide is not None:
            return math.inf
        kind = (
            "nonconvex"
            if len(engine.tightener.arguments)
            else "convex"
            if engine.relaxation.curved_instances
            else "linear"
        )
        return self.started + _MASTER_AFTER[kind]

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods | None:
        return None if self.search_box is None else Neighbourhoods(self.engine, self.search_box)

    def between_nodes(self, relaxed: Array) -> None:
        work = self.engine.clock.work
        if self.master is None and work >= self._master_is_due_at:
            self.master = Master(self.engine, self.root)
            self.master.run(for_proof=self.search_box is not None)
        elif work > self.started + 0.3 and self._neighbourhoods is not None and self._neighbourhoods.is_due:
            self._neighbourhoods.search(relaxed)
