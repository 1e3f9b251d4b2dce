"""Long, wide and repeated models: their work grows with their size, and the clock is looked at throughout."""

import math
import sys

import numpy as np
import pytest

import gdpc
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.lp import highs
from gdpc.backend.nlp import local
from gdpc.backend.outcome import Settings
from gdpc.backend.search.relaxators import mip
from gdpc.backend.search.relaxators.outer_approximation import OuterApproximation
from gdpc.backend.solve import solve
from gdpc.language import parse
from gdpc.passes.disjunctions import bigm
from gdpc.passes.disjunctions import improper_steps as intersect
from gdpc.passes.lowering import factor
from gdpc.passes.lowering.lower import lower
from gdpc.passes.presolve.split import split
from gdpc.study import gradients
from tests.backend.searches import new_search, tune

SUM = "sum(x[t] for t in T)"
MODELS = {
    "peak": "minimize 5 * max(x[t] for t in T) + sum((x[t] - 1 - t % 2)^2 for t in T);",
    "least": f"maximize min(x[t] * (1 + t % 2) for t in T); {SUM} <= 1.5 * n;",
    "norm": f"minimize sqrt(sum(x[t]^2 for t in T)); {SUM} >= 1.5 * n;",
    "log-sum-exp": f"minimize log(sum(exp(x[t]) for t in T)); {SUM} >= 1.5 * n;",
    "product": f"maximize prod(x[t] for t in T); {SUM} <= 1.001 * n;",
    "shared factor": "var c in [1, 2]; minimize c; for t in T { x[t] * c >= 2; x[t] + c <= 3; }",
    "shared sum": f"let s = {SUM}; minimize s; for t in T {{ x[t] <= 0.5 * s; }}",
    "shared roots": "let s = sum(x[t]^0.5 for t in T); minimize s; for t in T { x[t] <= 0.5 * s; }",
    "variance": f"let mean = {SUM} / n; minimize sum((x[t] - mean)^2 for t in T);",
    "many terms": "minimize x[1]; disjunction { for t in T { term { x[1] >= 1 + t / n; } } }",
    "terms with their own variables": "minimize x[1]; disjunction { for t in T { term { x[t] >= 1.5; } } }",
    "free product": "var y[T]; maximize prod(y[t] for t in T);",
    "logic": "bool Y[T]; logic any(Y[t] xor Y[1 + t % n] for t in T);",
}


def model(statements, n):
    return parse(f"param n = {n}; set T = 1..n; var x[T] in [1, 2]; {statements}")


@pytest.fixture(autouse=True)
def few_copies(monkeypatch):
    monkeypatch.setattr(factor, "_MOST_COPIED", 100)
    monkeypatch.setattr(bigm, "_MOST_COPIES", 100)


def calls_between_polls(statements, n):
    """While the model is split and compiled."""
    whole, calls = model(statements, n), [0]
    clock = Clock(should_stop=lambda: calls.append(0))

    def count(*_):
        calls[-1] += 1

    sys.setprofile(count)
    try:
        split(whole, clock.poll)
        new_search(whole, clock)
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.parametrize("name", MODELS)
def test_compiling_takes_linear_work_in_short_stretches(name):
    small, large = (calls_between_polls(MODELS[name], n) for n in (100, 400))
    assert sum(large) < 4.6 * sum(small)
    assert max(large) < 0.4 * sum(large)


def test_the_factors_of_a_long_product_are_named_few_times():
    quantities = lower(model(MODELS["product"], 512)).quantities
    assert sum(len(quantities.support(q)) for q in range(len(quantities.definitions))) <= 512 * 12


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("peak", 5 * 1.975 + 100 * 0.025**2), ("least", -2), ("norm", 1.5 * 200**0.5), ("product", -(1.001**200))],
)
def test_a_local_solve_of_a_wide_function_has_sparse_second_derivatives(name, optimum):
    exact = Exact(lower(model(MODELS[name], 200)))
    solver = local.LocalSolver(exact, Clock())
    with np.errstate(all="ignore"):
        found = solver.solve(np.linspace(1, 1.01, 200), exact.box)
    (problem,) = solver._problems.values()
    assert problem.solver._solver.get_function("nlp_hess_l").nnz_out(0) < 5 * 200
    assert exact.tape.values(found)[exact.program.objective] == pytest.approx(optimum, rel=1e-4)


def test_a_maximum_that_is_pushed_up_keeps_its_value():
    outcome = solve(model(f"minimize {SUM}; max(x[t] for t in T) >= 1.5;", 200), Settings(node_limit=50))
    assert outcome.objective == pytest.approx(200.5)


def test_a_running_total_is_lowered_in_linear_size():
    def entries(n):
        total = "let s[t in T] = x[t] + (s[t - 1] if t > 1 else 0); for t in T { s[t] >= 1.5 * t; }"
        program = lower(model(total, n))
        return sum(len(each.args) for each in (*program.root.rows, *program.quantities.definitions))

    assert entries(800) < 40 * 800


