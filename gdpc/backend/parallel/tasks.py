"""What a worker does. Between tasks it keeps only the searches that it has built."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock, StoppedError
from gdpc.backend.formulation.layout import Box
from gdpc.backend.outcome import Settings
from gdpc.backend.parallel.cluster import is_cancelled
from gdpc.backend.parallel.packing import unpack
from gdpc.backend.parallel.worker_search import WorkerSearch
from gdpc.backend.relaxation.hull_lp import Warm
from gdpc.backend.search.bounder import Bounded, Empty
from gdpc.backend.search.parts import new_search
from gdpc.backend.search.registry import Method
from gdpc.backend.search.snapshot import Snapshot
from gdpc.backend.search.tighteners.obbt import Obbt
from gdpc.backend.search.tree import Node
from gdpc.ir.model import Model

_KEPT_SEARCHES = 64
_PART_SECONDS = 0.5  # beyond twice its root; a part that needs more is worth sharing node by node
_kept = threading.local()


class Briefing(NamedTuple):
    """What every task on a part is told."""

    key: str
    blueprint: bytes | None  # sent only until each worker is likely to have it
    best: Snapshot  # the incumbent
    gap_scale: float
    time_left: float


class Unbriefed(NamedTuple):
    """The answer of a worker that lacks the blueprint."""


class Subtrees(NamedTuple):
    nodes: list[Node]
    seconds: float
    most_nodes: float
    room: int  # bytes that its open nodes may take before it goes depth first
    pseudocosts: dict[str, Array]


class Report(NamedTuple):
    snapshot: Snapshot
    untouched: int  # of the nodes that it was given


def explore(briefing: Briefing, subtrees: Subtrees) -> Report | Unbriefed:
    """Branch-and-bound below some nodes, for a while."""
    with _briefed(briefing) as search:
        if search is None:
            return Unbriefed()
        lent = replace(briefing.best, open_nodes=subtrees.nodes, pseudocosts=subtrees.pseudocosts)
        search.borrow(lent, subtrees.room)
        ends = time.monotonic() + subtrees.seconds
        with suppress(StoppedError):
            while search.tree.bound_at_hand < search.target() and search.nodes < subtrees.most_nodes:
                search.step()
                if time.monotonic() > ends:
                    break
        given = set(map(id, subtrees.nodes))
        return Report(search.hand_back(), sum(id(node) in given for node in search.tree))


def tighten(briefing: Briefing, box: Box, warm: Warm, columns: Indices) -> Box | None | Unbriefed:
    """One pass of the root's OBBT, on a share of its columns. None if the box holds no better point."""
    with _briefed(briefing) as search, suppress(StoppedError):
        if search is None:
            return Unbriefed()
        search.borrow(briefing.best)
        verdict = search.tools.bounder.bound(box, warm, rounds=0)
        if isinstance(verdict, Bounded):
            return Obbt(search.tools).narrow(verdict, columns)
        if isinstance(verdict, Empty):
            return None
    return box


def search_part(model: Model, settings: Settings, method: Method) -> Snapshot:
    """One of a model's independent parts, from its root."""
    clock = Clock(settings.time_limit, is_cancelled)
    search = new_search(model, settings, method, clock)
    with np.errstate(all="ignore"), suppress(StoppedError):
        while not search.is_finished and search.nodes < (settings.node_limit or math.inf):
            clock.poll()
            search.step()
            if search.nodes == 1:
                clock.limit = min(clock.limit, _PART_SECONDS + 2 * clock.seconds)
    return search.snapshot()


@contextmanager
def _briefed(briefing: Briefing) -> Iterator[WorkerSearch | None]:
    searches: dict[str, WorkerSearch] = _kept.__dict__.setdefault("searches", {})
    with np.errstate(all="ignore"):
        search = searches.pop(briefing.key, None)
        if search is None and briefing.blueprint is not None:
            search = WorkerSearch(unpack(briefing.blueprint))
        if search is not None:
            search.problem.gap_scale = briefing.gap_scale
            search.clock.limit = search.clock.seconds + briefing.time_left
        yield search
    if search is not None:  # one that has raised an error is not used again
        searches[briefing.key] = search
        if len(searches) > _KEPT_SEARCHES:
            del searches[next(iter(searches))]
