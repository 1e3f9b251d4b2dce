"""What rounding leaves of a zero proves nothing, while a number that is meant to be small counts in full."""

import math

import pytest

import gdpc

ROWS = [
    "x^2 >= rest",
    "x^3 >= rest",
    "x * y >= rest",
    "x^2 / (1 + y) >= rest",
    "x^2 + y^2 <= -rest",
    "z == rest; x^2 == z",
]
CHOICES = ["x + y <= 0;", "disjunction { term { x + y == 0; } term { x >= 5; } }", "bool B; x <= 9 * B; y >= 5 * B;"]


@pytest.mark.parametrize("rest", ["0.1 + 0.2 - 0.3", "1.1 * 100000 - 110000"])
@pytest.mark.parametrize("row", ROWS)
@pytest.mark.parametrize("choice", CHOICES)
def test_a_residue_counts_as_zero(rest, row, choice):
    result = gdpc.solve(gdpc.parse(f"param rest = {rest}; var x, y, z in [0, 100]; {row}; {choice} minimize x + y;"))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("x^5 >= 1e-10; minimize x;", 0.01),
        ("2^-40 * x^2 >= 2^-42; minimize x;", 0.5),
        ("x >= 2^-52; minimize log(x);", -52 * math.log(2)),
    ],
)
def test_a_small_limit_is_kept(text, optimum):
    result = gdpc.solve(gdpc.parse(f"var x in [0, 1]; {text}"))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-3)
