"""Factoring keeps the value and the domain of an expression as it was written."""

import itertools
import math
import random

import numpy as np
import pytest

from gdpc.backend.formulation.tape import Tape
from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.feasibility import is_beyond_precision
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower
from gdpc.passes.program import added_up, make_linear
from tests.fuzz.expressions import random_expression

DECLARATIONS = "var x in [-2, 2]; var y, z in [0, 2]; var b binary;"
POINTS = list(itertools.product([-2, -0.7, 0, 1, 1.3], [0, 0.4, 1, 2], [0, 1.9], [0, 1]))


def check(text, true_value=None):
    model = parse(f"{DECLARATIONS} minimize {text};")
    program = lower(model)
    quantities, tape = program.quantities, Tape(program.quantities)
    live = sorted(quantities.closure({program.objective, *program.root.domain_conditions}))
    lowest, highest = (np.array(ends)[live] for ends in (quantities.lower, quantities.upper))
    for point in POINTS:
        written = Evaluator(point).value(model.objective.expression)
        with np.errstate(all="ignore"):
            values = tape.values(np.array(point, dtype=float))
            if true_value:
                independent = true_value(dict(zip("xyzb", np.array(point, dtype=float), strict=True)))
                assert written == pytest.approx(independent, nan_ok=True), (text, point)
        assert np.isnan(values[live]).any() == math.isnan(written), (text, point)
        if not math.isnan(written):
            assert values[program.objective] == pytest.approx(written, rel=1e-9, abs=1e-9), (text, point)
            assert ((lowest <= values[live]) & (values[live] <= highest)).all(), (text, point)
            assert not (values[live] % 1)[np.array(quantities.integer)[live]].any(), (text, point)


@pytest.mark.parametrize(
    "text",
    [
        *("x / x", "sqrt(x)^2", "sqrt(x^2)", "(x^0.5)^4", "x^1.5 / x^0.5", "x^-1 * x^2", "(1 / x)^-1", "(1 / x)^0"),
        *("0 * log(x)", "0 / x", "log(x) - log(x)", "exp(log(x))", "1 / (x - x)", "log(0 * x)", "sqrt(-2 * x)"),
        *("sqrt(x * y)", "sqrt(y * z)", "(y / z)^0.5", "(x * x)^1.5", "(-y)^0.5", "(x * y^2)^-2", "x / (y / z)"),
        *("y^x", "x^y", "0^y", "1^x", "(-2)^y", "b^-1", "b^0.5 * x", "x / b", "b * b - b", "(b - 1)^2 * b"),
        *("x * log(x)", "y * log(2 * y)", "-x * log(-x)", "x^2 * log(x)", "sqrt(y) * log(y / 2)", "log(y) / y"),
        *("y * log(y / z)", "y * log(3 * y / x)", "y * log(y / (y + z))", "y * z * log(y) * log(z)", "b^2 * log(b)"),
        *("log(log(y)) * log(y) * y", "y * log(y) * log(log(y))", "y * log10(y)", "y * log(y) / y"),
        *("y / (y + z)", "y / (0.5 * y + z + 1)", "y / (y + x)", "y / (y - z)", "min(x, x)", "max(x, 1, y, -z, 0.5)"),
        *("x^2 + 2 * x * y + y^2", "(x + y)^2 / (x + y)", "sqrt(x^2 + y^2)", "lmtd(x, y) * 0"),
    ],
)
def test_written_expression(text):
    check(text)


def test_random_expressions():
    rng = random.Random(0)
    for _ in range(60):
        expr = random_expression(rng, list("xyzb"), 2, poles=0.7)
        check(expr.text.format_map({name: name for name in "xyzb"}), expr.at)


def test_equal_functions_share_a_quantity():
    program = lower(parse(f"{DECLARATIONS} x * y <= 1; 2 * y * x >= -3;"))
    assert len({row.args for row in program.root.rows}) == 1


def test_only_rounding_is_taken_for_zero():
    assert added_up([0.1, 0.2, -0.3]) == 0
    assert added_up([1e20, 1.0, -1e20]) == 1
    assert added_up([0.1, -0.1 + 1e-15]) > 0
    assert make_linear([(0, 0.1), (1, 2.0), (0, 0.2), (0, -0.3)]).args == (1,)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, True) for text in ("exp(400 * k)", "1 / (1 + k^900)", "sqrt(0.3 - 0.1 * k)", "1e308 * k + 1")),
        *((text, False) for text in ("exp(k)", "1 / (k - 3)", "exp(log(2 - k))", "(2 - k)^0.5", "(k - 3)^-1")),
    ],
)
def test_overflow_and_rounding_are_told_from_a_domain(text, expected):
    assert is_beyond_precision(parse(f"var k; minimize {text};"), [3.0]) is expected


def test_a_tiny_exponential_is_relaxed_at_a_size_that_the_lp_sees():
    text = (
        "var t in [330, 420]; var c in [1, 2]; minimize c * t / 400 - 6e10 * exp(-9800 / t) * (3 - c) * (420 - t) / 10;"
    )
    least = min(t / 400 - 6e10 * math.exp(-9800 / t) * (420 - t) / 5 for t in range(330, 421))
    outcome = solve(parse(text), Settings(node_limit=60))
    assert outcome.status == "optimal" and outcome.objective == pytest.approx(least, rel=2e-3)


def test_opposite_angles_share_their_sine_and_cosine():
    program = lower(parse("var a, b in [0, 1]; minimize sin(a - b) + sin(b - a) + cos(a - b) - cos(b - a);"))
    assert not program.quantities.definitions[program.objective].args


@pytest.mark.parametrize(
    ("row", "coefficients"),
    [
        ("x - 0.95 * x <= 0.05 * x", ()),
        ("3 * (x - 0.9999 * x) - 0.0003 * x == 0", ()),
        ("(0.95 * x)^3 * (0.85 * y)^2 / 49 >= 0.6194534375 / 49 * x^3 * y^2", ()),
        ("3 * (x - 0.9999 * x) - 0.0003 * x + 1e-20 * x <= 0", (1e-20,)),
    ],
)
def test_coefficients_cancel_in_stages(row, coefficients):
    (lowered,) = lower(parse(f"{DECLARATIONS} minimize x; {row};")).root.rows
    assert lowered.coefficients == coefficients
