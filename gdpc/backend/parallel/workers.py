"""The workers of one call of the API: hands them tasks, and tells each task's owner how it ended."""

import importlib
import logging
import math
import os
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, Self

from gdpc import __version__
from gdpc.backend.parallel.cluster import cluster_threads
from gdpc.backend.parallel.packing import pack, run_packed, unpack
from gdpc.backend.parallel.processes import LocalProcesses

_EASY_SECONDS = 0.5  # of CPU time; work that ends sooner starts no worker
_PATIENCE = 5.0  # seconds that a task may take beyond what is expected.
_START_SECONDS = 30.0
_PLENTY = 4  # pieces of work for each process
_MOST_FAILURES = 5  # in a row, for each worker
_log = logging.getLogger("gdpc")


@dataclass(eq=False)
class Task:
    future: Future[bytes]
    deadline: float
    on_answer: Callable[[Any], None]
    on_loss: Callable[[], None]


class Workers:
    """They start on request, and stop with the outermost `with` block. No callback runs in another thread.

    Workers are help, never a need: whoever hands out a task can also do it, and does if the task is lost.
    """

    def __init__(self, jobs: int | Literal["auto"] | None, executor: Executor | None = None) -> None:
        self.size = 0  # how many tasks can run at once; 0 until a worker has answered
        self._jobs = jobs
        self._given = executor
        self._executor: Executor | None = None
        self._capacity = 0
        self._tasks: set[Task] = set()
        self._failures = 0
        self._has_given_up = False
        self._depth = 0

    def __enter__(self) -> Self:
        self._depth += 1
        return self

    def __exit__(self, *error: object) -> None:
        self._depth -= 1
        if not self._depth:
            self._stop()

    @property
    def busy(self) -> int:
        return len(self._tasks)

    def has_room(self, backlog: int) -> bool:
        """With a long backlog of work, a second task waits behind each one that runs."""
        return self.busy < self.size * (2 if backlog > _PLENTY * (self.size + 1) else 1)

    def start_unless_easy(self, began: float) -> None:
        """`began` is the process time at which the work did. Returns at once."""
        if self._executor is None and not self._has_given_up and time.process_time() >= began + _EASY_SECONDS:
            self._capacity = self._count()
            self._has_given_up = not self._capacity  # there is one core
            self._executor = self._given or LocalProcesses(max(1, self._capacity))
            for _ in range(self._capacity):
                self._greet()

    def _count(self) -> int:
        if self._given is None:
            return (self._jobs if isinstance(self._jobs, int) else cores()) - 1
        if isinstance(self._jobs, int):
            return self._jobs
        with suppress(Exception):  # a client that is closed, or has lost its scheduler, fails in many ways
            return getattr(self._given, "_max_workers", 0) or cluster_threads(self._given) or cores()
        return 1

    def _greet(self) -> None:
        def ready(_: None) -> None:
            self.size = self._capacity

        def again() -> None:
            if not self.size and self._executor is not None:
                self._greet()

        # A cluster may get its first worker much later.
        self.submit(_load_solver, (), ready, again, _START_SECONDS if self._given is None else math.inf)

    def submit(
        self,
        function: Callable[..., Any],
        args: tuple[Any, ...],
        on_answer: Callable[[Any], None],
        on_loss: Callable[[], None] = lambda: None,
        seconds: float = math.inf,
    ) -> Task:
        """The task is lost if it fails, is withdrawn, or takes much longer than `seconds`."""
        future: Future[bytes] = Future()
        try:
            if self._executor is None:
                raise BrokenExecutor("the workers were stopped")
            future = self._executor.submit(run_packed, __version__, pack((function, args)))
        except Exception as error:  # each kind of executor breaks in its own way
            future.set_exception(error)
        task = Task(future, time.monotonic() + seconds + _PATIENCE, on_answer, on_loss)
        self._tasks.add(task)
        return task

    def finished(self) -> list[Task]:
        now = time.monotonic()
        return [task for task in self._tasks if task.future.done() or now > task.deadline]

    def collect(self) -> None:
        for task in self.finished():
            if task not in self._tasks:
                continue
            if not task.future.done():
                self._fail(task, "a task took too long", kill=True)
            elif task.future.cancelled():
                self._fail(task, "a task was cancelled")
            elif (error := task.future.exception()) is not None:
                self._fail(task, str(error) or type(error).__name__)
            else:
                self._tasks.remove(task)
                self._failures = 0
                task.on_answer(unpack(task.future.result()))

    def wait(self, seconds: float) -> None:
        """Until a task ends, at the longest."""
        wait([task.future for task in self._tasks], seconds, FIRST_COMPLETED)

    def withdraw(self, task: Task, kill: bool = False) -> None:
        """A task that is running goes on unheard, unless it is local and `kill` is set."""
        if task in self._tasks:
            self._tasks.remove(task)
            with suppress(Exception):  # an executor that has broken has nothing left to cancel
                task.future.cancel()
            if kill and isinstance(self._executor, LocalProcesses):
                self._executor.kill(task.future)
            task.on_loss()

    def _fail(self, task: Task, why: str, kill: bool = False) -> None:
        self._failures += 1
        if self._failures >= _MOST_FAILURES * self._capacity and not self._has_given_up:
            _log.warning("warning: going on without workers, which keep failing: %s", why)
            self._has_given_up = True
            self._stop()
        self.withdraw(task, kill)

    def _stop(self) -> None:
        executor, self._executor = self._executor, None
        try:
            for task in list(self._tasks):
                self.withdraw(task)
        finally:
            self.size = 0
            if executor is not None and executor is not self._given:
                executor.shutdown()


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _load_solver() -> None:
    importlib.import_module("gdpc.backend.parallel.tasks")
    importlib.import_module("casadi")
