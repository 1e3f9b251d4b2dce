"""Calls of the built-in functions on data, their errors, and models that use their names for other things."""

import math

import pytest

from gdpc.ir.functions import DEFINITIONS

NAMES = [*(name for name, definition in DEFINITIONS.items() if definition.arity == 1), "signpower"]


@pytest.mark.parametrize(
    ("call", "value"),
    [
        ("4 * atan(1)", math.pi),
        ("asin(1) + acos(-1)", 1.5 * math.pi),
        ("cosh(2)^2 - sinh(2)^2", 1),
        ("erf(-1)", -0.8427007929497149),
        ("signpower(-4, 0.5)", -2),
        ("signpower(0, 0.5)", 0),
    ],
)
def test_values_on_data(data, call, value):
    assert data(f"let a = {call};")["a"] == pytest.approx(value)


def test_an_absent_limit_stays_absent(rows):
    assert rows("var x; x >= signpower(-inf, 2); x <= sinh(inf);") == rows("var x; x >= -inf; x <= inf;")


def test_the_first_signed_power_is_its_argument(rows):
    assert rows("var x; signpower(x, 1) <= signpower(x, 2);") == ["x <= signpower(x, 2)"]


@pytest.mark.parametrize("exponent", ["x", "0", "-1", "inf"])
def test_a_signed_power_needs_a_positive_number(error, exponent):
    raised = error(f"var x; signpower(x, {exponent}) <= 1;")
    assert "must be a positive number" in raised.message and raised.span.column == 21


def test_data_outside_a_domain_is_an_error(error):
    raised = error("let a = acos(2);")
    assert (raised.message, raised.hint) == ("acos(2) has no value", "acos needs an argument from -1 to 1")


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("var @; @ <= 1;", "@ <= 1"),
        ("param @ = 3; var x; x <= @;", "x <= 3"),
        ("set @ = 1..1; var x[@]; for i in @ { x[i] <= 1; }", "x[1] <= 1"),
        ("var x; for @ in 2..2 { x <= @; }", "x <= 2"),
        ("var x; let @(a) = 2 * a; @(x) <= 1;", "2*x <= 1"),
        ("var x; let @(a, b, c) = b; @(1, x, 3) <= 1;", "x <= 1"),
    ],
)
def test_a_model_may_use_a_functions_name_for_its_own(rows, name, text, row):
    assert rows(text.replace("@", name)) == [row.replace("@", name)]
