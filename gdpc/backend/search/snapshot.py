"""The state of a search, as plain data. Workers, checkpoints and nested solves enter and leave a search by it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from gdpc.atoms.base import Array
from gdpc.backend.search.tree import Node


@dataclass(frozen=True)
class Snapshot:
    """Unless `value` is optimal, an optimal point lies in one of the open or stuck nodes."""

    point: Array | None = None
    value: float = math.inf  # without a point it is a cutoff: only better points are of interest
    open_nodes: Sequence[Node] | None = None  # None stands for the whole box
    stuck_nodes: Sequence[Node] = ()  # open, but with nothing left to branch on
    root_bound: float = -math.inf
    nodes: int = 0  # how many were solved
    work: float = 0.0
    pseudocosts: dict[str, Array] = field(default_factory=dict)
    written_point: Array | None = None  # `point` in the model as written, where the search is on a presolved one
    guesses: Sequence[Array] = ()  # points that may be feasible
