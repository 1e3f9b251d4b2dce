"""The techniques of the search, each on a model whose optimum is known without it."""

import itertools
import math
import random
from types import SimpleNamespace

import highspy
import numpy as np
import pytest

from benchmarks.instances import OWN_FOLDERS, read_folder
from gdpc.backend.defaults import CORE
from gdpc.backend.lp.highs import new_highs
from gdpc.backend.outcome import Settings
from gdpc.backend.relaxation import selection as auto
from gdpc.backend.search.branching.sos1 import OrderedSets
from gdpc.backend.search.reformulations import step_selection
from gdpc.backend.search.registry import name_of
from gdpc.backend.search.relaxators.outer_approximation import OuterApproximation
from gdpc.backend.search.scheduler import Scheduler
from gdpc.backend.solve import solve
from gdpc.ir.feasibility import violations
from gdpc.language import load, parse
from gdpc.passes.lowering.lower import lower
from gdpc.passes.presolve.fixed_terms import within
from gdpc.passes.presolve.split import split
from tests.backend.searches import tune

PAPER, FAMILIES = OWN_FOLDERS


def optimum(text, **settings):
    model = parse(text)
    found = solve(model, Settings(node_limit=3000, **settings))
    assert found.status == "optimal"
    assert not list(violations(model, found.point))
    return found


def parts_of(model):
    return split(model, lambda: None)[0]


def test_identical_parts_are_solved_once():
    (part,) = parts_of(load(PAPER / "boxes.gdp", {"n": 30}))
    assert len(part.copies) == 30


@pytest.mark.parametrize("other", ["y^2 + v * y >= 1.5", "y^2 + v * y <= 1", "y^3 + v * y >= 1", "y^2 + v * v >= 1"])
def test_parts_that_differ_stay_apart(other):
    assert len(parts_of(parse(f"var x, y, u, v in [0, 2]; x^2 + u * x >= 1; {other};"))) == 2


def test_the_gap_is_kept_where_the_objectives_of_parts_cancel():
    found = optimum(
        """var x, y, u, v in [0, 3]; x + y == 3; u + v == 3;
        minimize 1000 * (x * y * sin(x) + 1) * -1 + 1000 * exp(u * v - 2 * u) + 3215;"""
    )
    grid = [3 * k / 200_000 for k in range(200_001)]
    expected = 3215 - max(1000 * (x * (3 - x) * math.sin(x) + 1) for x in grid) + 1000 * math.exp(-6)
    assert found.objective == pytest.approx(expected, abs=1e-3)
    assert found.objective - found.bound <= 1e-4 * abs(found.objective)


def test_many_different_parts_are_proved_at_one_root():
    found = optimum(
        "set I = 1..60; var x[I], y[I] in [0, 99]; minimize sum((x[i] - i)^2 + y[i] for i in I);"
        "for i in I { y[i] >= x[i]; }"
    )
    assert found.objective == pytest.approx(sum(i - 0.25 for i in range(1, 61)), rel=1e-4)
    assert found.nodes == 1


def test_an_infeasible_part_decides_the_whole():
    model = parse("var x, y, u, v in [0, 1]; minimize x * y + u; x + y >= 1; u * v >= 0.3; u + v <= 1;")
    assert solve(model, Settings()).status == "infeasible"


def test_a_model_falls_apart_once_its_link_is_decided():
    model = parse(
        """var x, y, u, v in [0, 2]; minimize x * y + u * v;
        disjunction { term A { x + y >= 3; u + v >= 3.5; } term B { x + y >= 4; u + v >= 2; } }"""
    )
    selected = [float(variable.name == "A") for variable in model.variables]
    upper = [1.0 if v.name == "A" else 0.0 if v.name == "B" else v.upper for v in model.variables]
    assert len(parts_of(model)) == 1
    assert sum(len(part.model.body.constraints) == 1 for part in parts_of(within(model, selected, upper))) == 2
    assert solve(model, Settings()).objective == pytest.approx(4.0, abs=1e-5)


def test_blocks_under_one_choice_cost_the_sum_of_their_trees():
    text = """set I = 1..8; var x[I], y[I] in [0, 6]; bool Z;
    minimize sum(sin(x[i] * y[i] / 2 + i) + 0.1 * x[i] * cos(y[i]) for i in I) + 0.01 * Z;
    for i in I { x[i] + y[i] <= 3 + 40 * Z; }"""
    found = solve(parse(text), Settings(node_limit=20))
    assert found.status == "optimal"


def test_products_of_a_row_with_a_variable_close_the_root():
    found = optimum("var a, b, c, q in [0, 1]; a + b + c == 1; maximize q * a + q * b + q * c - q;")
    assert found.root_bound == pytest.approx(0.0, abs=1e-6)


