"""Each spelling of a disjunction comes back as that disjunction."""

import itertools
import re

import numpy as np
import pytest

from gdpc.emit.text import write_model
from gdpc.ir.feasibility import is_feasible
from gdpc.language import parse
from gdpc.passes.normal_form import normal_form

UNIT = "var x, z in [0, 8]; var y binary; maximize z - 0.2 * x - y; x <= 8 * y; z <= 8 * y;"
HULL = """var x in [1, 9]; var c in [0, 50]; var x1, x2 in [0, 9]; var c1, c2 in [0, 50]; var a, b binary;
minimize c - 3 * x; a + b == 1; x == x1 + x2; c == c1 + c2;
a <= x1 <= 4 * a; 5 * b <= x2 <= 9 * b; c1 <= 50 * a; c2 <= 50 * b; c2 == 2 * x2 + 7 * b;"""


def terms(text):
    """The terms of the presolved model, as they print."""
    written = write_model(normal_form(parse(text)).model)
    return [" ".join(term.split()) for term in re.findall(r"term ([^{}]*\{[^{}]*\})", written)]


@pytest.mark.parametrize(
    "row",
    [
        "z - log(1 + x) <= 0.3 + 1e6 * (1 - y)",
        "z - log(1 + x) + 1e6 * y <= 1000000.3",
        "2 * log(1 + x) - 2 * z - 20 * y >= -20.6",
        "y * (z - log(1 + x) - 0.3) <= 0",
    ],
)
def test_any_spelling_of_a_switch_gives_the_same_terms(row):
    model = normal_form(parse(f"{UNIT} {row};")).model
    on, off = model.body.disjunctions[0].terms
    assert (len(model.body.constraints), len(on.body.constraints), len(off.body.constraints)) == (0, 1, 2)
    assert is_feasible(model, [0, 0.3, 1, 0])
    assert not is_feasible(model, [0, 0.30000001, 1, 0])


def test_two_sides_become_an_equality():
    text = f"{UNIT} z - 0.7 * x + 1e5 * y <= 100000.1; z - 0.7 * x - 3e4 * y >= -29999.9;"
    assert terms(text) == ["y { -0.7*x + z == 0.1; }", "not y { x == 0; z == 0; }"]


@pytest.mark.parametrize(
    "row",
    [
        "(c1 / (0.001 + 0.999 * a) - (x1 / (0.001 + 0.999 * a))^2) * (0.001 + 0.999 * a) >= 0",
        "c1 >= x1^2",
    ],
)
def test_a_hull_loses_its_copies(row):
    reduction = normal_form(parse(f"{HULL} {row};"))
    assert [variable.name for variable in reduction.model.variables] == ["x", "c", "a", "b"]
    assert reduction.restored(np.array([6.0, 19.0, 0.0, 1.0])).tolist() == [6, 19, 0, 6, 0, 19, 0, 1]
    assert terms(f"{HULL} {row};") == ["a { -x^2 + c >= 0; x <= 4; }", "b { -2*x + c == 7; x >= 5; }"]


def test_a_copy_that_the_objective_has_stays():
    reduction = normal_form(parse(HULL.replace("- 3 * x", "- 3 * x + x1^2") + "c1 >= x1;"))
    assert "x1" in [variable.name for variable in reduction.model.variables]


def test_an_at_most_one_set_gains_a_term_for_none():
    text = """var x, z in [0, 5]; var a, b binary; minimize x * z; a + b <= 1;
    x + z >= 3 * a; x - z >= 2 - 7 * (1 - b);"""
    (disjunction,) = normal_form(parse(text)).model.body.disjunctions
    assert [len(term.body.constraints) for term in disjunction.terms] == [1, 1, 0]


