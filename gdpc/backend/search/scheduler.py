"""Decides, between nodes, when the tree makes way for a relaxator or a heuristic."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from gdpc.backend.search.plugins import Heuristic, NodeView, Region, Relaxator
from gdpc.backend.search.registry import Plugins
from gdpc.backend.search.runner import built, take_findings, take_points
from gdpc.backend.search.tools import Tools


@dataclass(frozen=True)
class Parameters:
    after: float = 0.3  # work in the tree before the first heuristic
    wait: float = 0.8  # work in all that earns the heuristics no share
    share: float = 0.5  # of all work, while they succeed
    late_share: float = 0.4  # of this process's work, where much of the gap stays open for long
    late_patience: float = 15.0  # work without success, after which a long proof gets that share back


class Scheduler:
    parameters = Parameters()

    def __init__(self, tools: Tools, plugins: Plugins, on_bound: Callable[[float], None]) -> None:
        self.tools = tools
        self.plugins = plugins
        self.on_bound = on_bound
        self.work = 0.0  # that the heuristics are charged
        self.fruitless = 0.0  # their work since the last success
        self._bound = -float("inf")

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
        for relaxator in self.relaxators:
            if relaxator.is_due(region := Region(tools.root.box, self._bound, 0)):
                take_findings(relaxator, region, self._raise_bound)
                if self._bound >= tools.target() or relaxator.name == "outer_approximation":
                    return
        is_time = self.plugins.tree_heuristics and tools.tree_work > self.parameters.after
        if is_time and self._has_share(tools.open_share(self._bound)):
            self._run_next_heuristic(last)

    def _raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)
        self.on_bound(bound)

    @cached_property
    def _patience(self) -> float:
        lower, upper = self.tools.local.box[:, : self.tools.layout.variables]
        return float(min(5.0, ((lower < upper).sum() / 80) ** 2))

    def _has_share(self, open_share: float) -> bool:
        """The less of the root's gap is left, the sooner the tree will have the point anyway."""
        clock, p = self.tools.clock, self.parameters
        work = clock.work + clock.work_elsewhere
        share = p.share * max(open_share, 0.1) / (1 + self.fruitless / (0.01 + self._patience))
        late_share = min(p.late_share, open_share**2 * work / 5) if self.fruitless < p.late_patience else 0.0
        return self.work <= max(share * (work - p.wait), late_share * (clock.work - p.wait)) and work > p.wait

    def _run_next_heuristic(self, last: NodeView) -> None:
        tools, waste = self.tools, self.waste
        heuristic = min(waste, key=waste.__getitem__)
        started, target = tools.clock.work, tools.target()
        if heuristic.is_due(last):
            take_points(heuristic.name, heuristic.run(last), tools.incumbent)
        else:
            waste[heuristic] += 0.1
        spent, is_improved = tools.clock.work - started + 0.002, tools.incumbent.value < target
        waste[heuristic] = waste[heuristic] / 3 if is_improved else waste[heuristic] + (0.02 + spent * heuristic.charge)
        self.fruitless = 0.0 if is_improved else self.fruitless + spent
        self.work += spent * (0.3 if is_improved else 1.0)