def test_a_convex_quadratic_form_needs_no_branching():
    found = optimum("var x, y, z in [-9, 9]; minimize 2*x^2 + 2*x*y + 2*y^2 - 2*y*z + z^2 - 2*x;")
    assert found.objective == pytest.approx(-1.0, abs=2e-4)
    assert found.nodes == 1


def jobs(count):
    """One machine, with release times: the text, and the least sum of starts by trying every order."""
    draw = random.Random(count)
    length, release = ([draw.randint(1, 9) for _ in range(count)] for _ in range(2))

    def total(order):
        now = starts = 0
        for job in order:
            starts += max(now, release[job])
            now = max(now, release[job]) + length[job]
        return starts

    text = f"""set J = 1..{count}; param p[J] = {length}; param r[J] = {release}; var t[j in J] in [r[j], 80];
    minimize sum(t[j] for j in J);
    for i in J, j in J if i < j {{
      disjunction {{ term {{ t[i] + p[i] <= t[j]; }} term {{ t[j] + p[j] <= t[i]; }} }} }}"""
    return text, min(map(total, itertools.permutations(range(count))))


def test_the_master_proves_a_schedule(monkeypatch):
    tune(monkeypatch, OuterApproximation, after_ordering=0.0)
    text, expected = jobs(7)
    found = optimum(text)
    assert found.objective == pytest.approx(expected, rel=1e-4)
    assert "MIP" in found.statistics.stages


def test_the_tree_agrees_with_the_master():
    text, expected = jobs(5)
    found = optimum(text, disabled={"outer_approximation"})
    assert found.objective == pytest.approx(expected, rel=1e-4)
    assert "MIP" not in found.statistics.stages


def test_a_convex_model_with_a_point_stays_in_the_tree(monkeypatch):
    tune(monkeypatch, OuterApproximation, after_nonlinear=0.0)
    weights = [3, 5, 7, 11, 13, 17, 19, 23, 29]
    found = optimum(
        f"""set I = 1..9; param w[I] = {weights}; var b[I] binary;
        minimize (sum(w[i] * b[i] for i in I) - 61.4)^2 + sum(b[i] for i in I);"""
    )
    subsets = (subset for size in range(10) for subset in itertools.combinations(weights, size))
    assert found.objective == pytest.approx(min((sum(s) - 61.4) ** 2 + len(s) for s in subsets), rel=1e-4)
    assert "outer_approximation" not in found.statistics.plugins


def test_big_m_is_chosen_where_the_hull_gains_too_little(monkeypatch):
    chosen = []
    monkeypatch.setattr(step_selection, "select_steps", lambda *a: chosen.append(auto.select_steps(*a)) or chosen[-1])
    text = jobs(7)[0].replace("minimize sum(t[j] for j in J);", "var end; minimize end; for j in J { t[j] <= end; }")
    solve(parse(text), Settings(node_limit=1))
    assert len(chosen[0].layout.scopes) == 1


@pytest.mark.parametrize("name", [name_of(entry) for entry in CORE.tree_heuristics])
def test_each_heuristic_between_nodes_leaves_the_optimum_alone(monkeypatch, name):
    turns = iter([True] * 3)
    monkeypatch.setattr(Scheduler, "_has_share", lambda self, open_share: next(turns, False))
    tune(monkeypatch, Scheduler, after=0.0)
    others = set(map(name_of, CORE.tree_heuristics)) - {name}
    found = solve(load(FAMILIES / "pooling_s.gdp"), Settings(disabled=others))
    assert next(turns, None) is None
    assert (found.status, found.objective) == ("optimal", pytest.approx(424.8, rel=1e-4))


@pytest.mark.parametrize(
    ("open_share", "own", "elsewhere", "spent", "is_due"),
    [
        pytest.param(0.6, 20, 0, 6, True, id="far from a proof"),
        pytest.param(0.1, 20, 0, 6, False, id="near a proof"),
        pytest.param(0.6, 20, 0, 9, False, id="past its share"),
        pytest.param(0.6, 20, 100, 12, False, id="workers wait for the coordinator"),
        pytest.param(0.6, 200, 0, 20, False, id="failed for long"),
    ],
)
def test_failing_neighbourhoods_keep_a_share_only_where_a_proof_is_far(open_share, own, elsewhere, spent, is_due):
    problem, clock = SimpleNamespace(work=own, settings=Settings()), SimpleNamespace(work_elsewhere=elsewhere)
    tools = SimpleNamespace(problem=problem, clock=clock, incumbent=SimpleNamespace(value=1.0))
    failing = Scheduler(tools, CORE, print)
    failing.work, failing.fruitless, failing._patience = spent, spent, 1.0
    assert failing._has_share(open_share) == is_due


def test_every_medium_family_gets_a_point_and_a_valid_bound():
    for instance in (each for each in read_folder(FAMILIES) if each.name.endswith("_m")):
        model, reference = load(instance.path), instance.reference.objective
        found = solve(model, Settings(node_limit=3))
        sign = -1 if model.objective.maximize else 1
        assert not list(violations(model, found.point)), instance.name
        assert sign * (found.bound - reference) <= 1e-5 + 2e-5 * abs(reference), instance.name


