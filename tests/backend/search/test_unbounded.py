"""`unbounded` needs a proof. Models that only look unbounded get another answer, and every solve ends."""

import math

import pytest

from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.feasibility import violations
from gdpc.language import parse

STRAIGHT = [
    "var x, y >= 0; minimize x - 2 * y; y <= x + 1;",
    "var x; var y in [1, 2]; minimize 1e-9 * x + log(y);",
    "var k, m integer; minimize k; k - 2 * m == 1;",
    "var x; minimize -x^2;",
    "var x, y; minimize -x * y;",
    "var x, y; minimize x * y; x + y == 1;",
    "var x >= 1; maximize log(x);",
    "var x; maximize sqrt(x);",
    "var k integer; minimize k^3;",
    "var x; minimize x + 5 * sin(x);",
    "var x; var y in [1, 2]; minimize x / y + tanh(x);",
    "var x, y; maximize y; y <= abs(x);",
    "var x; minimize x; disjunction { term { x >= 0; } term { exp(x) <= 1; } }",
]
TO_A_POLE = [
    "var x in [0, 1]; minimize log(x);",
    "var x in [0, 1]; minimize -1 / x;",
    "var x in [-3, 3]; minimize 1 / (x - 0.3);",
    "var x in [0, 3]; maximize tan(x);",
    "var x, y in [0, 3]; minimize log(x + y);",
]
CURVED = [
    "var x, y; maximize y; y <= x^2;",
    "var x, y; maximize y; y == x^2;",
    "var x, y; maximize y; y <= log(x);",
    "var x, y, z; minimize z; y == x^3; z >= y + x^2;",
    "var x in [0, 3]; var t; minimize t; t >= log(x);",
    "var x; maximize exp(x) - x^2;",
]


@pytest.mark.parametrize("text", STRAIGHT + TO_A_POLE + CURVED)
def test_is_proved_unbounded(text):
    model = parse(text)
    outcome = solve(model, Settings(node_limit=200))
    assert (outcome.status, outcome.objective, outcome.bound) == ("unbounded", None, None)
    assert not list(violations(model, outcome.point))
    assert any(outcome.ray)
    values = []
    for length in [2.0**30, 2.0**40] if text in STRAIGHT else [0.9, 0.999] if text in TO_A_POLE else []:
        point = [x + length * step for x, step in zip(outcome.point, outcome.ray, strict=True)]
        assert not list(violations(model, point))
        values.append(Evaluator(point).value(model.objective.expression))
    assert not values or (values[1] > values[0]) == model.objective.maximize


@pytest.mark.parametrize(
    ("text", "infimum"),
    [
        ("var x >= 1; minimize 1 / x;", 0),
        ("var x; minimize exp(x);", 0),
        ("var x; minimize tanh(x);", -1),
        ("var x >= 0; minimize 1e-9 * x - log(x);", 1 - math.log(1e9)),
        ("var x in [0, 1]; minimize log(x + 1e-20);", math.log(1e-20)),
        ("var x, y in [0, 1]; minimize log(x); x - y == 1e-9;", math.log(1e-9)),
        ("var x in [-1, 1]; minimize -sin(x) / x;", -1),
        ("var x >= 0; minimize -x * exp(-x);", -1 / math.e),
        ("var x >= 0; var y, z in [0, 2]; minimize -x * y; y^2 + z == 1; z >= 1;", 0),
        ("var x, y; minimize -x * (x - y); x - y == 0;", 0),
        ("var x, y; minimize -x; x <= sin(y);", -1),
        ("var x; minimize -x^2; 0 * sqrt(4 - x^2) <= 1;", -4),
        ("var x, y; var z in [-1, 1]; minimize -x; x - y == z; (x - y)^2 >= 1.5 + z^2;", math.inf),
        ("var x; minimize 0.1 * x + 0.2 * x - 0.3 * x;", 0),
    ],
)
def test_is_not_called_unbounded(text, infimum):
    outcome = solve(parse(text), Settings(node_limit=40))
    assert outcome.status != "unbounded"
    assert outcome.bound is None or outcome.bound <= infimum


@pytest.mark.parametrize(
    "text",
    [
        "var x; minimize x * sin(x);",
        "var x; maximize exp(x^2);",
        "var x, y >= 0; minimize x - y; x >= (1 - 1e-13) * y;",
        "var x, y, z; minimize 1e6 * z - 1e-7 * x + 1; z >= y - x; y >= x;",
    ],
)
def test_without_a_proof_the_solve_ends_by_itself(text):
    outcome = solve(parse(text), Settings(node_limit=5000))
    assert outcome.status in ("limit", "unbounded")
    assert outcome.bound is None
    assert not outcome.reason.startswith("node limit")
