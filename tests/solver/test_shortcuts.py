"""Ladders, satisfied terms and tied columns: where each applies, and that the optimum is that of plain enumeration."""

import itertools
import math
import random

import pytest

from gdpc.backend.outcome import Settings
from gdpc.backend.search.bounder import Bounder
from gdpc.backend.search.ladders import Ladders
from gdpc.backend.solve import solve
from gdpc.ir.evaluate import violations
from gdpc.language import parse


@pytest.fixture
def solved(monkeypatch):
    """Gives the optimum of a model's text, and the first bounder that was built for it."""
    bounders, build = [], Bounder.__init__
    monkeypatch.setattr(Bounder, "__init__", lambda self, *args: build(self, *args) or bounders.append(self))

    def run(text):
        model = parse(text)
        found = solve(model, Settings(node_limit=3000))
        assert found.status == "optimal"
        assert not list(violations(model, found.point))
        return found.objective, bounders[0]

    return run


@pytest.mark.parametrize("seed", range(6))
def test_branching_between_levels_loses_no_level(solved, monkeypatch, seed):
    draw = random.Random(seed)
    levels, wanted = draw.sample(range(-9, 30), 7), draw.uniform(20, 90)
    splits, halves = [], Ladders.halves
    monkeypatch.setattr(Ladders, "halves", lambda *args: splits.append(args) or halves(*args))
    found, _ = solved(
        f"""set K = 1..7; set U = 1..3; param level[K] = {levels}; var pick[U, K] binary; var size[U] in [-9, 30];
        for u in U {{ sum(pick[u, k] for k in K) == 1; size[u] == sum(level[k] * pick[u, k] for k in K); }}
        minimize (1.3 * size[1] + 2.9 * size[2] + 0.7 * size[3] - {wanted})^2 + 0.01 * size[1] * size[2];"""
    )
    triples = itertools.product(levels, repeat=3)
    expected = min((1.3 * a + 2.9 * b + 0.7 * c - wanted) ** 2 + 0.01 * a * b for a, b, c in triples)
    assert found == pytest.approx(expected, rel=2e-4, abs=1e-5)
    assert splits


APART = """var x, y in [0, 9]; minimize (x - 4)^2 + (y - 4)^2 + {extra};
    disjunction {{ term Left {{ x + 2 <= y; }} term Right {{ y + 1 <= x; }} }} {rule}"""


@pytest.mark.parametrize(
    ("extra", "rule", "free", "expected"),
    [("0", "", 2, 0.5), ("3 * Right", "", 0, 2.0), ("0", "x + 9 * Right <= 11;", 0, 2.0)],
)
def test_a_satisfied_term_is_selected_only_if_nothing_else_depends_on_it(solved, extra, rule, free, expected):
    found, bounder = solved(APART.format(extra=extra, rule=rule))
    assert len(bounder.satisfied.booleans) == free
    assert found == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(("factor", "is_tied"), [(-2.0, True), (0.5, True), (1e-5, False)])
def test_a_tied_column_keeps_its_bounds_and_its_term(solved, factor, is_tied):
    found, bounder = solved(
        f"""var x in [0, 3]; var y in [-2, 2]; var z in [0, 9]; y == {factor} * x; minimize z + x * y - sin(3 * x);
        disjunction {{ term {{ z == 2 * x + 0.5; }} term {{ z == 4 - x; x >= 1; }} }}"""
    )
    grid = [x for x in (k / 20_000 for k in range(60_001)) if abs(factor * x) <= 2]
    expected = min(min(2 * x + 0.5, 4 - x if x >= 1 else 9) + factor * x * x - math.sin(3 * x) for x in grid)
    assert found == pytest.approx(expected, abs=3e-4)
    assert bounder.hull.is_tied[:2].any() == is_tied


@pytest.mark.parametrize(
    "rules",
    [
        "b == a + 273.15; c == b - 273.1; c >= a + 0.05;",
        "disjunction { term { b == a + 0.1; c == b + 0.2; d == c - 0.3; d == a; } term { a >= 5; } }",
    ],
)
def test_offsets_that_cancel_round_a_cycle_prove_nothing(solved, rules):
    found, _ = solved(f"var a, c, d in [0, 10]; var b in [0, 2000]; minimize a; {rules}")
    assert found == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("last", ["d == 0.021 * a;", "d >= 0.021 * a;", "d <= 0.021 * a;"])
def test_factors_that_cancel_round_a_cycle_prove_nothing(solved, last):
    found, _ = solved(f"var a, b, c, d in [0, 10]; maximize a; b == 0.1 * a; c == 0.3 * b; d == 0.7 * c; {last}")
    assert found == pytest.approx(10, abs=1e-6)


def test_costs_that_cancel_through_a_proportion_leave_a_bound(solved):
    found, _ = solved("var x, y; var z in [1, 2]; minimize 0.3 * x - 0.1 * y + z; y == 3 * x; z + x >= 0;")
    assert found == pytest.approx(1, abs=1e-6)


def test_a_chain_of_ties_does_not_multiply_up(solved):
    _, bounder = solved("var a, b, c in [0, 1e7]; maximize a * (2 - a) + 1e-9 * b * c; b == 900 * a; c == 900 * b;")
    assert bounder.hull.is_tied[:3].sum() == 1