LEVELS = {
    "sum(pick[u, k] for k in K) == 1; size[u] == sum(level[k] * pick[u, k] for k in K);": [],
    "sum(pick[u, k] for k in K) <= 1; size[u] == sum(level[k] * pick[u, k] for k in K);": [0],
    "disjunction { for k in K { term { size[u] == level[k]; } } }": [],
}


def test_an_inequality_gives_levels_to_a_set():
    text = "var a, b, c binary; var size in [0, 50]; minimize -size; a + b + c <= 1; size <= 20 * a + 10 * b + 50 * c;"
    assert np.argsort(np.abs(OrderedSets(lower(parse(text))).levels[0])).tolist() == [1, 0, 2]


@pytest.mark.parametrize("rows", LEVELS)
def test_branching_between_levels_loses_no_level(monkeypatch, rows):
    splits, halves = [], OrderedSets.halves
    monkeypatch.setattr(OrderedSets, "halves", lambda *args: splits.append(args) or halves(*args))
    for draw in map(random.Random, range(5)):
        levels, wanted = draw.sample(range(-9, 30), 7), draw.uniform(20, 90)
        found = optimum(
            f"""set K = 1..7; set U = 1..3; param level[K] = {levels}; var pick[U, K] binary; var size[U] in [-9, 30];
            for u in U {{ {rows} }}
            minimize (1.3 * size[1] + 2.9 * size[2] + 0.7 * size[3] - {wanted})^2 + 0.01 * size[1] * size[2];""",
            disabled=frozenset({"probing"}),
        )
        triples = itertools.product(levels + LEVELS[rows], repeat=3)
        expected = min((1.3 * a + 2.9 * b + 0.7 * c - wanted) ** 2 + 0.01 * a * b for a, b, c in triples)
        assert found.objective == pytest.approx(expected, rel=2e-4, abs=1e-5)
    assert splits


def test_branching_is_not_misled_by_a_bound_that_the_lp_has_no_part_in():
    """The objective sits at its own bound, so all multipliers are zero and say nothing about the atoms."""
    found = optimum(
        """set P = 1..4; var x[P], y[P] in [0, 1]; var least in [0, 2]; maximize least;
        for i in P, j in P if i < j { (x[i] - x[j])^2 + (y[i] - y[j])^2 >= least; }""",
        gap=0.2,
    )
    assert found.bound >= 1 - 1e-6


@pytest.mark.parametrize("status", ["kUnknown", "kSolveError", "kUnboundedOrInfeasible"])
def test_a_master_that_fails_leaves_the_proof_to_the_tree(monkeypatch, status):
    def failing(**options):
        highs = new_highs(**options)
        highs.getModelStatus = lambda: getattr(highspy.HighsModelStatus, status)
        highs.run = lambda: failures.append(status)
        return highs

    failures = []
    monkeypatch.setattr("gdpc.backend.search.relaxators.mip.new_highs", failing)
    tune(monkeypatch, OuterApproximation, after_ordering=0.0)
    text, expected = jobs(5)
    assert optimum(text).objective == pytest.approx(expected, rel=1e-4)
    assert failures


@pytest.mark.parametrize(
    ("goal", "rules", "expected"),
    [
        ("minimize", "b == a + 273.15; c == b - 273.1; c >= a + 0.05;", 0),
        ("minimize", "disjunction { term { b == a + 0.1; c == b + 0.2; d == c - 0.3; d == a; } term { a >= 5; } }", 0),
        ("maximize", "b == 0.1 * a; c == 0.3 * b; d == 0.7 * c; d == 0.021 * a;", 10),
        ("maximize", "b == 0.1 * a; c == 0.3 * b; d == 0.7 * c; d >= 0.021 * a;", 10),
        ("maximize", "b == 0.1 * a; c == 0.3 * b; d == 0.7 * c; d <= 0.021 * a;", 10),
    ],
)
def test_rounding_round_a_cycle_of_equations_proves_nothing(goal, rules, expected):
    found = optimum(f"var a, c, d in [0, 10]; var b in [0, 2000]; {goal} a; {rules}")
    assert found.objective == pytest.approx(expected, abs=1e-6)


def test_costs_that_cancel_through_a_proportion_leave_a_bound():
    found = optimum("var x, y; var z in [1, 2]; minimize 0.3 * x - 0.1 * y + z; y == 3 * x; z + x >= 0;")
    assert found.objective == pytest.approx(1, abs=1e-6)


def test_a_first_point_builds_the_units_that_the_relaxation_does_without():
    found = solve(load(FAMILIES / "water_l.gdp"), Settings(node_limit=1))
    assert found.objective is not None
    assert found.objective >= found.bound
