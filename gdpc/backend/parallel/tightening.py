"""Shares each pass of the root's bound tightening with the workers that are idle."""

import time

import numpy as np

from gdpc.atoms.base import Indices
from gdpc.backend.formulation.layout import Box
from gdpc.backend.parallel import tasks
from gdpc.backend.parallel.briefer import Briefer
from gdpc.backend.parallel.workers import Workers
from gdpc.backend.relaxation.hull_lp import Warm
from gdpc.backend.search.engine import Engine
from gdpc.backend.search.root import tighten_alone
from gdpc.backend.search.search import Search
from gdpc.backend.search.tree import Node

_LEAST_COLUMNS = 10  # for each process


class SharedTightening:
    def __init__(self, search: Search, workers: Workers) -> None:
        self.search = search
        self.workers = workers
        self._briefer: Briefer | None = None

    def __call__(self, engine: Engine, box: Box, warm: Warm, columns: Indices) -> Box | None:
        helpers = min(self.workers.size - self.workers.busy, len(columns) // _LEAST_COLUMNS - 1)
        if helpers < 1:
            return tighten_alone(engine, box, warm, columns)
        if self._briefer is None or self._briefer.engine is not engine:
            self._briefer = Briefer(self.search, engine, Node(box, warm=warm), self.workers)
        own, *others = (columns[first :: helpers + 1] for first in range(helpers + 1))
        boxes: list[Box | None] = []
        sent = [
            self._briefer.submit(tasks.tighten, (box, warm, share), boxes.append, lambda: None, engine.clock.left)
            for share in others
        ]
        started = time.monotonic()
        boxes.append(tighten_alone(engine, box, warm, own))
        # A share that comes late is done without: the box is only less tight.
        ends = time.monotonic() + (time.monotonic() - started) + 0.1
        while not all(task.future.done() for task in sent) and time.monotonic() < ends:
            self.workers.wait(0.01)
            engine.clock.poll()
        self.workers.collect()
        for task in sent:
            self.workers.withdraw(task)
        found = [each for each in boxes if each is not None]
        if len(found) < len(boxes):
            return None
        return np.array([np.max(found, axis=0)[0], np.min(found, axis=0)[1]])