def test_nested_sets_give_nested_disjunctions():
    text = """var x, c in [0, 9]; var on, small, large binary; minimize c - x; small + large == on; x <= 9 * on;
    c >= sqrt(x) - 3 * (1 - small); c >= 1 + x^0.3 - 3 * (1 - large); x <= 4 + 5 * (1 - small);"""
    (outer,) = normal_form(parse(text)).model.body.disjunctions
    (inner,) = outer.terms[0].body.disjunctions
    assert [len(term.body.constraints) for term in inner.terms] == [2, 1]


def test_two_binaries_that_encode_four_terms():
    text = """var x1, x2, y1, y2, w in [0, 10]; var p, q binary; minimize x1 + x2 + y1 + y2 - w;
    x1 + w <= 10; x2 + w <= 10;
    x1 + w <= x2 + 10 * (p + q); x2 + w <= x1 + 10 * (1 + p - q);
    y1 + 2 <= y2 + 12 * (1 - p + q); y2 + 2 <= y1 + 12 * (2 - p - q);"""
    (disjunction,) = normal_form(parse(text)).model.body.disjunctions
    assert [len(term.body.constraints) for term in disjunction.terms] == [1, 1, 1, 1]


@pytest.mark.parametrize(
    "rows",
    [
        "x + z <= 2 + 3 * (1 - y); x - z >= 1 - 2 * y; x <= 3 * y + 1;",  # each M is too small to switch its row off
        "log(x - 1) + z <= 1 + 100 * (1 - y); z <= 4 * y;",  # the domain holds whatever y is
        "y * sqrt(x - 2) <= z;",
        "x ^ y <= z + 1;",
        "x + z <= 1 + 9 * (1 - y); x + z >= 2 - 9 * (1 - y);",
        "x + z <= 4 * y; x * z >= y;",
    ],
)
def test_keeps_exactly_the_feasible_points(rows):
    model = parse(f"var x, z in [0, 4]; var y binary; minimize x + z + y; {rows}")
    reduction = normal_form(model)
    assert reduction.selectors == (("y",),)
    for point in itertools.product(np.linspace(0, 4, 9), np.linspace(0, 4, 9), (0.0, 1.0)):
        assert is_feasible(reduction.model, reduction.reduced(np.array(point))) == is_feasible(model, point)


def test_a_fixed_charge_alone_is_left_as_it_is():
    assert normal_form(parse("var x in [0, 8]; var y binary; maximize x - y; x <= 8 * y;")) is None


def test_a_bound_that_the_copy_of_an_inner_indicator_switches_is_kept():
    text = """var x, v, c in [0, 9]; var s, t in [0, 1]; var on, small, large binary; maximize x - c;
    small + large == on; s <= on; t <= 1 - on; small == s + t; x <= 9 * on; v <= 9 * on;
    v <= 4 * s; x <= v + 9 * large; c >= x^2 / 9 - 9 * (1 - large);"""
    reduction = normal_form(parse(text))
    verdicts = [is_feasible(reduction.model, reduction.reduced(np.array([x, x, 0, 1, 0, 1, 1, 0.0]))) for x in (4, 6)]
    assert verdicts == [True, False]


def test_a_count_between_two_limits_keeps_both():
    text = "var a, b binary; var x, y in [0, 9]; minimize x; 0.5 <= a + b <= 1; x * y >= 4 * a; x^2 + y >= 3 * b;"
    assert terms(text) == ["a { x*y >= 4; }", "b { x^2 + y >= 3; }"]


def test_an_inner_term_that_another_inner_disjunction_rules_out_stays_out():
    text = """var a, b, c, d, on binary; var w, x in [0, 1]; var y, z in [0, 2]; maximize a;
    a + b == on; c + d == on; z == a + w; y >= b; x + z <= 3 * b; z <= 2 * d; d * (w + z) <= 0; y * w <= 1 + 4 * d;"""
    reduction = normal_form(parse(text))
    points = ([a, 1 - a, 1, 0, 1, 0, 0, 1, 0.0] for a in (0, 1))
    assert [is_feasible(reduction.model, reduction.reduced(np.array(each))) for each in points] == [True, False]
