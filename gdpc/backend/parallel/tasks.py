"""What a worker does. Between tasks it keeps only the engines that it has built."""

import math
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock, StoppedError
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.outcome import Settings
from gdpc.backend.parallel.cluster import is_cancelled
from gdpc.backend.parallel.packing import unpack
from gdpc.backend.relaxation.hull_lp import Warm
from gdpc.backend.search.bounder import Bounded, Empty
from gdpc.backend.search.engine import Engine
from gdpc.backend.search.parts import Parts
from gdpc.backend.search.root import tighten_alone
from gdpc.backend.search.search import Search
from gdpc.backend.search.tree import Memory, Node, Tree
from gdpc.ir.model import Model
from gdpc.passes.presolve.split import Part

_KEPT_ENGINES = 64
_PART_SECONDS = 0.5  # beyond twice its root; a part that needs more is worth sharing node by node
_kept = threading.local()


class Blueprint(NamedTuple):
    """An engine built from this is the coordinator's twin, so that nodes keep their caches as they travel."""

    settings: Settings
    layout: Layout
    box: Box
    root: Node
    signature: int


class Briefing(NamedTuple):
    """What every task on a part is told."""

    key: str
    blueprint: bytes | None  # sent only until each worker is likely to have it
    value: float
    point: Array | None
    gap_scale: float
    time_left: float


class Unbriefed(NamedTuple):
    """The answer of a worker that lacks the blueprint."""


class Subtrees(NamedTuple):
    nodes: list[Node]
    seconds: float
    most_nodes: float
    room: int  # bytes that its open nodes may take before it goes depth first
    pseudo_costs: Array

    @property
    def depth_first(self) -> bool:
        return self.room == 0


class Report(NamedTuple):
    """Every point of the task's boxes that is below `value` is in one of the open or stuck nodes."""

    value: float
    point: Array | None  # None unless it is the worker's own find
    open: list[Node]
    stuck: list[Node]
    nodes: int
    work: float
    untouched: int  # of the nodes that it was given
    pseudo_costs: Array  # what the task added


class PartReport(NamedTuple):
    value: float
    point: Array | None
    open: list[Node]
    nodes: int
    root_bound: float


def signature(engine: Engine) -> int:
    relaxation = engine.relaxation
    return zlib.crc32(np.concatenate([relaxation.hull.column, relaxation.pool.pattern.column]).astype("<i8").tobytes())


def explore(briefing: Briefing, subtrees: Subtrees) -> Report | Unbriefed:
    """Branch-and-bound below some nodes, for a while."""
    with _briefed(briefing) as search:
        if search is None:
            return Unbriefed()
        assert search.engine is not None
        brancher = search.engine.brancher
        brancher.gains, brancher.counts = subtrees.pseudo_costs.copy()
        tree = search.tree = Tree(search.tree.variables)
        tree.share(Memory(subtrees.room))
        for node in subtrees.nodes:
            tree.add(node, is_next=subtrees.depth_first)
        search.nodes, work, ends = 0, search.clock.work, time.monotonic() + subtrees.seconds
        with suppress(StoppedError):
            while tree.bound_at_hand < search.target() and search.nodes < subtrees.most_nodes:
                search.step()
                if time.monotonic() > ends:
                    break
        given, stuck = ({id(node) for node in nodes} for nodes in (subtrees.nodes, tree.stuck))
        left = [node for node in tree if id(node) not in stuck and not search.incumbent.rules_out(node.bound)]
        return Report(
            search.incumbent.value,
            search.incumbent.point if search.incumbent.value < briefing.value else None,
            [node if node.bound < search.target() else node.shed(tree.variables) for node in left],
            tree.stuck,
            search.nodes,
            search.clock.work - work,
            sum(id(node) in given for node in left),
            np.array([brancher.gains, brancher.counts]) - subtrees.pseudo_costs,
        )


def tighten(briefing: Briefing, box: Box, warm: Warm, columns: Indices) -> Box | None | Unbriefed:
    """One pass of the root's tightening, on a share of its columns. None if the box holds no better point."""
    with _briefed(briefing) as search, suppress(StoppedError):
        if search is None:
            return Unbriefed()
        assert search.engine is not None
        verdict = search.engine.bounder.bound(box, warm, rounds=0)
        if isinstance(verdict, Bounded):
            return tighten_alone(search.engine, verdict.box, warm, columns)
        if isinstance(verdict, Empty):
            return None
    return box


def search_part(model: Model, settings: Settings) -> PartReport:
    """One of a model's independent parts, from its root."""
    clock = Clock(settings.time_limit, is_cancelled)
    search = _new_search(model, settings, clock)
    with np.errstate(all="ignore"), suppress(StoppedError):
        while not search.is_finished and search.nodes < (settings.node_limit or math.inf):
            clock.poll()
            search.step()
            if search.nodes == 1:
                clock.limit = min(clock.limit, _PART_SECONDS + 2 * clock.seconds)
    incumbent = search.incumbent
    return PartReport(incumbent.value, incumbent.point, search.open_nodes(), search.nodes, search.root_bound)


@contextmanager
def _briefed(briefing: Briefing) -> Iterator[Search | None]:
    searches: dict[str, Search] = _kept.__dict__.setdefault("searches", {})
    with np.errstate(all="ignore"):
        search = searches.pop(briefing.key, None)
        if search is None and briefing.blueprint is not None:
            search = _built(unpack(briefing.blueprint))
        if search is not None:
            search.incumbent.value, search.incumbent.point = briefing.value, briefing.point
            search.gap_scale = briefing.gap_scale
            search.clock.limit = search.clock.seconds + briefing.time_left
        yield search
    if search is not None:  # one that has raised an error is not used again
        searches[briefing.key] = search
        if len(searches) > _KEPT_ENGINES:
            del searches[next(iter(searches))]


def _new_search(model: Model, settings: Settings, clock: Clock) -> Search:
    return Parts(model, settings, clock).search_for(Part(model, [list(range(len(model.variables)))]))


def _built(blueprint: Blueprint) -> Search:
    search = _new_search(blueprint.layout.program.model, blueprint.settings, Clock())
    engine = search.adopt_root(blueprint.layout, blueprint.box, blueprint.root)
    if signature(engine) != blueprint.signature:
        raise RuntimeError("a worker built another relaxation than the coordinator did")
    return search
