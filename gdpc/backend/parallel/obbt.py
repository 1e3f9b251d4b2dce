"""Shares each pass of OBBT at the root with the workers that are idle."""

import time
from functools import cached_property

import numpy as np

from gdpc.atoms.base import Indices
from gdpc.backend.formulation.layout import Box
from gdpc.backend.parallel import tasks
from gdpc.backend.parallel.briefing import Briefings
from gdpc.backend.parallel.workers import Workers
from gdpc.backend.search.plugins import NodeView
from gdpc.backend.search.registry import Plugins
from gdpc.backend.search.tighteners.obbt import Obbt

_LEAST_COLUMNS = 10  # for each process


class SharedObbt(Obbt):
    @property
    def _workers(self) -> Workers:
        workers = self.tools.problem.settings.workers
        assert isinstance(workers, Workers)
        return workers

    @cached_property
    def _briefings(self) -> Briefings:
        return Briefings(self.tools, Plugins(), self._workers)

    def narrow(self, root: NodeView, columns: Indices) -> Box | None:
        workers, clock = self._workers, self.tools.clock
        helpers = min(workers.size - workers.busy, len(columns) // _LEAST_COLUMNS - 1)
        if helpers < 1:
            return super().narrow(root, columns)
        own, *others = (columns[first :: helpers + 1] for first in range(helpers + 1))
        boxes: list[Box | None] = []
        sent = [
            self._briefings.submit(tasks.tighten, (root.box, root.warm, share), boxes.append, lambda: None, clock.left)
            for share in others
        ]
        started = time.monotonic()
        boxes.append(super().narrow(root, own))
        # A share that comes late is done without: the box is only less tight.
        ends = time.monotonic() + (time.monotonic() - started) + 0.1
        while not all(task.future.done() for task in sent) and time.monotonic() < ends:
            workers.wait(0.01)
            clock.poll()
        workers.collect()
        for task in sent:
            workers.withdraw(task)
        found = [each for each in boxes if each is not None]
        if len(found) < len(boxes):
            return None
        return np.array([np.max(found, axis=0)[0], np.min(found, axis=0)[1]])
