"""Small models with numbers that are hard on a solver. Their answers come from algebra, and from no solver."""

import itertools
from math import log, log10, sqrt
from pathlib import Path

import pytest
from pytest import approx

import gdpc
from benchmarks.instances import OWN_FOLDERS, read_folder
from benchmarks.judge import Answer, judge
from benchmarks.units import solved_in_random_units
from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.language import load

CASES = read_folder(Path(__file__).parents[2] / "cases" / "scaling")
MAY_STAY_OPEN = ("slow_gain_huge_bound", "convex_quadratic_factored", "convex_quadratic_free")
SMALL = [each for folder in OWN_FOLDERS for each in read_folder(folder) if each.name.endswith("_s")]


def jobs(declaration, rows="", now=1.7e9, lengths=(5, 3, 4)):
    """Three jobs on one machine, in seconds since 1970."""
    return f"""set J = 1..3; param p[J] = {list(lengths)}; param now = {now}; var t[J] {declaration};
    for j in J {{ {rows} }} minimize sum(t[j] + p[j] - now for j in J);
    for i in J, j in J if i < j {{
      disjunction {{ term {{ t[i] + p[i] <= t[j]; }} term {{ t[j] + p[j] <= t[i]; }} }} }}"""


def switched(row, big_m, declaration="in [0, 10]"):
    return f"param M = {big_m}; var x {declaration}; var y binary; {row}; maximize x + 20 * y;"


def projects(row):
    return f"var k[1..3] binary; var s >= 0; maximize 5 * k[1] + 6 * k[2] + k[3]; {row};"


SPENT = "2000000001 * k[1] + 3000000002 * k[2] + 9e8 * k[3]"
SPARES = [n for n in itertools.product(range(1, 10), repeat=3) if 2 * n[0] + 3 * n[1] + 4 * n[2] <= 45]
PROVED = {
    # Offsets.
    "dates": (jobs(">= now"), 22),
    "dates_by_rows": (jobs(">= 0", "t[j] >= now;"), 22),
    "dates_in_milliseconds": (jobs(">= now", now=1.7e12, lengths=(500, 300, 400)), 2200),
    "dates_with_fractions": (jobs(">= 0", "t[j] >= now;", lengths=(5.123457, 3.1415926, 4.0000013)), 22.5482374),
    "dates_with_a_deadline": (jobs("in [0, 2e9]", "t[j] >= now; t[j] + p[j] <= now + 11;"), "infeasible"),
    "journey": ("var a, b >= 1.7e9; var v in [1, 10]; b - a >= 100 / v; minimize b - 1.7e9 + v^2 / 2;", 32.31652),
    "map_coordinates": (
        "var x, y >= 0; (x - 5e5)^2 + (y - 5.4e6)^2 <= 1; (x - 5e5)^2 + (y - 5400002.01)^2 <= 1; minimize x;",
        "infeasible",
    ),
    "drop_in_the_ocean": (
        "var a in [1e9, 2e9]; var b in [5e-4, 1e-3]; var y binary; a + b <= 1e9 + y; minimize y;",
        1,
    ),
    # Big-M.
    "big_m": (switched("x <= 0.3 + M * (1 - y)", 1e15), 20.3),
    "big_m_multiplied_out": (switched("x + M * y <= 0.3 + M", 1e12), 20.3),
    "big_m_swallows_the_limit": (switched("x <= 3 + M - M * y", 1e20), 23),
    "big_m_on_an_integer": (switched("x <= 10; x <= 3 + M - M * y", 1e17, "integer >= 0"), 23),
    "big_m_from_below": (switched("2.5 - x >= M * y - M", 1e12), 22.5),
    "big_m_on_a_square": (switched("x^2 <= 2.3 + M - M * y", 1e9), 20 + sqrt(2.3)),
    "two_switches": (
        "var x in [0, 10]; var y, z binary; x + 1.5 <= 4 + 1e18 * (2 - y - z); maximize x + 20 * y + 20 * z;",
        42.5,
    ),
    "leak": ("var x, s >= 0; var y binary; x <= 1e12 * y; x + s >= 0.01; minimize 100 * y + 1000 * s + x;", 10),
    # Rows in integers.
    "cents": (projects("20000000.01 * k[1] + 30000000.02 * k[2] + 9e6 * k[3] <= 5e7"), 7),
    "millions": (projects("20.00000001 * k[1] + 30.00000002 * k[2] + 9 * k[3] <= 50"), 7),
    "beside_a_flow": (projects(f"{SPENT} <= 5e9; s^2 + s <= 3 * k[1] + k[2]; s >= k[3] / 2"), 7),
    "slack_variable": (projects(f"{SPENT} + s == 5e9"), 7),
    "coprime": ("var a, b integer in [0, 50]; 1000003 * a - 999983 * b == 1; minimize a;", "infeasible"),
    "endless_edge": ("var a, b integer >= 0; 0.6 * a - 0.6 * b <= 2; maximize a - b;", 3),
    # Huge or absent bounds.
    "quartic": ("var x in [-1e12, 1e12]; minimize x^4 - 3 * x^2 + x;", -3.513905),
    "margin": ("var x, y in [0, 1e12]; var z in [0, 4]; maximize x - y; x <= y + z * (3 - z);", 2.25),
    "root": ("var x in [0, 1e20]; maximize 10 * sqrt(x) - x;", 25),
    "doubling": ("var x[1..40] >= 0; x[1] == 1; for k in 2..40 { x[k] <= 2 * x[k - 1]; } maximize x[40];", 2**39),
    # SI units.
    "acidity": (
        "var h, oh in [0, 1]; h * oh == 1e-14; h == oh + 1e-8; minimize -log10(h);",
        -log10((1e-8 + sqrt(1e-16 + 4e-14)) / 2),
    ),
    "filter": ("var r in [1, 1e7]; var c in [1e-12, 1e-3]; r * c >= 1e-6; minimize 1e-4 * r + 1e9 * c;", sqrt(0.4)),
    "charge": (
        "var n >= 3e5; var q >= 0; q == 1.6e-19 * n; disjunction { term { q >= 1e-13; } term { n <= 1e5; } }"
        "minimize q;",
        1e-13,
    ),
    "nanometres": ("var x, y in [0, 1]; x + y <= 1e-9; x * y >= 2e-19; minimize 1e9 * x;", (1 - sqrt(0.2)) / 2),
    "too_few_nanometres": ("var x, y in [0, 1]; x + y <= 1e-9; x * y >= 1e-18; minimize x;", "infeasible"),
    "decay": ("var x in [0, 100]; exp(-x) <= 1e-20; minimize x;", 20 * log(10)),
    # Tiny objectives and faint slopes.
    "tiny_quartic": ("var x in [-1e9, 1e9]; minimize 1e-9 * (x^4 - 3 * x^2 + x);", -3.513905e-9),
    "chance_of_failure": (
        "var a, b, c integer in [1, 9]; 2 * a + 3 * b + 4 * c <= 45; minimize 0.01^a + 0.02^b + 0.005^c;",
        min(0.01**a + 0.02**b + 0.005**c for a, b, c in SPARES),
    ),
    "penalty": ("var s >= 0; var y, z binary; s >= 1 - y - z; minimize 1e12 * s + 3 * y + 2 * z;", 2),
    "faint_slope": ("var x, y >= 0; y >= 1e-12 * x; y <= 1; maximize 1e-13 * x;", 0.1),
    "faint_slope_without_end": ("var x, y >= 0; y >= 1e-12 * x; y <= 1 + 2e-12 * x; maximize 1e-13 * x;", "unbounded"),
    # Data with rounding in it.
    "long_sum": (
        "var x >= 0; var y binary; x >= 100 - sum(0.1 for i in 1..1000); x <= 10 * y; minimize 1 + x + y;",
        1,
    ),
    "thirds": (
        """set I = 1..3; var x[I, I] >= 0; minimize sum(i * j * x[i, j] for i in I, j in I);
        for i in I { sum(x[i, j] for j in I) == 33.3333333333; sum(x[j, i] for j in I) == (50 if i < 3 else 0); }""",
        800 / 3,
    ),
}
# A proof of these needs more digits than a double has, or than the LP resolves.
OPEN = {
    "total_variable": (projects(f"{SPENT} == s; s <= 5e9"), 7),
    "big_m_without_a_bound": (switched("x <= 10; x <= 3 + M * (1 - y)", 1e20, ">= 0"), 23),
    "outside_a_far_circle": (
        "var x, y >= 0; (x - 5e5)^2 + (y - 5.4e6)^2 >= 1; maximize -(x - 500000.3)^2 - (y - 5400000.4)^2;",
        -0.25,
    ),
    "slow_gain": ("var x in [1, 1e16]; var a, b; a <= x + x^0.1; b >= x; maximize a - b;", 10**1.6),
    "nearly_convex": ("var x, y in [-1e7, 1e7]; maximize 2.00000001 * x * y - x^2 - y^2;", 1e6),
}


