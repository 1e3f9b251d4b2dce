"""Searches a model's independent parts apart, and adds up what they have shown. Values are to be minimised."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock, StoppedError, timed
from gdpc.backend.formulation.layout import Box
from gdpc.backend.outcome import Settings, Status
from gdpc.backend.search.incumbent import Listener
from gdpc.backend.search.presolving import in_search_terms, presolved
from gdpc.backend.search.registry import Method
from gdpc.backend.search.search import Search
from gdpc.backend.search.snapshot import Snapshot
from gdpc.backend.search.tools import Found, NestedSearch
from gdpc.backend.search.tree import Memory
from gdpc.ir.model import Model
from gdpc.passes.presolve.fixed_terms import decided, within
from gdpc.passes.presolve.split import Part, split

_TURN = 0.02  # of work on one part, before the part with the widest gap is chosen again
_LARGE = 200  # variables of a part
_MANY = 40  # parts; then one root over them all is tried first, since it costs less than so many roots


class Parts:
    def __init__(self, model: Model, settings: Settings, method: Method, clock: Clock) -> None:
        self.model = model
        self.settings = settings
        self.clock = clock
        self.method = method
        self.parts: list[Part] = []
        self.searches: list[Search] = []
        self.constant = 0.0
        self.memory = Memory()
        self.earlier = Found(None, -math.inf)  # what an earlier run has shown of the whole
        self.listener: Listener | None = None  # hears of points of the whole
        self._earlier_of: Callable[[Part], Snapshot | None] = lambda part: None

    def resume(self, whole: Found, of_part: Callable[[Part], Snapshot | None]) -> None:
        """Before `open`: goes on from what an earlier run has shown of the whole, and of each part."""
        self.earlier, self._earlier_of = whole, of_part

    def open(self, cutoff: float = math.inf, apart: bool = True) -> None:
        """Splits the model and works on each root. Only points below `cutoff` are of interest."""
        model = decided(self.model)
        whole = [Part(model, [list(range(len(model.variables)))])]
        parts, constant = self._split(model) if apart and "splitting" in self.method.plugins.switches else (whole, 0.0)
        if len(parts) > _MANY:
            self._open(whole, 0.0, cutoff)
        if len(parts) <= _MANY or self.status == "limit":
            self._open(parts, -constant if model.objective.maximize else constant, cutoff)

    @timed("compiling")
    def _split(self, model: Model) -> tuple[list[Part], float]:
        parts, constant = split(model, self.clock.poll)
        # The whole has a point only once each part has, so no small part waits for the root of a large one.
        return sorted(parts, key=lambda part: len(part.model.variables) > _LARGE), constant

    def _open(self, parts: list[Part], constant: float, cutoff: float) -> None:
        self.parts, self.constant, self.searches = parts, constant, []
        for part in parts:
            search = self.search_for(part, (cutoff - constant) / len(part.copies) if len(parts) == 1 else math.inf)
            self.searches.append(search)
            if not search.is_finished:
                self.step(search)
            if search.bound == math.inf:
                return

    def search_for(self, part: Part, cutoff: float) -> Search:
        listener = None if self.listener is None else partial(self._pass_on, self.listener, part)
        search = new_search(part.model, self.settings_for(part), self.method, self.clock, listener)
        search.tree.share(self.memory)
        search.resume(Snapshot(value=cutoff))
        if (earlier := self._earlier_of(part)) is not None:
            search.resume(in_search_terms(earlier, search.incumbent.written))
        return search

    def _pass_on(self, listener: Listener, part: Part, rough: Array, polished: Iterable[Array]) -> None:
        """The best points of the other parts make a point of the whole."""
        others = np.zeros(len(self.model.variables)) if len(self.parts) == 1 else self.point

        def whole(point: Array) -> Array:
            joined = np.array(others)
            joined[np.array(part.copies, dtype=np.intp)] = point
            return joined

        if others is not None:
            listener(whole(rough), map(whole, polished))

    def settings_for(self, part: Part) -> Settings:
        start = self.settings.start
        return self.settings if start is None else replace(self.settings, start=[start[k] for k in part.copies[0]])

    def run(self, until: float = math.inf, cutoff: float = math.inf) -> None:
        """Until the whole is settled, or its bound reaches `cutoff`, or the clock's work reaches `until`."""
        while self.clock.work < until and self.bound < cutoff and (search := self.widest()) is not None:
            turn_ends = min(until, self.clock.work + _TURN * len(self.searches) ** 0.5)
            while self.clock.work < turn_ends and not search.is_finished:
                self.step(search)

    def step(self, search: Search) -> None:
        self.clock.poll()
        if self.settings.node_limit is not None and search.nodes and self.nodes >= self.settings.node_limit:
            raise StoppedError("node limit")
        search.step()

    def widest(self) -> Search | None:
        """The part to work on next, if the whole is not settled."""
        if self.status != "limit":
            return None
        copies = [len(part.copies) for part in self.parts]
        gaps = {s: count * (s.incumbent.value - s.bound) for s, count in zip(self.searches, copies, strict=True)}
        if any(search.ray is not None for search in self.searches):  # then the others need only be feasible
            gaps = {search: gap for search, gap in gaps.items() if search.incumbent.point is None}
        if all(search.is_finished for search in gaps):
            # Each is within its own gap, but their objectives cancel, or their absolute gaps add up.
            for search in gaps:
                while (
                    search.is_finished
                    and search.problem.gap_scale > 1e-9
                    and gaps[search] > 0
                    and not search.tree.stuck
                ):
                    search.problem.gap_scale /= 4
        open_parts = [search for search in gaps if not search.is_finished]
        return max(open_parts, key=lambda search: (gaps[search], -search.nodes), default=None)

    def total(self, values: list[float], unknown: float) -> float:
        if math.inf in values:
            return math.inf
        if not self.parts or len(values) < len(self.parts):
            return unknown
        return self.constant + sum(len(part.copies) * value for part, value in zip(self.parts, values, strict=True))

    @property
    def value(self) -> float:
        return self.total([search.incumbent.value for search in self.searches], math.inf)

    @property
    def bound(self) -> float:
        return max(self.total([search.bound for search in self.searches], -math.inf), self.earlier.bound)

    @property
    def nodes(self) -> int:
        """The roots of all parts count as one node."""
        return sum(max(0, search.nodes - 1) for search in self.searches) + bool(self.searches)

    @property
    def status(self) -> Status:
        value, bound = self.value, self.bound
        if bound == math.inf:
            return "infeasible"
        if value < math.inf and any(search.ray is not None for search in self.searches):
            return "unbounded"
        is_within = value - bound <= self.settings.allowed_gap(value)
        return "optimal" if value < math.inf and is_within else "limit"

    @property
    def point(self) -> Array | None:
        points = [point for search in self.searches if (point := search.incumbent.written_point) is not None]
        return self._assembled(points) if points and len(points) == len(self.parts) else self.earlier.point

    @property
    def ray(self) -> Array:
        pairs = zip(self.parts, self.searches, strict=True)
        return self._assembled([np.zeros(len(part.model.variables)) if s.ray is None else s.ray for part, s in pairs])

    def _assembled(self, vectors: list[Array]) -> Array:
        whole = np.zeros(len(self.model.variables))
        for part, vector in zip(self.parts, vectors, strict=True):
            whole[np.array(part.copies, dtype=np.intp)] = vector
        return whole


