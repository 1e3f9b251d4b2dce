"""The open nodes. Each part of the model's box is in exactly one of them, until a proof closes it."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gdpc.backend.layout import Box
from gdpc.backend.relaxation import Warm

MEMORY_BUDGET = 1 << 30  # bytes of open nodes; past half they keep no caches, and past all the search goes depth first


class Decision(NamedTuple):
    """The branching that made a node, for learning what such a branching gains."""

    variable: int
    up: int
    distance: float
    parent_bound: float


@dataclass(slots=True)
class Node:
    """The first columns of the box, the model's own variables, define the node. All else is a cache."""

    box: Box
    bound: float = -math.inf
    depth: int = 0
    warm: Warm | None = None
    decision: Decision | None = None

    def shed(self, variables: int) -> "Node":
        return Node(self.box[:, :variables].copy(), self.bound, self.depth)

    @property
    def nbytes(self) -> int:
        return 500 + self.box.nbytes + (0 if self.warm is None else self.warm.rows.value.nbytes * 2)


class Tree:
    def __init__(self, variables: int, budget: int = MEMORY_BUDGET) -> None:
        self.variables = variables
        self.budget = budget
        self.nbytes = 0
        self.current: Node | None = None  # taken, and not yet closed or replaced
        self.stuck: list[Node] = []  # open, but with nothing left to branch on
        self._heap: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []  # taken before any node of the heap
        self._order = itertools.count()

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack) + (self.current is not None)

    def __iter__(self) -> Iterator[Node]:
        yield from [] if self.current is None else [self.current]
        yield from itertools.chain(self._stack, (node for *_, node in self._heap), self.stuck)

    @property
    def workable_bound(self) -> float:
        others = self._stack if self.current is None else [self.current, *self._stack]
        return min([self._heap[0][0] if self._heap else math.inf, *(node.bound for node in others)])

    @property
    def bound(self) -> float:
        return min(self.workable_bound, self.stuck[0].bound if self.stuck else math.inf)

    def take(self) -> Node:
        if self.current is None:
            self.current = self._stack.pop() if self._stack else heapq.heappop(self._heap)[2]
            self.nbytes -= self.current.nbytes
        return self.current

    def close(self) -> None:
        self.current = None

    def add(self, node: Node, is_next: bool = False) -> None:
        if not is_next and self.nbytes > self.budget // 2:
            node = node.shed(self.variables)
        self.nbytes += node.nbytes
        if is_next or self.nbytes > self.budget:
            self._stack.append(node)
        else:
            heapq.heappush(self._heap, (node.bound, -next(self._order), node))

    def set_aside(self, node: Node) -> None:
        """For a node within the gap: it matters again only if the gap is narrowed."""
        node = node.shed(self.variables)
        self.nbytes += node.nbytes
        heapq.heappush(self._heap, (node.bound, -next(self._order), node))

    def give_up(self, node: Node) -> None:
        self.stuck.append(node.shed(self.variables))
        if node.bound < self.stuck[0].bound:
            self.stuck[0], self.stuck[-1] = self.stuck[-1], self.stuck[0]

    def clear(self) -> None:
        self.current, self.stuck, self._heap, self._stack, self.nbytes = None, [], [], [], 0