@pytest.mark.parametrize("name", PROVED)
def test_is_proved(name):
    text, expected = PROVED[name]
    result = gdpc.solve(gdpc.parse(text), node_limit=500)
    if isinstance(expected, str):
        assert result.status == expected
    else:
        assert (result.status, result.objective) == ("optimal", approx(expected, rel=1e-4, abs=0))


@pytest.mark.parametrize("name", OPEN)
def test_is_not_misjudged(name):
    text, most = OPEN[name]
    result, slack = gdpc.solve(gdpc.parse(text), node_limit=10), 1e-4 * abs(most)
    assert result.objective <= most + slack and result.bound >= most - slack
    assert result.status == "limit" or result.objective >= most - slack


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_scaling_case(case):
    model, may_stay_open = load(case.path), case.name in MAY_STAY_OPEN
    found = solve(model, Settings(node_limit=10 if may_stay_open else 5000))
    answer = Answer(found.status, found.objective, found.bound, found.root_bound, found.nodes, found.point)
    assert judge(model, case.reference, answer)[0] in ("proved", "unproved" if may_stay_open else "proved")


@pytest.mark.parametrize(("seed", "instance"), list(enumerate(SMALL)), ids=[each.name for each in SMALL])
def test_a_benchmark_is_proved_in_random_units(seed, instance):
    model = load(instance.path)
    answer = solved_in_random_units(model, seed, Settings(node_limit=5000))
    assert judge(model, instance.reference, answer) == ("proved", "")


def test_parts_with_tiny_costs_under_the_nlp_bounder():
    (case,) = (case for case in CASES if case.name == "nlp_bounder_parts")
    found = solve(load(case.path), Settings(bounder="nlp", node_limit=5))
    assert found.objective <= case.reference.objective * (1 + 1e-9) <= found.bound * (1 + 2e-9)
