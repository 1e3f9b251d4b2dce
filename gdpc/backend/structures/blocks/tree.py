"""The open nodes of branch and price. It dives to a leaf from the best of them, again and again."""

import heapq
import itertools
import math
from collections.abc import Callable

from gdpc.backend.structures.blocks.branching import Brancher, Node
from gdpc.backend.structures.blocks.kernel.state import Mixtures

_MEMORY = 1 << 28  # bytes of nodes in the heap, past which the search goes depth first


class PricedTree:
    """A node is put in its new place before it leaves the old one, so that Ctrl-C cannot lose it in between."""

    def __init__(self, brancher: Brancher, root: Node, on_leaf: Callable[[Mixtures, float], None]) -> None:
        self.brancher, self.on_leaf = brancher, on_leaf
        self._stack = [root]  # taken before any node of the heap
        self._heap: list[tuple[float, int, Node]] = []
        self._order = itertools.count()
        self._bytes = 0
        self._closed = math.inf  # a bound on all that has left the tree

    @property
    def open_bound(self) -> float:
        return min([self._heap[0][0] if self._heap else math.inf, *(node.bound for node in self._stack)])

    @property
    def bound(self) -> float:
        return min(self.open_bound, self._closed)

    def step(self, target: float) -> None:
        """There must be a node below `target`. A leaf that stays below it caps the bound for good."""
        if not self._stack:
            self._stack.append(self._heap[0][2])
            self._bytes -= heapq.heappop(self._heap)[2].nbytes
        node = self._stack[-1]
        self._closed = min(self._closed, target)
        found = self.brancher.expand(node, target) if node.bound < target else []
        if isinstance(found, Mixtures):
            self._closed = min(self._closed, node.bound)
            self._stack.pop()
            return self.on_leaf(found, node.bound)
        children = [child for child in found if child.bound < target]
        if len(children) > 1 and self._bytes < _MEMORY:
            heapq.heappush(self._heap, (children[0].bound, next(self._order), children[0]))
            self._bytes += children.pop(0).nbytes
        self._stack[-1:] = children
        return None
