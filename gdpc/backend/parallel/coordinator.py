"""The search with workers. It runs as it would alone, and sees to the workers whenever its clock is polled."""

import math
import time
from dataclasses import replace

from gdpc.backend.clock import Clock, StoppedError, timed
from gdpc.backend.outcome import Settings
from gdpc.backend.parallel.lending import Loans
from gdpc.backend.parallel.tasks import search_part
from gdpc.backend.parallel.workers import Task, Workers
from gdpc.backend.search.parts import Parts
from gdpc.backend.search.registry import Method, name_of
from gdpc.backend.search.search import Search
from gdpc.backend.search.snapshot import Snapshot
from gdpc.ir.model import Model
from gdpc.passes.presolve.split import Part

_EVERY = 0.005  # seconds between looks at the workers
_WAIT = 0.02
_SHARED_OBBT = "parallel.obbt:SharedObbt"
_AWAY = 0.2  # a step that lasts longer is in the MIP solver or a neighbourhood, and needs no node for now


class Coordinator(Parts):
    def __init__(self, model: Model, settings: Settings, method: Method, clock: Clock) -> None:
        shared = (_SHARED_OBBT if name_of(entry) == "obbt" else entry for entry in method.plugins.tighteners)
        super().__init__(model, settings, method.with_plugins(tighteners=tuple(shared)), clock)
        self.workers: Workers = settings.workers
        self._method_of_workers = method
        self._began = time.process_time()
        self._is_settled = False  # by the workers, during a long step here, which then ends
        asked = settings.should_stop or (lambda: False)
        clock.should_stop = lambda: self._is_settled or asked()
        self._next_look = 0.0
        self._step_started = math.inf
        self._loans: dict[Search, Loans] = {}
        self._unfinished: dict[Search, None] = {}  # those past their roots
        self._root_seconds: dict[Search, float] = {}
        # Whole parts, by identity. Workers take them from the end of the list, and this process from its start.
        self._sent = self._opened = 0
        self._part_tasks: dict[int, Task] = {}
        self._part_reports: dict[int, Snapshot] = {}

    def search_for(self, part: Part, cutoff: float) -> Search:
        self._opened = len(self.searches) + 1
        search = super().search_for(part, cutoff)
        if task := self._part_tasks.get(id(part)):
            ends = self.clock.seconds + 1 + 3 * max(self._root_seconds.values(), default=0.0)
            while id(part) in self._part_tasks and self.clock.seconds < ends:
                earlier = next(filter(_has_work, self._unfinished), None)
                if earlier is None or self.settings.node_limit is not None:
                    self._wait()
                else:
                    self.step(earlier)
            self.workers.withdraw(task, kill=True)
        report = self._part_reports.pop(id(part), None)
        if report is not None and search.incumbent.confirms(report.value, report.point):
            search.resume(replace(report, point=None, value=math.inf))
        return search

    def step(self, search: Search) -> None:
        """Works on another part if all the nodes of this one are lent."""
        self.clock.poll()
        if search.is_finished:
            return None
        if search.nodes and self._nodes_left < 1:
            if not any(loans.tasks for loans in self._loans.values()):
                raise StoppedError("node limit")
            return self._wait()
        chosen = next((each for each in (search, *self.searches) if _has_work(each)), None)
        if chosen is None:
            return self._wait()
        is_root, self._step_started = chosen.solver is None, self.clock.seconds
        chosen.step()
        if is_root:
            self._root_seconds[chosen] = self.clock.seconds - self._step_started
        self._unfinished[chosen] = None
        self._step_started = math.inf
        return None

    def close(self) -> None:
        for tasks in (self._part_tasks, *(loans.tasks for loans in self._loans.values())):
            for task in list(tasks.values()):
                self.workers.withdraw(task)

    @property
    def _nodes_left(self) -> float:
        if self.settings.node_limit is None:
            return math.inf
        promised = sum(sum(loans.allowances.values()) for loans in self._loans.values())
        return self.settings.node_limit - self.nodes - promised

    @timed("waiting for workers")
    def _wait(self) -> None:
        self.workers.wait(_WAIT)
        self.clock.work += _WAIT  # so that this part's turn ends
        self._next_look = 0.0
        self.clock.poll()

    def attend(self) -> None:
        """Called from inside any step. It touches only the incumbents and the nodes that are not being worked on."""
        if self.clock.seconds < self._next_look:
            return
        self._next_look = self.clock.seconds + _EVERY
        self.workers.start_unless_easy(self._began)
        if self.workers.finished():
            self._collect()
        is_away = self.clock.seconds - self._step_started > _AWAY
        self._is_settled = is_away and self.status != "limit"
        self._send_parts()
        self._send_subtrees(is_away)

    @timed("receiving tasks")
    def _collect(self) -> None:
        self.workers.collect()

    def _send_parts(self) -> None:
        while self.earlier.bound == -math.inf:  # else a checkpoint has more than a worker would find
            backlog = len(self.parts) - self._sent - self._opened
            if backlog < 1 or not self.workers.has_room(backlog):
                return
            self._sent += 1
            self._send_part(self.parts[-self._sent])

    @timed("sending tasks")
    def _send_part(self, part: Part) -> None:
        def ended(report: Snapshot | None = None) -> None:
            del self._part_tasks[id(part)]
            if report is not None:
                self._part_reports[id(part)] = report

        start = self.settings_for(part).start
        limit = None if self.settings.node_limit is None else 1
        settings = replace(self.settings.portable(), start=start, time_limit=self.clock.left, node_limit=limit)
        arguments = part.model, settings, self._method_of_workers
        self._part_tasks[id(part)] = self.workers.submit(search_part, arguments, ended, ended)

    def _send_subtrees(self, is_away: bool) -> None:
        self._unfinished = {search: None for search in self._unfinished if not search.is_finished}
        for search in sorted(self._unfinished, key=lambda search: search.bound - search.incumbent.value):
            tree, kept = search.tree, 0 if is_away else 1
            if is_away:
                tree.end_plunge()
            elif search.restart is not None:  # its nodes may soon be dropped
                continue
            while self.workers.has_room(tree.waiting) and tree.waiting > kept and tree.can_lend(search.target()):
                allowance = self._nodes_left / (2 * self.workers.size + 1) - 1
                if allowance < 1:
                    return
                self._lend(search, allowance, self.workers.size + kept)

    @timed("sending tasks")
    def _lend(self, search: Search, most_nodes: float, processes: int) -> None:
        if search not in self._loans:
            self._loans[search] = Loans(search, self.workers, self._root_seconds[search])
        self._loans[search].lend(most_nodes, processes)


def _has_work(search: Search) -> bool:
    return search.tree.bound_at_hand < search.target() and not search.is_finished
