"""The open nodes. Each part of the model's box is in one of them, until a proof closes it."""

import bisect
import functools
import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gdpc.backend.formulation.layout import Box
from gdpc.backend.relaxation.hull_lp import Warm
from gdpc.backend.search.pseudocosts import Move

MEMORY_BUDGET = 1 << 30  # bytes of open nodes; past it the search goes depth first
_CACHES = 1 << 26  # bytes of nodes that keep their caches, each time that as many again have been added


class Decision(NamedTuple):
    """The branching that made a node, for learning what such a branching gains."""

    move: Move
    parent_bound: float


@dataclass(slots=True)
class Node:
    """The first columns of the box, the model's own variables, define the node. All else is a cache."""

    box: Box
    bound: float = -math.inf
    depth: int = 0
    warm: Warm | None = None
    decision: Decision | None = None

    def child(self) -> "Node":
        """With a box of its own, for the caller to narrow."""
        return Node(self.box.copy(), self.bound, self.depth + 1, self.warm)

    def shed(self, variables: int) -> "Node":
        return Node(self.box[:, :variables].copy(), self.bound, self.depth)

    @property
    def nbytes(self) -> int:
        """Siblings share their LP, but one of them is usually taken soon, so each counts it whole."""
        return 500 + self.box.nbytes + (0 if self.warm is None else self.warm.nbytes)


class Memory:
    """The bytes that open nodes take. The trees of a model's parts share one."""

    def __init__(self, budget: int = MEMORY_BUDGET) -> None:
        self.budget = budget
        self.used = 0

    @property
    def is_full(self) -> bool:
        return self.used > self.budget