@pytest.mark.parametrize(
    "summand", ["x[t]", "x[t] + 0.1 * x[t]^2", "x[t] + 0.1 * log(x[t] - 1.2)", "x[t] + 0 * sqrt(x[t] - 1.3)"]
)
def test_subtotals_leave_the_optimum_alone(monkeypatch, summand):
    text = f"""
        let s[t in T] = {summand} + (s[t - 1] if t > 1 else 0);
        minimize sum(x[t] * (1 + t % 3) for t in T);
        for t in T {{ s[t] >= 1.4 * t; }}
        disjunction {{ term {{ s[n - 1] >= 1.6 * n; }} term {{ s[n] >= 1.5 * n; x[n] == 2; }} }}"""
    assert lower(model(text, 45)).quantities.subtotals
    named = solve(model(text, 45), Settings())
    monkeypatch.setattr(factor, "_MOST_COPIED", 10**6)
    copied = solve(model(text, 45), Settings())
    assert named.status == copied.status == "optimal"
    assert named.objective == pytest.approx(copied.objective, rel=2e-4)


@pytest.mark.parametrize("row", ["x + y == 3;", "i * x + i * y <= 3 * i; i * x + i * y >= 3 * i;"])
def test_repeated_rows(row):
    outcome = solve(parse(f"var x, y in [0, 4]; minimize -x * y; for i in 1..1000 {{ {row} }}"), Settings())
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(-2.25))


def test_big_m_in_place_of_a_huge_hull_has_its_optimum():
    text = """
        minimize sum((2 + t % 7) * x[t]^0.5 for t in T);
        disjunction { for t in T { term { x[t] * x[1 + t % n] >= 1.5 + t / n; } } }"""
    whole = model(text, 30)
    assert len(new_search(whole).problem.base.layout.scopes) == 1
    assert len(new_search(whole, steps=0).problem.base.layout.scopes) == 31
    flat, hull = solve(whole, Settings()), solve(whole, Settings(steps=0))
    assert flat.status == hull.status == "optimal"
    assert flat.objective == pytest.approx(hull.objective, rel=2e-4)


def test_prices_through_shared_sums_are_those_of_their_copies(monkeypatch):
    text = """
        set T = 1..60; var x[T] in [0, 9];
        let s[t in T] = x[t] + (s[t - 1] if t > 1 else 0);
        minimize sum(x[t] * (100 - t^1.1) for t in T);
        for t in T { s[t] >= 2 * t; }"""

    def prices():
        return [binding.price for binding in gdpc.solve(gdpc.parse(text)).binding]

    expected = [(t + 1) ** 1.1 - t**1.1 for t in range(1, 60)] + [100 - 60**1.1]
    assert prices() == pytest.approx(expected)
    monkeypatch.setattr(gradients, "_MOST_COPIED", 0)
    assert prices() == pytest.approx(expected)


@pytest.mark.parametrize(("time_limit", "is_tried"), [(math.inf, True), (1000, False)])
def test_the_mip_solver_is_not_given_rows_that_would_outlast_the_limit(monkeypatch, time_limit, is_tried):
    text = """
        set T = 1..30; var y[T] binary;
        maximize sum((50 + (t * 37) % 41 + sin(t)) * y[t] for t in T);
        for k in 1..4 { sum((30 + (t * t * k + 7 * k) % 43) * y[t] for t in T) <= 500; }"""
    tune(monkeypatch, OuterApproximation, after_linear=0.0)
    asked, started, new_highs = [], [], highs.new_highs
    monkeypatch.setattr(mip, "blind_seconds", lambda rows: asked.append(rows) or 500.0)
    monkeypatch.setattr(mip, "new_highs", lambda **options: started.append(options) or new_highs(**options))
    assert solve(parse(text), Settings(time_limit=time_limit)).status == "optimal"
    assert asked
    assert bool(started) == is_tried


def test_functions_of_a_subtotal_keep_no_lists_of_its_variables():
    text = f"""
        let mean = {SUM} / n;
        minimize sum((x[t] - mean)^2 for t in T);
        disjunction {{ term {{ x[1] >= x[2] + 0.5; }} term {{ x[1] <= x[2] - 0.4; }} }}"""
    search = new_search(model(text, 200))
    with np.errstate(all="ignore"):
        search.step()
    assert sum(map(len, search.problem.base.layout.program.quantities._supports.values())) < 20 * 200


def test_rows_on_a_shared_peak_are_not_indexed_by_all_its_variables(monkeypatch):
    text = """
        let peak = max(x[t] for t in T);
        x[1] + x[2] <= 3.5;
        for t in T { x[t] >= 0.6 * peak; }
        disjunction { term { x[1] >= 1.5; } term { x[2] >= 1.5; } }"""
    sizes, index = [], intersect._Index
    monkeypatch.setattr(intersect, "_Index", lambda supports: sizes.extend(map(len, supports)) or index(supports))
    intersect.intersect(lower(model(text, 200)), intersect.INSIDE, lambda: None)
    assert 0 < sum(sizes) < 20 * 200
