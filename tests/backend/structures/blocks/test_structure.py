"""Which models are read as separable, and into which items, arcs and chains."""

import math

import pytest

from gdpc.ir.evaluate import Evaluator
from tests.backend.structures.blocks.conftest import read

THREE = "var x, y, z in [0, 9]; minimize sin(x) + sin(y) + sin(z); x + y + z == 10;"


def chains_of(text):
    search, model = read(text)
    names = [variable.name for variable in search.incumbent.model.variables]
    return [[(names[item.parameter], item.step) for item in chain] for chain in model.chains], len(model.rows)


def test_ramps_make_a_chain_and_leave_the_coupling_rows():
    (chain,), rows = chains_of(THREE + "-1 <= y - x <= 2; 2 * y - 2 * z <= 6; y - x <= 5;")
    assert chain == [("x", (-math.inf, math.inf)), ("y", (-1, 2)), ("z", (-3, math.inf))]
    assert rows == 1


@pytest.mark.parametrize(
    ("statements", "lengths", "rows"),
    [
        ("x - y <= 1; y - z <= 1; z - x <= 1;", [3], 2),
        ("var u in [0, 9]; x - y <= 1; x - z <= 1; x - u <= 1;", [1, 3], 2),
        ("x - 2 * y <= 1;", [1, 1, 1], 2),
        ("x - y <= 1; disjunction { term { x <= 4; } term { x >= 4; } }", [1, 2], 1),
        ("x - y <= 1; disjunction { term { x <= 5; } term { x >= 4; } }", [1, 1, 1], 2),
    ],
)
def test_a_row_that_would_spoil_a_chain_couples_instead(statements, lengths, rows):
    chains, found = chains_of(THREE + statements)
    assert (sorted(map(len, chains)), found) == (lengths, rows)


@pytest.mark.parametrize(
    "statements",
    [
        "x * y <= 8; y * z <= 9; x * z <= 7;",
        "disjunction { term { x <= y; } term { y <= x - 2; } }",
        "set I = 1..520; bool Y[I]; for i in I { Y[i] -> x >= i / 60; }",
        "var u >= 0; u + x + y >= 3;",
        "var n in [0, 500] integer; n + x + y >= 3;",
    ],
)
def test_an_item_with_more_freedom_is_refused(statements):
    assert read(THREE)[1] is not None
    assert read(THREE + statements)[1] is None


def test_a_row_that_ties_two_items_is_left_as_a_remainder():
    model = read(THREE + "x * y <= 8;")[1]
    assert (len(model.chains), len(model.rows), model.remainder) == (3, 1, 1)


def nested(inner, depth):
    return "sin(0.1 + " * depth + inner + ")" * depth


@pytest.mark.parametrize(
    "statements",
    [
        "var u0 in [0, 9]; u0 + x >= 1;"
        + "".join(f"var u{k + 1} in [-2, 2]; u{k + 1} == {nested(f'u{k}', 20)};" for k in range(7)),
        "max(sin(x + i / 999) for i in 1..999) >= 0.5;",
        "disjunction { term { for i in 1..500 { sin(x) <= i * x; } } term { x == 0; } }",
    ],
    ids=["deep", "wide", "many rows"],
)
def test_an_item_that_is_too_long_to_write_out_is_refused(statements):
    assert read(THREE + statements)[1] is None


def test_an_implicit_equality_takes_the_other_variable_as_its_parameter():
    text = """var feed in [0, 9]; var out in [0, 2]; var buy in [0, 1]; minimize feed^0.5 + 3 * buy; out + buy == 1.5;
        disjunction { term On { exp(out) - 1 == 2 * feed; out >= 0.2; } term not On { feed == 0; out == 0; } }"""
    item = read(text)[1].chains[0][0]
    (arc,) = item.arcs  # the unit cannot be off
    at = Evaluator([1.0])
    assert (item.parameter, arc.lower, arc.upper) == (1, pytest.approx(0.5), pytest.approx(1.5))
    assert at.value(arc.variables[0]) == pytest.approx((math.e - 1) / 2)
    assert at.value(arc.features[0]) == pytest.approx(math.sqrt((math.e - 1) / 2))


@pytest.mark.parametrize(
    ("statements", "cost"),
    [
        ("minimize 2 * c + y^2;", 2 * 4.0),
        ("minimize 2 * c + y^2; c >= 3 * sqrt(x);", 2 * 6.0),
        ("maximize c - y^2;", -9.0),
        ("minimize c + y^2; c + y >= 7;", None),
        ("minimize c + y^2 - sqrt(c);", None),
    ],
)
def test_a_variable_that_only_costs_takes_its_cheapest_value(statements, cost):
    text = """var x, y in [0, 9]; var c in [0, 50]; x + y == 10;
        disjunction { term { x^2 / 4 <= c; c <= 5 + x; } term { x == 9; c == 30; } }"""
    model = read(text + statements)[1]
    assert cost == (model and pytest.approx(Evaluator([4.0]).value(model.chains[0][0].arcs[0].features[0])))


def test_nested_terms_and_integers_each_give_an_arc():
    text = """var n in [1, 2] integer;
        disjunction { term A { x >= n; disjunction { term { x <= 3; } term { x >= 8; } } }
        term not A { x == 0; n == 1; } }"""
    arcs = read(THREE + text)[1].chains[0][0].arcs
    assert [end for arc in arcs for end in (arc.lower, arc.upper)] == pytest.approx([0, 0, 1, 3, 2, 3, 8, 9, 8, 9])


def test_rounding_does_not_remove_an_arc_of_one_point():
    text = """var u in [0, 161]; var v in [0, 2e8]; u + x + y >= 5;
        disjunction { term A { 161 * v - u == 161e8; v >= 100000001; } term B { v == u; } }"""
    arcs = read(THREE + text)[1].chains[-1][0].arcs
    assert len(arcs) == 2 and arcs[1].lower <= 161 <= arcs[1].upper
