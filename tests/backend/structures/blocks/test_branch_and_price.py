"""Its bounds against the general tree's optimum, and its place in the search."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest

import gdpc
from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.backend.structures.blocks import master, tree
from gdpc.backend.structures.blocks.branch_and_price import BranchAndPrice
from gdpc.backend.structures.blocks.search import PricedSearch
from gdpc.language import parse
from tests.backend.searches import improves, tune
from tests.backend.structures.blocks.conftest import read, solved_by_the_tree
from tests.backend.structures.blocks.plants import random_plant

FAMILIES = Path(__file__).parents[4] / "benchmarks" / "models" / "families"


def started(text, optimum):
    """With a poor cutoff in place of an incumbent."""
    search, model = read(text)
    search.incumbent.value = optimum + 0.3 * abs(optimum)
    heuristics = search.problem.local
    return search, PricedSearch(model, heuristics, search.target, 1e-4 * abs(optimum))


def run_below(priced, optimum, steps=2000):
    for _ in range(steps):
        if not priced.is_finished:
            priced.step(partial(improves, priced.local))
            assert priced.tree.bound <= optimum + 1e-6 * abs(optimum)


def feasible_plants(seeds):
    for text in map(random_plant, seeds):
        if (value := solved_by_the_tree(text).objective) is not None:
            yield text, -value if "maximize" in text else value


@pytest.mark.parametrize("first", range(0, 32, 8))
def test_it_proves_the_optimum_of_random_plants(first):
    plants = list(feasible_plants(range(first, first + 8)))
    assert len(plants) > 2
    for text, optimum in plants:
        search, priced = started(text, optimum)
        run_below(priced, optimum)
        assert priced.tree.bound >= search.target()
        assert search.incumbent.value == pytest.approx(optimum, rel=1.1e-4)


@pytest.fixture(scope="module")
def dispatch():
    return (FAMILIES / "dispatch_m.gdp").read_text(encoding="utf-8"), 44459.335


def test_with_memory_full_it_goes_depth_first(dispatch, monkeypatch):
    monkeypatch.setattr(tree, "_MEMORY", 0)
    search, priced = started(*dispatch)
    run_below(priced, dispatch[1])
    assert priced.tree.bound >= search.target() and not priced.tree._heap


def test_a_long_lp_looks_at_the_clock_and_goes_on(dispatch, monkeypatch):
    search, priced = started(*dispatch)
    looks = []
    monkeypatch.setattr(master, "OPERATIONS_PER_TURN", 0)
    search.clock.on_poll = lambda: looks.append(None)
    bound = priced.lp.bound(priced.lp.all_points, priced.lp.first_columns(), (-np.inf, search.target()), 0.0)
    assert len(looks) > 1 and 0.99 * dispatch[1] < bound <= dispatch[1]


def test_a_spoilt_basis_cannot_raise_the_bound(dispatch, monkeypatch):
    random, columns = np.random.default_rng(0), master.MasterLp.columns

    def spoilt(lp):
        kept, rows = columns(lp), len(lp.sampled.coupling.limit)
        source = rows + random.integers(len(kept.block) - rows, size=rows)
        kept.block[:rows], kept.points[:rows] = kept.block[source], kept.points[source]
        return kept

    monkeypatch.setattr(master.MasterLp, "columns", spoilt)
    search, priced = started(*dispatch)
    run_below(priced, dispatch[1])
    assert priced.tree.bound >= search.target()


def test_an_interrupted_step_loses_no_node(dispatch, monkeypatch):
    generate, calls = master.generate, iter(range(10**6))

    def interrupted(*arguments):
        if next(calls) in (0, 3, 11, 30, 31, 70):
            raise KeyboardInterrupt
        return generate(*arguments)

    search, priced = started(*dispatch)
    monkeypatch.setattr(master, "generate", interrupted)
    interruptions = 0
    while not priced.is_finished:
        try:
            run_below(priced, dispatch[1])
        except KeyboardInterrupt:
            interruptions += 1
    assert interruptions and search.incumbent.value == pytest.approx(dispatch[1], rel=1e-4)


@pytest.mark.parametrize("gap", [1e-2, 1e-7])
def test_the_tree_goes_on_where_the_grid_is_too_coarse(dispatch, monkeypatch, gap):
    tune(monkeypatch, BranchAndPrice, after=-1.0)
    outcome = solve(parse(dispatch[0]), Settings(gap=gap / 10))
    assert outcome.status == "optimal" and "branch and price" in outcome.statistics.stages
    assert outcome.bound <= dispatch[1] + 1e-3 and outcome.objective == pytest.approx(dispatch[1], rel=gap)


def test_ramps_and_valve_points_need_few_nodes():
    result = gdpc.solve(gdpc.load(FAMILIES / "dispatch_l.gdp"), node_limit=200)
    assert result.status == "optimal"
    assert result.bound <= 771_021.25 and result.objective == pytest.approx(771_021.25, rel=1e-4)
