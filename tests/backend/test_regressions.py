"""Small models that once gave a wrong answer, a crash, or `limit`."""

import math

import pytest

from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.ir.feasibility import violations
from gdpc.language import parse

OR_A_HALF = "var x, y in [-1, 2]; var t in [0, 1]; minimize t; disjunction {{ term {{ {} }} term {{ t >= 0.5; }} }}"
MODELS = {
    "a term that only touches a pole": (OR_A_HALF.format("x == 1; 1 / (x - 1) <= 0;"), 0.5),
    "a term that only touches log(0)": (OR_A_HALF.format("x >= 1; log(1 - x) <= 0;"), 0.5),
    "a row that makes a denominator zero": (OR_A_HALF.format("x == y; 1 / (x - y) >= 0;"), 0.5),
    "a row that makes a logarithm undefined": (OR_A_HALF.format("x <= y; log(x - y) <= 0;"), 0.5),
    "an integer at a pole": ("var k integer in [1, 2]; minimize k; 1 / (k^2 - 1) >= -5;", 2),
    "an integer at a scaled pole": ("var k integer in [0, 6]; minimize 1 / (0.5 * k - 2);", -2),
    "an infimum that is not attained": ("var x in [0, 1]; minimize x + 0 * log(x);", 0),
    "a share of a sum": ("var x, y in [0, 1]; maximize x / (x + y);", 1),
    "entropy in other units": ("var x in [0, 3]; minimize x * log(2 * x);", -0.5 / math.e),
    "a power times a logarithm": ("var x in [0, 3]; minimize x^2 * log(x);", -0.5 / math.e),
    "relative entropy": ("var x in [0, 3]; var y in [1, 2]; minimize x * log(x / y) + y;", 1 - 1 / math.e),
    "two entropies in one product": ("var x in [2, 4]; minimize log(log(x)) * log(x) * x;", -0.508094795),
    "coefficients that cancel": ("var x; minimize 0.1 * x + 0.2 * x - 0.3 * x;", 0),
    "a coefficient between huge ones": ("var x in [-1, 1]; minimize 1e20 * x + x - 1e20 * x;", -1),
    "a tank with no bounds": ("var r, h >= 0; minimize r^2 + r * h; r^2 * h == 2;", 3),
    "a row that one term's integers cannot meet": (
        "var k, m integer; var t in [0, 1]; minimize t; disjunction { term { 2*k == 4*m + 1; } term { t >= 0.5; } }",
        0.5,
    ),
    "a free quartic": ("var x; minimize x^4 - 3 * x^3 + x;", -6.318427736),
    "a cubic on a half-line": ("var x >= -2; minimize x^3 - 30 * x^2;", -4000),
    "two free quartics": ("var x, y; minimize x^4 + y^4 - 4 * x * y;", -2),
    "a box that shrinks to rounding": (
        "var x in [-2, 2]; var y in [0.5, 6.5]; var z; minimize cos(z) + z * (z + 2) + y - 0.3 * cos(x - 2);"
        "z - x^3 == -7.25; z + 0.175 * x == 1.1; 0.5 * x * y >= 5.75;",
        8.244188869,
    ),
    "a node that is one undefined point": ("var k integer in [1, 4]; minimize k + 0 / (sqrt(k) - 1);", 2),
    "a domain of one point": ("var x in [-1, 1]; var y in [2, 4]; minimize sqrt(2 * x - 2) + y / (x^2 + 0.25);", 1.6),
    "a convex quadratic beside a product": (
        "var x; var y in [0, 3]; var b binary; minimize 9 * x^2 - 12 * x * y + 4.25 * y^2 - x - 3 * b * y + 8 * b;",
        -7 / 9,
    ),
    "huge ranges": ("var x, y in [0, 1e12]; maximize x * y; x + y <= 1e12;", 2.5e23),
    "narrow ranges far out": ("var x, y in [1e8, 1e8 + 1]; minimize (x - y)^2 - (x - 1e8);", -1),
    "bounds that stand for infinity": ("var x, y in [-1e30, 1e30]; minimize x; x >= y^2 - 3;", -3),
}


@pytest.mark.parametrize(("text", "optimum"), MODELS.values(), ids=MODELS)
def test_is_proved(text, optimum):
    model = parse(text)
    outcome = solve(model, Settings(node_limit=1000))
    assert outcome.status == "optimal"
    assert outcome.objective == pytest.approx(optimum, rel=2e-4, abs=1e-5)
    assert (outcome.bound - optimum) * (-1 if model.objective.maximize else 1) <= 1e-9 * (1 + abs(optimum))
    assert not list(violations(model, outcome.point))


def test_a_point_is_not_feasible_just_by_being_huge():
    outcome = solve(parse("var k, m integer; minimize k; k - m == 0.5;"), Settings(node_limit=60))
    assert outcome.point is None


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("var k integer in [0, 20]; maximize k; 1 / (1 + exp(50 * k)) <= 0.4;", 20),
        ("var k integer in [0, 5]; maximize k; sqrt(0.3 - 0.1 * k) >= 0;", 3),
    ],
)
def test_overflow_and_rounding_close_no_node(text, optimum):
    assert solve(parse(text), Settings(node_limit=100)).bound >= optimum
