"""Sends tasks that need a part's engine, and the blueprint of that engine to the workers that lack it."""

import uuid
from collections.abc import Callable
from typing import Any

from gdpc.backend.parallel.packing import pack
from gdpc.backend.parallel.tasks import Blueprint, Briefing, Unbriefed, signature
from gdpc.backend.parallel.workers import Task, Workers
from gdpc.backend.search.engine import Engine
from gdpc.backend.search.search import Search
from gdpc.backend.search.tree import Node


class Briefer:
    def __init__(self, search: Search, engine: Engine, root: Node, workers: Workers) -> None:
        self.search = search
        self.engine = engine
        self.workers = workers
        self._key = uuid.uuid4().hex
        self._blueprint = pack(
            Blueprint(search.settings.portable(), engine.layout, engine.box, root, signature(engine))
        )
        self._copies_to_send = 2 * workers.size

    def submit(
        self,
        function: Callable[..., Any],
        args: tuple[Any, ...],
        on_answer: Callable[[Any], None],
        on_loss: Callable[[], None],
        seconds: float,
    ) -> Task:
        def answered(answer: Any) -> None:
            if isinstance(answer, Unbriefed):
                self._copies_to_send = 2 * self.workers.size
                on_loss()
            else:
                on_answer(answer)

        search, incumbent = self.search, self.search.incumbent
        self._copies_to_send -= 1
        blueprint = self._blueprint if self._copies_to_send >= 0 else None
        briefing = Briefing(self._key, blueprint, incumbent.value, incumbent.point, search.gap_scale, search.clock.left)
        return self.workers.submit(function, (briefing, *args), answered, on_loss, seconds)
