"""The rule that judges points."""

import pytest

from gdpc.ir.expression import data_sum
from gdpc.ir.feasibility import GIVEN_TOLERANCE, is_feasible, violations
from gdpc.language import parse


@pytest.mark.parametrize("unit", [1e-12, 1e-3, 1, 1e3])
@pytest.mark.parametrize("row_unit", [1e-15, 1e-4, 1])
@pytest.mark.parametrize(("error", "holds"), [(1e-9, True), (1e-7, False)])
def test_the_verdict_is_the_same_in_any_units(unit, row_unit, error, holds):
    model = parse(f"var x, y >= 0; {row_unit} * x * y / {unit}^2 <= {6 * row_unit};")
    assert is_feasible(model, [2 * unit, 3 * unit * (1 + error)]) == holds


@pytest.mark.parametrize(
    ("text", "good", "bad"),
    [
        ("var x >= 0; var y binary; x <= 5 + 1e9 - 1e9 * y;", [5, 1], [5.000001, 1]),
        ("var x >= 0; var y binary; x <= 5 + 1e20 - 1e20 * y;", [5, 1], [5.01, 1]),
        ("var a, b integer >= 0; 4e14 * a + b <= 8e14;", [2, 0], [2, 1]),
        ("var a integer >= 0; 0.1 * a <= 0.3;", [3], [4]),
        ("var x >= 0; x <= 0;", [0], [1e-300]),
        ("var a, b >= 0; a + 5 <= b;", [1.7e9, 1.7e9 + 5], [1.7e9, 1.7e9 + 4.99]),
        ("var a, b, p >= 0; a + p <= b;", [1.7e3, 1.7e3 + 5e-6, 5e-6], [1.7e3, 1.7e3 + 4e-6, 5e-6]),
        ("var x >= 0; x^2 - 10000 * x + 25e6 <= 1;", [5001], [5001.001]),
        ("var x >= 0; 1 / (x - 1) <= -1e12;", [1 - 1e-13], [1 + 1e-13]),
    ],
)
def test_what_earns_no_slack(text, good, bad):
    model = parse(text)
    assert is_feasible(model, good) and not is_feasible(model, bad)


def test_a_given_point_may_have_seven_digits():
    model, point = parse("var x, y >= 0; x == 3 * y;"), [1e7, 3333333.0]
    assert not is_feasible(model, point) and not list(violations(model, point, GIVEN_TOLERANCE))


@pytest.mark.parametrize(
    ("numbers", "total"),
    [
        ([0.1, 0.2, -0.3], 0),
        ([0.1] * 8760 + [-876], 0),
        ([300.5, 1e-14, -300.5], 1e-14),
        ([2.0**52, 1, -(2.0**52)], 1),
        ([1e20, 0.3, -1e20], 0.3),
    ],
)
def test_data_add_up_without_a_residue(numbers, total):
    assert data_sum(numbers) == total
