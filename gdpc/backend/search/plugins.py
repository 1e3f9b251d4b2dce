"""The interfaces of the search's plugins.

A plugin reads a view of a node and returns values. Only the search changes the tree or the incumbent. Each plugin is
built anew for each formulation, with the `Tools` that it may use, and is listed in `backend/defaults.py`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol, TypeAlias

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.formulation.formulate import Formulation
from gdpc.backend.formulation.layout import Box
from gdpc.backend.lp.rows import NO_ROWS, Rows
from gdpc.backend.search.bounder import Bounded
from gdpc.backend.search.pseudocosts import Move
from gdpc.backend.search.registry import Plugins
from gdpc.backend.search.tools import Problem, Tools
from gdpc.kernels.cuts.state import Vertex

# A node whose LP is solved: its box, its bound, and the relaxation's point. A plugin must not write to its arrays.
NodeView: TypeAlias = Bounded


class Plugin:
    name: str  # that of its module; the search sets it

    def __init__(self, tools: Tools) -> None:
        self.tools = tools


class Heuristic(Plugin, ABC):
    """Looks for better points."""

    charge = 1.0  # what the scheduler counts for each unit of work that finds nothing

    def is_due(self, node: NodeView) -> bool:
        return True

    @abstractmethod
    def run(self, node: NodeView) -> Iterable[Array]:
        """Yields values of the model's variables. The search has judged each point by the time it asks for the next."""


class StartHeuristic(ABC):
    """Looks for a point before there is a relaxation."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def run(self) -> Iterable[Array]: ...


class Projection(Heuristic):
    """Lets a node start with a projected LP, which lacks the rows of the deferred variables.

    As a heuristic, it sees the point of that LP.
    """

    rounds: int  # of tangent cuts, at each node

    @abstractmethod
    def suffices(self, node: NodeView) -> bool:
        """Whether the node is better branched on as it is than solved with all rows."""

    @abstractmethod
    def lift(self, node: NodeView) -> Array:
        """The relaxation's point, with likely values for the deferred variables."""


class Cuts(NamedTuple):
    rows: Rows = NO_ROWS  # over the columns of the LP, and valid on the node's box
    rounds: int = 0  # of tangent cuts, once the LP has these rows


class Separator(Plugin, ABC):
    most_calls = 1  # at one node; it is called again while its cuts raise the bound

    @abstractmethod
    def separate(self, node: NodeView) -> Cuts | None: ...


class CutGenerator(Plugin, ABC):
    """Derives cuts from integrality. The search selects among those of all generators."""

    @abstractmethod
    def cuts(self, vertex: Vertex) -> Rows:
        """They hold for the integer points of the vertex's box."""


class Tightener(Plugin, ABC):
    """Narrows the root's box. It may leave the LP in any state, and is called again for as long as it is due."""

    @abstractmethod
    def is_due(self, root: NodeView) -> bool: ...

    @abstractmethod
    def tighten(self, root: NodeView) -> Box | None:
        """None if the box holds no better point than the incumbent."""


class Unresolved(NamedTuple):
    """What keeps the relaxation's point from being feasible, and no branching rule has yet taken on."""

    fractional: Indices
    is_nonconvex: bool  # whether it may violate nonconvex terms


class Child(NamedTuple):
    box: Box
    move: Move | None = None  # for the pseudo-costs


class Candidates(NamedTuple):
    """The splits that a rule proposes. Those of all rules compete by their scores."""

    scores: Array
    is_unreliable: Mask  # without reliable pseudo-costs, so that strong branching may try it
    split: Callable[[int], list[Child]]  # children that cover the node, the most promising one last
    leaves: Unresolved  # for the rules after this one


class BranchingRule(Plugin, ABC):
    @abstractmethod
    def candidates(self, node: NodeView, unresolved: Unresolved) -> Candidates | None: ...


class Region(NamedTuple):
    """A node, or the whole model, with the best bound that the search has for it."""

    box: Box
    bound: float
    depth: int


class Findings(Protocol):
    """Takes a relaxator's results as they come, since one turn may last until the time limit."""

    def offer(self, points: Iterable[Array]) -> bool:
        """Whether one of them became the incumbent."""

    def prove(self, bound: float) -> None:
        """No point of the region that beats the incumbent lies below this."""

    def narrow(self, box: Box) -> None:
        """No point of the model that beats the incumbent lies outside this part of the root's box."""


class Relaxator(Plugin, ABC):
    @abstractmethod
    def is_due(self, region: Region) -> bool: ...

    @abstractmethod
    def run(self, region: Region, findings: Findings) -> None: ...


class RootView(NamedTuple):
    base: Formulation  # before any basic step
    formulation: Formulation  # the one that is in use
    bound: float
    is_resumed: bool  # then the open nodes come from an earlier search, and the formulation must not exclude them


class Proposal(NamedTuple):
    base: Formulation
    formulation: Formulation
    least_gain: float | None = None  # the share of the gap that it must close to be kept; None keeps it anyway
    plugins: Plugins = Plugins()  # that come with it


class Reformulation(Plugin, ABC):
    """Proposes another formulation of the model, once the first has left the root open."""

    @abstractmethod
    def propose(self, root: RootView) -> Proposal | None: ...
