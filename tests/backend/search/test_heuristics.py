"""Each heuristic, on a model where one local solve from a rounded start does not find the point."""

import itertools

import numpy as np
import pytest

from gdpc.backend.defaults import CORE
from gdpc.backend.nlp import ipopt
from gdpc.backend.outcome import Settings
from gdpc.backend.search.heuristics.blind_start import BlindStart
from gdpc.backend.search.heuristics.integer_relaxation import with_new_counts
from gdpc.backend.search.registry import name_of
from gdpc.backend.search.runner import built
from gdpc.backend.solve import solve
from gdpc.language import parse
from tests.backend.searches import improves, new_search, tune

# Plants with economies of scale, which the relaxation underrates.
CAPACITY = [7 + (5 * k) % 9 for k in range(1, 15)]
PLANTS = """set K = 1..14; param capacity[k in K] = 7 + (5 * k) % 9; var make[K] in [0, 20]; var on[K] binary;
    minimize sum((3 + k % 4) * on[k] + (2 + k % 3) * make[k]^0.7 for k in K);
    for k in K { make[k] <= capacity[k] * on[k]; make[k] >= 0.6 * capacity[k] * on[k]; }
    sum(make[k] - 0.01 * make[k] * make[1 + k % 14] for k in K) >= 47;"""


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


def search_of(text):
    return new_search(parse(text))


def test_a_point_at_a_kink_is_repaired_in_place():
    search = search_of("""var x, y in [0, 9]; var c in [0, 99]; minimize c + 2 * sqrt(y);
        c == max(x, 3); x + y^2 / 4 == 4;""")
    nearly = np.array([3.0, 2.001, 3.0])
    assert not search.incumbent.offer(nearly)
    assert improves(search, search.problem.local.repair(nearly))
    assert search.incumbent.point == pytest.approx(nearly, abs=2e-3)


def test_a_solve_that_runs_out_of_iterations_still_gives_a_point(monkeypatch):
    monkeypatch.setitem(ipopt._OPTIONS, "max_iter", 1)
    search = search_of("var x, y in [0, 9]; minimize x + 2 * y; x^3 + y^3 == 30;")
    assert improves(search, search.problem.local.complete(np.array([1.0, 1.0])))
    assert (search.incumbent.point**3).sum() == pytest.approx(30)


def test_counts_follow_a_change_of_terms():
    search = search_of("""var a, b in [0, 40] integer; var x, y in [0, 9];
        minimize a + b + 30 * (x + y); x + y >= 8; a >= 10 * sqrt(x); b >= 9 * sqrt(y);
        disjunction { term First { y == 0; } term Second { x == 0; } }""")
    with_the_old_counts = np.array([29.0, 0.0, 8.0, 0.0, 0.0, 1.0])
    order = np.array([5, 4, 0, 1])
    assert any(improves(search, with_new_counts(search.problem.local, with_the_old_counts, order)) for _ in range(5))
    assert search.incumbent.point[:4] == pytest.approx([0, 26, 0, 8], abs=1e-6)


@pytest.mark.parametrize("entry", [entry for entry in CORE.tree_heuristics if "integer" not in entry], ids=name_of)
def test_it_improves_on_a_poor_point(entry):
    quiet = {*map(name_of, CORE.root_heuristics + CORE.node_heuristics + CORE.tree_heuristics + CORE.separators)}
    search = new_search(parse(PLANTS), disabled=quiet | {"components", "obbt", "strong_branching"})
    assert search.incumbent.offer(np.array([0.6 * c for c in CAPACITY[:9]] + [0] * 5 + [1] * 9 + [0] * 5))
    poor = search.incumbent.value
    search.step()
    tools = search.solver.tools
    node = tools.bounder.bound(tools.root.box, tools.root.warm, rounds=1)
    [heuristic] = built([entry], tools)
    assert search.incumbent.value == poor
    assert any(heuristic.is_due(node) and improves(search, heuristic.run(node)) for _ in range(8))


def test_rounding_backtracks_past_a_dead_end():
    search = search_of("var a, b, c, d binary; minimize d; a + b + c <= 2; b - c >= a - 1; c - b >= a - 1; b + c >= a;")
    box = search.problem.local.rounded(np.array([1.0, 1.0, 0.0, 0.0]), np.arange(4), 1)
    feasible = [p for p in itertools.product((0, 1), repeat=3) if p[0] == 0]
    assert tuple(box[0, :3]) in feasible and (box[0, :4] == box[1, :4]).all()


def test_a_large_model_has_a_point_before_its_first_lp(monkeypatch):
    tune(monkeypatch, BlindStart, least_columns=0)
    points = []
    found = solve(parse(PLANTS), Settings(on_point=lambda point, progress: points.append(point) or True))
    assert found.found_by == ("blind_start",) and len(points) == 1


def test_an_emphasis_on_points_gives_the_heuristics_more_turns():
    text = """set P = 1..6; var x[P], y[P] in [0, 1]; var least in [0, 2]; maximize least;
        for i in P, j in P if i < j { (x[i] - x[j])^2 + (y[i] - y[j])^2 >= least; }"""
    runs = [solve(parse(text), Settings(emphasis=each, node_limit=1200)) for each in ("balanced", "points")]
    balanced, points = (run.statistics.plugins["mutation"].calls for run in runs)
    assert points > balanced