def new_search(
    model: Model, settings: Settings, method: Method, clock: Clock, listener: Listener | None = None
) -> Search:
    """On the presolved model, which its nested searches and its workers then share."""
    if (written := presolved(model, method.plugins, clock)) is not None:
        model = written.reduction.model
        listener = listener and partial(_tell_restored, listener, written.reduction.restored)
        if settings.start is not None:
            settings = replace(settings, start=written.reduction.reduced(np.array(settings.start, float)).tolist())
    search = Search(model, settings, method, clock, nested_search(model, settings, method, clock, listener))
    search.incumbent.written, search.incumbent.listener = written, listener
    return search


def _tell_restored(
    listener: Listener, restored: Callable[[Array], Array], rough: Array, polished: Iterable[Array]
) -> None:
    listener(restored(rough), map(restored, polished))


def nested_search(
    model: Model, settings: Settings, method: Method, clock: Clock, listener: Listener | None = None
) -> NestedSearch:
    """How the plugins of a search on this model get a part of its box searched."""

    def search(box: Box, cutoff: float, work: float, apart: bool) -> Found:
        if method.nested is None:
            return Found(None, -math.inf)
        plain = Settings(gap=settings.gap / 2, abs_gap=settings.allowed_gap(0.0) / 2)
        parts = Parts(within(model, *box.tolist()), plain, method.nested, clock)
        parts.listener = listener
        until = clock.work + work
        clock.work += 2e-5 * len(model.variables)
        parts.open(cutoff, apart)
        parts.run(until, cutoff)
        return Found(parts.point, parts.bound)

    return search
