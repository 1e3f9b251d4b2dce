"""Sends tasks that need a part's formulation, and its blueprint to the workers that lack it."""

import uuid
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gdpc.backend.parallel.packing import pack
from gdpc.backend.parallel.tasks import Briefing, Unbriefed
from gdpc.backend.parallel.worker_search import Blueprint, signature
from gdpc.backend.parallel.workers import Task, Workers
from gdpc.backend.search.registry import Plugins
from gdpc.backend.search.snapshot import Snapshot
from gdpc.backend.search.tools import Tools

_LONGEST_TURN = 1.0  # work; a worker's steps must be short


class Briefings:
    def __init__(self, tools: Tools, plugins: Plugins, workers: Workers) -> None:
        self.problem = problem = tools.problem
        self.workers = workers
        self._key = uuid.uuid4().hex
        method = replace(problem.method, longest_turn=_LONGEST_TURN)
        on_nodes = replace(plugins, relaxators=(), tree_heuristics=())  # the whole model is the coordinator's concern
        formulation = tools.layout, tools.box, tools.root, signature(tools)
        self._blueprint = pack(Blueprint(problem.model, problem.settings.portable(), method, on_nodes, *formulation))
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

        problem, incumbent = self.problem, self.problem.incumbent
        self._copies_to_send -= 1
        blueprint = self._blueprint if self._copies_to_send >= 0 else None
        briefing = Briefing(
            self._key, blueprint, Snapshot(incumbent.point, incumbent.value), problem.gap_scale, problem.clock.left
        )
        return self.workers.submit(function, (briefing, *args), answered, on_loss, seconds)
