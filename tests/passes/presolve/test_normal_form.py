"""What presolve takes out of a model, and what it must leave."""

import numpy as np
import pytest

from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.emit.text import write_model
from gdpc.language import parse
from gdpc.passes.normal_form import normal_form

BOX = "var x, y in [1, 3];"


def statements(text):
    """Those of the presolved model, but for its declarations."""
    lines = write_model(normal_form(parse(text)).model).splitlines()
    return [line.strip() for line in lines if line and not line.startswith(("var", "#"))]


def test_named_subexpressions_are_put_back_in_any_order():
    text = f"{BOX} var s, t; minimize t; t == exp(s) + x; 2 * s == x * y;"
    assert statements(text) == ["minimize exp(0.5*x*y) + x;"]
    assert normal_form(parse(text)).restored(np.array([1.0, 2.0])).tolist() == [1, 2, 1, np.e + 1]


def test_a_name_inside_a_term_goes_too():
    text = f"{BOX} var t; minimize x; disjunction {{ term A {{ t == x * y; t >= 4; }} term B {{ x >= 2; }} }}"
    assert "term A { x*y >= 4; }" in statements(text)


@pytest.mark.parametrize(
    "text",
    [
        f"{BOX} var t in [0, 5]; minimize t - x; t == x * y;",  # its bound binds
        f"{BOX} var t; minimize -t^2; t == x - y;",  # the search may split it
        f"{BOX} var t; minimize x; t == sqrt(x - y);",  # the row has a domain
        f"{BOX} var t; minimize t; disjunction {{ term {{ t == x * y; }} term {{ t >= 7; }} }}",
        f"{BOX} var t integer in [0, 9]; minimize t; t == x * y;",
        f"{BOX} minimize x; sqrt(x - y) <= 100;",
        f"{BOX} minimize x; x * y <= 8.999999;",
    ],
)
def test_leaves_what_matters(text):
    assert normal_form(parse(text)) is None


def test_drops_duplicate_and_idle_rows():
    text = f"{BOX} minimize x; x * y + x >= 3; 6 <= 2 * x + 2 * y * x; x * y <= 9; x + y <= 3; exp(x) <= 8;"
    assert statements(text) == ["minimize x;", "x*y + x >= 3;", "x + y <= 3;"]


def test_rows_do_not_make_each_other_redundant():
    assert statements(f"{BOX} minimize x; x + y <= 3; x + y <= 3; x <= 2;") == ["minimize x;", "x + y <= 3;"]


def test_strengthens_a_coefficient():
    assert statements("var x in [0, 5]; var b binary; maximize x - b; x <= 1e6 * b;")[1] == "x - 5*b <= 0;"
    assert statements("var x in [0, 5]; var b binary; maximize x + b; x + 100 * b <= 102;")[1] == "x + 3*b <= 5;"


def test_finds_implied_binaries():
    text = """var a, b binary; var s in [0, 1]; var n integer in [0, 9]; var x in [0, 4];
    minimize x * s - n; s == a + b; 2 * n + x <= 3;"""
    variables = {variable.name: variable for variable in normal_form(parse(text)).model.variables}
    assert (variables["s"].kind, variables["n"].upper) == ("binary", 1)


def test_a_box_travels_both_ways():
    reduction = normal_form(parse(f"var t in [0, 99]; {BOX} minimize t; t == x * y;"))
    assert reduction.reduced_box(np.array([[2.0, 1, 2], [5, 2, 3]])).tolist() == [[1, 2], [2, 3]]
    assert next(reduction.restored_boxes([np.array([[1.0, 2], [2, 3]])])).tolist() == [[0, 1, 2], [99, 2, 3]]


def test_a_large_model_is_read_only_if_it_may_hide_something():
    rows = "set T = 1..5001; var x[T], y in [0, 1]; minimize y; for t in T { x[t] + y <= 3; }"
    assert normal_form(parse(rows)) is None
    assert normal_form(parse(f"{rows} var b binary;")).findings == {"redundant rows": 5001}


def test_gives_up_where_shared_sums_would_make_it_quadratic():
    text = """set T = 1..1500; var x[T] in [0, 1]; let total = sum(x[t] for t in T); minimize total;
    for t in T { total + x[t] <= 1e6; }"""
    assert normal_form(parse(text)) is None


@pytest.mark.parametrize(
    "rows",
    [
        "a == 0.7 * f; b == 0.29 * f; c == 0.01 * f; a + b + c == f;",
        "a == 0.9999 * f; b == f - a; c == b; c == 0.0001 * f;",
        "a == 0.9999999 * f; f - a == 1e-7 * f;",
        "a == 0.9999 * n; b == n - a; b == 0.0003;",
        "a == 0.9999 * (n + m); b == n + m - a; b == 0.0003;",
    ],
)
def test_shares_that_cancel_lose_no_point(rows):
    text = f"var f in [0, 100]; var n, m integer in [0, 9]; var a, b, c; maximize f - f^2 / 1000; {rows}"
    outcome = solve(parse(text), Settings())
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(90))


def test_a_huge_end_does_not_excuse_a_bound_at_the_other():
    assert normal_form(parse("var x in [0, 1e8]; var z >= 0; minimize x; z == x^2 - 5;")) is None
