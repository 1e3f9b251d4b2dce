import numpy as np
import pytest

import gdpc
from gdpc.backend.search.tree import Memory, Node, Tree

BUDGET = 20_000


@pytest.fixture
def peak(monkeypatch):
    """With a small budget: the most nodes that were ever open."""
    most, add = [0], Tree.add

    def counting(tree, *args, **kwargs):
        add(tree, *args, **kwargs)
        most[0] = max(most[0], len(tree))

    monkeypatch.setattr("gdpc.backend.search.parts.Memory", lambda: Memory(BUDGET))
    monkeypatch.setattr(Tree, "add", counting)
    return most


@pytest.mark.parametrize("has_workers", [False, True])
def test_past_the_budget_the_tree_stops_growing(spread, peak, inline, has_workers):
    gdpc.solve(spread(n=6), node_limit=600, executor=inline if has_workers else None)
    assert BUDGET / 1000 < peak[0] < 200  # best first, it grows by about one node in two


def test_depth_first_reaches_the_optimum(spread, monkeypatch, assert_optimal):
    monkeypatch.setattr("gdpc.backend.search.parts.Memory", lambda: Memory(0))
    assert_optimal(gdpc.solve(spread()))


def test_nodes_set_aside_share_one_box_once_memory_is_full():
    tree = Tree(1)
    tree.share(Memory(BUDGET))
    for k in range(1000):
        tree.set_aside(Node(np.array([[k], [k + 1.0]]), bound=1000.0 - k))
    assert len(tree) < 50 and tree.bound == 1
    assert all(any(node.box[0, 0] <= k + 0.5 <= node.box[1, 0] for node in tree) for k in range(1000))
    assert tree.take().box[1, 0] == 1000