class Tree:
    """A node is put in its new place before it leaves the old one, so that Ctrl-C cannot lose it in between."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.memory = Memory()
        self.current: Node | None = None  # taken, and not yet closed or replaced
        self.stuck: list[Node] = []  # open, but with nothing left to branch on
        self.lent: dict[int, list[Node]] = {}  # with other processes, by ticket; they count here until settled
        self.has_lent = False
        self._heap: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []  # taken before any node of the heap
        self._cover: Node | None = None  # a box around the nodes that were set aside with memory full
        self._order = itertools.count()
        self._added = 0  # bytes, since caches were last shed

    def __len__(self) -> int:
        return self.waiting + sum(map(len, self.lent.values())) + (self.current is not None)

    def __iter__(self) -> Iterator[Node]:
        yield from (node for node in (self.current, self._cover) if node is not None)
        yield from itertools.chain(self._stack, (node for *_, node in self._heap), *self.lent.values(), self.stuck)

    def share(self, memory: Memory) -> None:
        memory.used += self.memory.used
        self.memory = memory

    @property
    def waiting(self) -> int:
        return len(self._heap) + len(self._stack) + (self._cover is not None)

    @property
    def bound_at_hand(self) -> float:
        """Of the nodes that `take` can give."""
        least = self._heap[0][0] if self._heap else math.inf
        for node in (self.current, self._cover, *self._stack):
            if node is not None and node.bound < least:
                least = node.bound
        return least

    @property
    def workable_bound(self) -> float:
        if not self.lent:
            return self.bound_at_hand
        return min(self.bound_at_hand, *(nodes[0].bound for nodes in self.lent.values()))

    @property
    def bound(self) -> float:
        return min(self.workable_bound, self.stuck[0].bound if self.stuck else math.inf)

    def take(self) -> Node:
        if self.current is not None:
            return self.current
        if self._stack:
            self.current = self._stack[-1]
            self._stack.pop()
        elif self._cover is not None and not (self._heap and self._heap[0][0] <= self._cover.bound):
            self.current, self._cover = self._cover, None
            return self.current
        else:
            self.current = self._heap[0][2]
            heapq.heappop(self._heap)
        self.memory.used -= self.current.nbytes
        return self.current

    def close(self) -> None:
        self.current = None

    def add(self, node: Node, is_next: bool = False) -> None:
        size = node.nbytes
        self.memory.used += size
        if self.memory.is_full:  # in order of depth, since workers return nodes from several dives
            bisect.insort(self._stack, node, key=lambda node: node.depth)
        elif is_next:
            self._stack.append(node)
        else:
            self._push(node)
            self._added += size
            if self._added > (room := min(_CACHES, self.memory.budget // 4)):
                self._shed_caches(room)

    def _shed_caches(self, room: int) -> None:
        """The nodes with the best bounds will be taken first, so they keep theirs."""
        self._added = 0
        for *_, node in sorted(entry for entry in self._heap if entry[2].warm is not None):
            room -= (before := node.nbytes)
            if room < 0:
                node.warm, node.box = None, node.box[:, : self.variables].copy()
                self.memory.used -= before - node.nbytes

    def set_aside(self, node: Node) -> None:
        """For a node within the gap: it matters again only if the gap is narrowed."""
        node = node.shed(self.variables)
        if self.memory.is_full:
            self._cover = node if self._cover is None else cover([self._cover, node], self.variables)
        else:
            self.memory.used += node.nbytes
            self._push(node)

    def give_up(self, node: Node) -> None:
        self.stuck.append(node.shed(self.variables))
        if node.bound < self.stuck[0].bound:
            self.stuck[0], self.stuck[-1] = self.stuck[-1], self.stuck[0]

    def begin_again(self, root: Node) -> None:
        """The root, which holds all open nodes, takes their place. None of them is lent or stuck."""
        self.current = root
        self.memory.used -= sum(node.nbytes for node in (*self._stack, *(node for *_, node in self._heap)))
        self._heap, self._stack, self._cover = [], [], None
        self.add(root)
        self.close()

    def forget_caches(self) -> None:
        """So that the waiting nodes start from the root's LP."""
        for node in (*self._stack, *(node for *_, node in self._heap)):
            self.memory.used -= 0 if node.warm is None else node.warm.nbytes
            node.warm = None

    def _push(self, node: Node) -> None:
        heapq.heappush(self._heap, (node.bound, -next(self._order), node))

    def end_plunge(self) -> None:
        """Lets the nodes that were to be taken next be lent like any other."""
        while self._stack and not self.memory.is_full:
            self._push(self._stack[-1])
            self._stack.pop()

    def can_lend(self, below: float) -> bool:
        """Whether the next node to lend has a bound `below` this. One with no bound stays, to be searched for a ray."""
        return (node := self._next_to_lend()) is not None and -math.inf < node.bound < below

    def _next_to_lend(self) -> Node | None:
        if self.memory.is_full and self._stack:
            return self._stack[-1]
        return self._heap[0][2] if self._heap else None

    def lend(self, count: int, below: float) -> int:
        """Moves up to `count` nodes to `lent`, the least bound first, and returns their ticket."""
        ticket, nodes = next(self._order), list[Node]()
        while len(nodes) < count and self.can_lend(below) and (node := self._next_to_lend()) is not None:
            bisect.insort(nodes, node, key=lambda node: node.bound)
            self.lent[ticket], self.has_lent = nodes, True
            if self._stack and node is self._stack[-1]:
                self._stack.pop()
            else:
                heapq.heappop(self._heap)
        return ticket

    def settle(self, ticket: int) -> None:
        """Forgets lent nodes. Whatever is still open of them must have been added again."""
        self.memory.used -= sum(node.nbytes for node in self.lent.pop(ticket))


def cover(nodes: Sequence[Node], variables: int) -> Node:
    """One node that holds all of these."""
    lower = functools.reduce(np.minimum, (node.box[0, :variables] for node in nodes))
    upper = functools.reduce(np.maximum, (node.box[1, :variables] for node in nodes))
    return Node(np.array([lower, upper]), min(node.bound for node in nodes))
