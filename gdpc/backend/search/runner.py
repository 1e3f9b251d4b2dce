"""Builds plugins, calls them, books their statistics, and takes the points and bounds that they find."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from gdpc.atoms.base import Array
from gdpc.backend.formulation.layout import Box
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.plugins import Region, Relaxator
from gdpc.backend.search.registry import Entry, load, name_of


def built(entries: Iterable[Entry], tools: Any) -> list[Any]:
    plugins = []
    for entry in entries:
        plugins.append(load(entry)(tools))
        plugins[-1].name = name_of(entry)
    return plugins


def take_points(name: str, points: Iterable[Array], incumbent: Incumbent) -> bool:
    """Runs a heuristic to its end. Gives whether one of its points became the incumbent."""
    with incumbent.clock.statistics.call_of(name) as call:
        call.has_succeeded = _offer(name, points, incumbent)
    return call.has_succeeded


def take_findings(relaxator: Relaxator, region: Region, on_bound: Callable[[float], None]) -> None:
    tools = relaxator.tools
    findings = _Findings(relaxator, region, on_bound)
    with tools.clock.statistics.call_of(relaxator.name) as call:
        relaxator.run(region, findings)
        call.has_succeeded = findings.has_point or findings.bound > region.bound


def _offer(name: str, points: Iterable[Array], incumbent: Incumbent) -> bool:
    is_improved = False
    for point in points:
        if incumbent.offer(point):
            is_improved, incumbent.found_by = True, name
    return is_improved


class _Findings:
    def __init__(self, relaxator: Relaxator, region: Region, on_bound: Callable[[float], None]) -> None:
        self.name, self.tools = relaxator.name, relaxator.tools
        self.region = region
        self.on_bound = on_bound
        self.bound = -math.inf
        self.has_point = False

    def offer(self, points: Iterable[Array]) -> bool:
        is_improved = _offer(self.name, points, self.tools.incumbent)
        self.has_point |= is_improved
        return is_improved

    def narrow(self, box: Box) -> None:
        if audit := self.tools.clock.audit:
            audit.box(f"the relaxator {self.name}", self.tools.layout, self.tools.root.box, box)
        self.tools.root.box, self.tools.is_root_narrowed = box, True

    def prove(self, bound: float) -> None:
        if bound > self.bound:
            if audit := self.tools.clock.audit:
                audit.bound(f"the relaxator {self.name}", self.tools.layout, self.region.box, bound, is_rough=True)
            self.bound = bound
            self.on_bound(bound)
