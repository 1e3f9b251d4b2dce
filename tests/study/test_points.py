import pytest
from pytest import approx

import gdpc

MODEL = gdpc.parse("""
var x in [0, 10];
var k integer in [0, 3];
bool Z;
minimize x + k + 0 * log(x + 1);
cover: x + k >= 2;
disjunction size {
  term Small { x <= 4; disjunction { term Tiny { sqrt(1 - x) >= 0; } term not Tiny { x >= 1; } } }
  term Large { x >= 3; }
}
logic Z -> Large;
""")


def faults(**point):
    return [(each.kind, each.label, each.line, each.amount) for each in gdpc.check(MODEL, point).violations]


def test_each_kind_of_violation_is_named():
    assert faults(x=1, k=0) == [("constraint", "cover", 6, 1)]
    assert faults(x=11, k=0.25) == [("bound", "x", 2, 1), ("integrality", "k", 3, 0.25)]
    assert faults(x=2, k=0, Z=True, Large=False) == [("proposition", "", 11, None)]
    assert faults(x=3, k=0, Small=True, Large=True) == [("disjunction", "size", 7, None)]
    assert faults(x=5, k=0, Large=True, Tiny=True)[:1] == [("disjunction", "disjunction at line 8", 8, None)]
    assert faults(x=2, k=0, Small=True, Tiny=True) == [("constraint", "", 8, None)]
    assert ("objective", "", 5, None) in faults(x=-1, k=3)


def test_a_binary_variable_is_0_or_1():
    model = gdpc.parse("var a, b binary; logic a or b;")
    assert [each.text for each in gdpc.check(model, {"a": 2, "b": 0.5}).violations] == ["a <= 1", "b is whole"]


def test_missing_booleans_are_chosen_to_satisfy_the_logic():
    verdict = gdpc.check(MODEL, {"x": 3.5, "k": 0, "Z": True})
    assert (verdict.status, verdict.selected, verdict.objective) == ("feasible", {"size": ["Large"]}, 3.5)


def test_an_undecided_choice_is_no_verdict(solves_then_limit):
    solves_then_limit(0)
    assert gdpc.check(MODEL, {"x": 3.5, "k": 0, "Z": True}).status == "limit"


def test_rounding_noise_passes_but_cannot_leak():
    assert faults(x=10 + 1e-9, k=1 - 1e-9) == []
    leaky = gdpc.parse("var x in [0, 9]; var b binary; x <= 1e8 * b;")
    assert gdpc.check(leaky, {"x": 5, "b": 1e-7}).status == "infeasible"


def test_what_the_compiler_added_is_worked_out():
    model = gdpc.parse("var x in [0, 3]; bool Y; minimize piecewise(x, [0, 1, 3], [3, 1, 5]); Y -> x <= 1;")
    assert gdpc.check(model, {"x": 2, "Y": False}).objective == approx(3)
    assert [(v.term, v.text) for v in gdpc.check(model, {"x": 2, "Y": True}).violations] == [("Y", "x <= 1")]


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"x": 1}, "no value for k"),
        ({"x": 1, "k": 1, "Larg": 1}, r"did you mean Large\?"),
        ({"x": float("nan"), "k": 1}, "not a finite number"),
        ({"x": 1, "k": 1, "Z": 0.5}, "not true or false"),
    ],
)
def test_bad_points_are_errors(point, message):
    with pytest.raises(gdpc.GdpcError, match=message):
        gdpc.check(MODEL, point)


def test_a_start_reaches_the_solver_with_its_terms(solves_then_limit):
    calls = solves_then_limit(0)
    gdpc.solve(MODEL, start={"x": 99, "k": 1})
    start = dict(zip((variable.name for variable in MODEL._ir.variables), calls[0].start, strict=True))
    assert (start["x"], start["k"], start["Large"], start["Small"]) == (10, 1, 1, 0)


def test_fixes_add_to_the_model_and_override_nothing():
    assert gdpc.solve(MODEL, fix={"x": 3.25})["x"] == 3.25
    assert gdpc.solve(MODEL, fix={"x": 11}).status == "infeasible"
    assert gdpc.solve(MODEL, fix={"k": 1.5}).status == "infeasible"
    assert gdpc.solve(gdpc.parse("var x in [0, 9]; let twice = 2 * x;"), fix={"twice": 5})["x"] == approx(2.5)
