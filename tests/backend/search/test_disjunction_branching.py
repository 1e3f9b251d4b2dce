"""Schedules and packings: a child for each term of an ordering, and optimal values that are known to be whole."""

import itertools
import math
import random

import numpy as np
import pytest

from gdpc.backend.clock import Clock
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.outcome import Settings
from gdpc.backend.search.branching.disjunction import Orderings
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.solve import solve
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower
from gdpc.passes.presolve.integrality import has_integral_optimum
from tests.backend.searches import new_search

TWO_JOBS = "var a, b in [0, 20]; var end >= 0; var n in [0, 3] integer; a + 3 <= end; b + 4 <= end;"
IN_TURN = "disjunction { term A { a + 3 <= b; } term B { b + 4 <= a; } }"


@pytest.mark.parametrize(
    ("statements", "is_integral"),
    [
        ("minimize end;", True),
        ("maximize 2 * a - 3 * end + 5 * A + 1;", True),
        ("minimize end; a + 2 * n >= 5; n^2 <= 4.5;", True),
        ("minimize end / 2;", False),
        ("minimize end + 0.5;", False),
        ("minimize end + 0.5 * A;", False),
        ("minimize end + a^2;", False),
        ("minimize end; a >= 0.5;", False),
        ("minimize end; 2 * a >= 1;", False),
        ("minimize end; a + b >= 4;", False),
        ("minimize end; a - b + end >= 9;", False),
        ("minimize end; a + 0.5 * n >= 2;", False),
        ("minimize end; a >= exp(n);", False),
        ("minimize end; var c in [0.5, 9]; c <= a;", False),
        ("minimize end; disjunction { term { a >= 1; } term { b >= 0.5; } }", False),
        ("minimize end; 0 * sqrt(a - 0.5) <= 1;", False),
    ],
)
def test_an_optimum_is_whole_only_with_whole_differences(statements, is_integral):
    assert has_integral_optimum(lower(parse(f"{TWO_JOBS} {IN_TURN} {statements}"))) == is_integral


def test_a_point_just_above_a_whole_value_does_not_raise_the_bound():
    incumbent = Incumbent(Exact(lower(parse(f"{TWO_JOBS} {IN_TURN} minimize end;"))), Clock())
    incumbent.value = 7 + 5e-7
    assert (incumbent.cutoff, incumbent.limit) == (6, 7)


def test_a_master_bound_just_above_a_whole_value_leaves_that_value_open():
    search = new_search(parse(f"{TWO_JOBS} {IN_TURN} minimize end;"))
    search.floor, search.incumbent.value = search.incumbent.rounded_warily(7 + 1e-5), 8.0
    assert [node.bound for node in search.snapshot().open_nodes] == [7]


@pytest.mark.parametrize(("bound", "is_open"), [(7 + 5e-7, True), (7 + 5e-6, False)])
def test_a_node_is_closed_only_if_its_bound_rounds_past_the_cutoff(bound, is_open):
    search = new_search(parse(f"{TWO_JOBS} {IN_TURN} minimize end;"))
    search.tree.take().bound, search.incumbent.value = bound, 8.0
    assert len(search.snapshot().open_nodes) == is_open
    search.step()
    assert search.nodes == is_open


def least_weighted_completion(lengths, releases, weights):
    def cost(order):
        now = total = 0
        for job in order:
            now = max(now, releases[job]) + lengths[job]
            total += weights[job] * now
        return total

    return min(map(cost, itertools.permutations(range(len(lengths)))))


@pytest.mark.parametrize("unit", [1, 0.3])
@pytest.mark.parametrize("seed", range(6))
def test_one_machine_against_every_order(seed, unit):
    draw = random.Random(seed)
    lengths, releases = ([unit * draw.randint(least, 9) for _ in range(5)] for least in (1, 0))
    weights = [draw.randint(1, 4) for _ in range(5)]
    model = parse(f"""
        set J = 1..5; param p[J] = {lengths}; param r[J] = {releases}; param w[J] = {weights};
        var s[j in J] in [r[j], 60];
        minimize sum(w[j] * (s[j] + p[j]) for j in J);
        for i in J, j in J if i < j {{
          disjunction {{ term {{ s[i] + p[i] <= s[j]; }} term {{ s[j] + p[j] <= s[i]; }} }} }}
    """)
    outcome, best = solve(model, Settings()), least_weighted_completion(lengths, releases, weights)
    assert outcome.status == "optimal"
    assert outcome.objective == pytest.approx(best, rel=1e-4)
    assert outcome.bound <= best + 1e-9


@pytest.mark.parametrize(
    ("terms", "count"),
    [
        ("term { a + 3 <= b; } term { b + 4 <= a; } term { a + b <= 5; a - end <= 1; }", 3),
        ("term { a + 3 <= b; a <= 7; } term { b + 4 <= a; b^2 <= end; }", 2),
        ("term { a + 3 <= b; } term { b >= 4; }", 0),
        ("term { a + 3 == b; } term { b + 4 <= a; }", 0),
        ("term { a^2 <= b; } term { b + 4 <= a; }", 0),
        ("term { a + 3 <= b; } term { }", 0),
    ],
)
def test_what_counts_as_an_ordering(terms, count):
    assert len(Orderings(lower(parse(f"{TWO_JOBS} disjunction {{ {terms} }}"))).terms.boolean) == count


def test_each_term_becomes_a_child_and_the_least_broken_is_taken_first():
    model = parse("""
        var x, y, u, v in [-10, 10];
        minimize (x - 0.3)^2 + (y - 0.1)^2 + u^2 + v^2;
        disjunction { term A { x - u >= 1; } term B { u - x >= 1; } term C { y - v >= 1; } term D { v - y >= 1; } }
    """)
    search = new_search(model, steps=0, disabled=frozenset({"probing"}))
    with np.errstate(all="ignore"):
        search.step()
    selected = [[v.name for v, lo in zip(model.variables, n.box[0], strict=False) if lo == 1] for n in search.tree]
    assert selected[0] == ["A"]
    assert ["C"] in selected
    assert all(len(names) == 1 for names in selected)
    assert math.isclose(solve(model, Settings()).objective, 0.7**2 / 2, rel_tol=2e-4)
