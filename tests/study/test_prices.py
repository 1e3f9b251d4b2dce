import math

import pytest
from pytest import approx

import gdpc
from gdpc.backend.outcome import Settings
from gdpc.ir.evaluate import Evaluator
from gdpc.study.budget import Budget
from gdpc.study.gradients import Differentiator
from gdpc.study.prices import binding_constraints
from gdpc.study.requirements import Case


def solved(text, shift=0.0):
    return gdpc.solve(gdpc.parse(f"param d = 0; {text}", {"d": shift}), gap=1e-8, abs_gap=1e-8)


def priced(text):
    return next(each for each in solved(text).binding if each.label == "it")


@pytest.mark.parametrize(
    "text",
    [
        "var x, y in [0, 9]; minimize x^2 + 2 * y^2; it: x + y >= 3 + d;",
        "var x, y in [0, 9]; minimize x^2 + 2 * y^2; it: 3 + d <= x + y;",
        "var x, y in [0, 9]; maximize x * y; it: x + 2 * y <= 4 + d;",
        "var x, y in [1, 9]; maximize -x - exp(y / 4); it: log(x) + log(y) == 2 + d;",
        "var x, y in [0, 9]; minimize max(x, 2 * y); it: x + y >= 3 + d;",
        "var x, y in [0, 9]; minimize abs(x - 1) + y / 2; it: x + y >= 3 + d;",
        "var x, y in [0, 9]; minimize 5 * x^0.6 + y; it: x + y >= 3 + d;",
        "var x in [0, 9]; var k integer in [0, 2]; minimize 3 * x + k; it: x + k >= 4.5 + d;",
        "var x in [0, 9]; minimize x^2; disjunction { term { it: x >= 2 + d; } term { x >= 5; } }",
    ],
)
def test_prices_match_finite_differences_of_re_solves(text):
    step = 0.01
    slope = (solved(text, step).objective - solved(text, -step).objective) / (2 * step)
    assert (priced(text).price, priced(text).unique) == (approx(slope, rel=1e-3), True)


def test_at_a_corner_the_range_is_between_the_one_sided_rates():
    text = "var x, y in [0, 9]; minimize x + 3 * y; x <= 2; it: x + y >= 2 + d;"
    lowered, here, raised = (solved(text, shift).objective for shift in (-0.5, 0, 0.5))
    binding = priced(text)
    assert binding.price_range == approx((2 * (here - lowered), 2 * (raised - here)), rel=1e-5)
    assert (binding.price, binding.unique) == (approx(1), False)


def test_bounds_and_fixes_have_prices_and_slack_rows_are_left_out():
    model = gdpc.parse("var x, y in [1, 9]; minimize 2 * x + y^2; x + y <= 8;")
    prices = {each.text: each.price for each in gdpc.solve(model, fix={"y": 3}).binding}
    assert prices == approx({"x >= 1": 2, "y == 3": 6})


def test_a_point_within_the_gap_is_priced_at_the_optimum_beside_it():
    model = gdpc.parse("var x, y in [0, 9]; minimize x^2 + 2 * y^2; x + y >= 3;")
    [binding] = binding_constraints(Case(model._ir), [2.01, 0.99], Budget(Settings()))
    assert binding.price == approx(4, rel=1e-5)


def test_a_point_far_from_any_optimum_has_no_prices():
    model = gdpc.parse("var x, y in [0, 9]; minimize x + 2 * y; x + y >= 3;")
    [binding] = binding_constraints(Case(model._ir), [1.0, 2.0], Budget(Settings()))
    assert (binding.price, binding.price_range) == (None, (None, None))


@pytest.mark.parametrize(
    "expression",
    [
        *(f"{name}(x * y)" for name in ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "tanh", "atan", "erf")),
        *("x / y", "x^y", "(-x)^3", "2^x", "x * y * x", "abs(x - 2 * y)", "min(x, y, 4)", "lmtd(x, y)", "lmtd(x, 0.7)"),
    ],
)
def test_gradients_match_finite_differences(expression):
    objective = gdpc.parse(f"var x, y; minimize {expression};")._ir.objective.expression
    gradient = Differentiator(Evaluator([0.7, 1.3])).gradient(objective)
    for index, (dx, dy) in enumerate([(1e-6, 0), (0, 1e-6)]):
        above, below = (Evaluator([0.7 + sign * dx, 1.3 + sign * dy]).value(objective) for sign in (1, -1))
        assert math.isclose(gradient.get(index, 0), (above - below) / 2e-6, rel_tol=1e-6, abs_tol=1e-9)


def test_a_repeated_row_shares_its_price_and_leaves_the_others_unique():
    text = "var x, y in [0, 9]; minimize 2 * x + y; a: x >= 1; b: 2 * x >= 2; c: y - x >= 1;"
    found = {each.label: (each.unique, each.price_range) for each in solved(text).binding}
    assert found == {"a": (False, approx((0, 3))), "b": (False, approx((0, 1.5))), "c": (True, approx((1, 1)))}


def test_a_row_with_no_slope_has_no_price_of_its_own():
    [binding] = binding_constraints(Case(gdpc.parse("var x; x^2 >= 0;")._ir), [0.0], Budget(Settings()))
    assert not binding.unique
