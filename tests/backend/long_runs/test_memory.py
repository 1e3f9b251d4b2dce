import numpy as np
import pytest

import gdpc
from gdpc.backend.relaxation.hull_lp import Warm
from gdpc.backend.search.tree import Memory, Node, Tree

BUDGET = 20_000


@pytest.mark.parametrize("has_workers", [False, True])
def test_past_the_budget_the_tree_grows_only_with_its_depth(spread, inline, monkeypatch, has_workers):
    sizes, depths, add = [], [], Tree.add

    def counting(tree, node, is_next=False):
        add(tree, node, is_next)
        if tree.memory.budget == BUDGET:
            sizes.append(len(tree))
            depths.append(node.depth)

    monkeypatch.setattr("gdpc.backend.search.parts.Memory", lambda: Memory(BUDGET))
    monkeypatch.setattr(Tree, "add", counting)
    gdpc.solve(spread(n=6), node_limit=500, executor=inline if has_workers else None)
    dives = 5 if has_workers else 1  # the coordinator's, and two tasks for each of two workers
    assert max(sizes) <= BUDGET / 500 + dives * max(depths)
    assert any(args[1].room == 0 for name, args, _ in inline.calls if name == "explore") == has_workers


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


def test_the_nodes_with_the_best_bounds_keep_their_caches():
    tree, warm = Tree(1), Warm(None, 0, nbytes=50_000)
    tree.share(Memory(10**6))
    for bound in np.random.default_rng(0).permutation(100):
        tree.add(Node(np.zeros((2, 3)), float(bound), warm=warm))
    assert tree.memory.used == sum(node.nbytes for node in tree) < 10**6 * 0.6
    nodes = sorted(tree, key=lambda node: node.bound)
    assert len(nodes) == 100 and all(node.warm for node in nodes[:4])
    assert all(node.box.shape == (2, 1) for node in nodes if node.warm is None)
