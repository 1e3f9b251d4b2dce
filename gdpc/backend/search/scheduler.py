"""Decides, between nodes, when the tree makes way for a relaxator or a heuristic.

The heuristics share one budget. The next turn goes to the one that has gone without success for the least work, as in
adaptive large neighbourhood search (Hendel, 2022).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from gdpc.backend.search.plugins import Heuristic, NodeView, Region, Relaxator
from gdpc.backend.search.registry import Plugins
from gdpc.backend.search.runner import built, take_findings, take_points
from gdpc.backend.search.tools import Tools


@dataclass(frozen=True)
class Parameters:
    after: float = 0.3  # work before the first heuristic, since most small models are proved by then
    share: float = 0.6  # of all work, while they succeed and the gap stays open
    late_share: float = 0.4  # of this process's work, where much of the gap stays open for long
    late_patience: float = 15.0  # work without success, after which a long proof gets that share back
    hungry_share: float = 0.7  # while there is no point, or if the user asks for points
    hungry_patience: float = 10.0  # work without success, that halves it for a model that may be infeasible
    least_charge: float = 0.02  # for one turn
    clear_gain: float = 0.005  # relative; a smaller one counts as a success only in part


class Scheduler:
    parameters = Parameters()

    def __init__(self, tools: Tools, plugins: Plugins, on_bound: Callable[[float], None]) -> None:
        self.tools = tools
        self.plugins = plugins
        self.on_bound = on_bound
        self.work = 0.0  # that the heuristics are charged
        self.fruitless = 0.0  # their work since the last success
        self._bound = -math.inf

    @cached_property
    def relaxators(self) -> list[Relaxator]:
        return built(self.plugins.relaxators, self.tools)

    @cached_property
    def waste(self) -> dict[Heuristic, float]:
        """The work for which each heuristic has gone without success."""
        return dict.fromkeys(built(self.plugins.tree_heuristics, self.tools), 0.0)

    def between_nodes(self, last: NodeView, bound: float) -> None:
        """`last` is the node that has just been solved, and `bound` is the search's."""
        tools, self._bound = self.tools, bound
        while self.plugins.tree_heuristics and self._has_share(tools.open_share(self._bound)):
            self._run_next_heuristic(last)
            if self._bound >= tools.target():
                return
        for relaxator in self.relaxators:
            if self._bound < tools.target() and relaxator.is_due(region := Region(tools.root.box, self._bound, 0)):
                take_findings(relaxator, region, self._raise_bound)

    def _raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)
        self.on_bound(bound)

    @cached_property
    def _patience(self) -> float:
        """A larger model has more to try."""
        lower, upper = self.tools.local.own(self.tools.local.box)
        return float(min(5.0, 0.01 + ((lower < upper).sum() / 80) ** 2))

    def _has_share(self, open_share: float) -> bool:
        """The less of the root's gap is left, the sooner the tree will have the point anyway."""
        tools, clock, p = self.tools, self.tools.clock, self.parameters
        own = tools.problem.work - p.after
        work = own + clock.work_elsewhere
        if own <= 0 or self.work > p.hungry_share * work:
            return False
        if tools.problem.settings.emphasis == "points":
            return self.work <= p.hungry_share * own
        if tools.incumbent.value == math.inf:
            return self.work <= p.hungry_share / (1 + self.fruitless / p.hungry_patience) * own
        share = p.share * max(open_share, 0.1) / (1 + self.fruitless / self._patience)
        late_share = min(p.late_share, open_share**2 * work / 5) if self.fruitless < p.late_patience else 0.0
        return self.work <= max(share * work, late_share * own)

    def _run_next_heuristic(self, last: NodeView) -> None:
        tools, waste, p = self.tools, self.waste, self.parameters
        heuristic = min(waste, key=waste.__getitem__)
        started, before = tools.clock.work, tools.incumbent.value
        tools.clock.poll()
        if heuristic.is_due(last):
            take_points(heuristic.name, heuristic.run(last), tools.incumbent)
        else:
            waste[heuristic] += 2 * p.least_charge
        spent, after = tools.clock.work - started + 5e-4, tools.incumbent.value
        success = 0.0 if after >= before else min(1.0, (before - after) / (p.clear_gain * abs(after) + 1e-9)) ** 0.5
        waste[heuristic] = (waste[heuristic] + p.least_charge + spent * heuristic.charge) * (1 - 0.75 * success)
        self.fruitless = (self.fruitless + spent) * (1 - success)
        self.work += spent * (1 - 0.3 * success)
