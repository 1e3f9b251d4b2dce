"""What plugins may use: the `Problem` that is being solved, and the `Tools` of the formulation in use."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import Formulation
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.formulation.tape import Tape
from gdpc.backend.nlp.nlp_bounder import NlpBounder
from gdpc.backend.outcome import Settings
from gdpc.backend.relaxation.nonconvexity import nonconvex_arguments
from gdpc.backend.search.bounder import Bounded, Bounder
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.local_search import LocalSearch
from gdpc.backend.search.pseudocosts import PseudoCosts
from gdpc.backend.search.registry import Method
from gdpc.backend.search.tree import Node
from gdpc.backend.search.violation import Violations

_Shared = TypeVar("_Shared")


class Found(NamedTuple):
    """What the search of a box came to."""

    point: Array | None
    bound: float


# Searches a box of the model's variables for a point below a cutoff, with so much work, in parts or whole.
NestedSearch: TypeAlias = Callable[[Box, float, float, bool], Found]


class Problem:
    """One connected model under search, whatever its formulation. Plugins read the incumbent, and never change it."""

    def __init__(
        self, base: Formulation, incumbent: Incumbent, settings: Settings, method: Method, nested: NestedSearch
    ) -> None:
        self.base = base  # before any basic step
        self.incumbent = incumbent
        self.model = incumbent.model
        self.clock: Clock = incumbent.clock
        self.settings = settings
        self.method = method
        self.gap_scale = 1.0  # below 1 where this is one of several parts, whose gaps add up
        self._nested = nested
        self._foreign_work, self._paused_at = 0.0, self.clock.work

    @property
    def work(self) -> float:
        """The clock's work, less that on the model's other parts."""
        return self.clock.work - self._foreign_work

    def pause_work(self) -> None:
        self._paused_at = self.clock.work

    def resume_work(self) -> None:
        self._foreign_work += self.clock.work - self._paused_at

    def target(self) -> float:
        """A node whose bound reaches this is within the gap."""
        value = self.incumbent.value
        return value if value == math.inf else value - 0.999 * self.gap_scale * self.settings.allowed_gap(value)

    def uses(self, switch: str) -> bool:
        return switch in self.method.plugins.switches

    @cached_property
    def local(self) -> LocalSearch:
        assert self.base.box is not None
        return LocalSearch(self.base.layout, self.base.box, self.incumbent, self.clock)

    def solve_subproblem(self, box: Box, work: float, in_parts: bool = False) -> Found:
        """Searches a box of the model's variables, as a model of its own, for a point below the target."""
        return self._nested(box, self.target(), work, in_parts)


class Tools:
    """All that is built once for a formulation."""

    def __init__(self, problem: Problem, layout: Layout, box: Box) -> None:
        self.problem = problem
        self.incumbent, self.clock, self.target = problem.incumbent, problem.clock, problem.target
        self.local = problem.local
        self.layout = layout
        self.box = box
        self.bounder = Bounder(layout, box, self.incumbent, self.target, self.clock)
        self.bounder.fixes_by_reduced_costs = problem.uses("reduced_cost_fixing")
        self.relaxation, self.hull = self.bounder.relaxation, self.bounder.hull
        if problem.settings.bounder == "nlp":
            self.relaxation.nlp_bounder = NlpBounder(self.relaxation)
        self.pseudocosts = PseudoCosts(layout.variables)
        self.lift: Callable[[Bounded], Array] = lambda node: node.point  # a projection fills in its variables
        self.root = Node(box)  # as the work on the root has left it
        self.root_work = 0.0  # the clock's work at that time
        self.is_root_narrowed = False  # since then, so that open nodes may reach outside its box
        self._shared: dict[Callable[..., Any], Any] = {}

    @cached_property
    def violations(self) -> Violations:
        return Violations(self.hull, self.incumbent)

    @cached_property
    def nonconvex_arguments(self) -> Indices:
        """The columns on whose ranges the relaxation depends. Without any, branching on integers closes the gap."""
        return nonconvex_arguments(self.hull)

    def shared(self, build: Callable[["Tools"], _Shared]) -> _Shared:
        """One result of `build` for all the plugins that ask."""
        if build not in self._shared:
            self._shared[build] = build(self)
        return self._shared[build]  # type: ignore[no-any-return]

    @property
    def tree_work(self) -> float:
        """The work since the root."""
        return self.clock.work - self.root_work

    def open_share(self, bound: float) -> float:
        """How much of the root's gap is left at this bound."""
        gap = self.target() - self.root.bound
        return min(1.0, 1 - (bound - self.root.bound) / gap) if 0 < gap < math.inf else 1.0

    def add_tangents_at(self, point: Array | None) -> None:
        if point is not None:
            values = self._tape.values(point)[self.layout.quantity]
            self.relaxation.add_tangents(np.nan_to_num(values), values[self.hull.weight_of])

    @cached_property
    def _tape(self) -> Tape:
        return Tape(self.layout.program.quantities)
