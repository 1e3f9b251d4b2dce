from pathlib import Path

import pytest
from pytest import approx

import gdpc

CASES = Path(__file__).parents[1] / "cases"
HEN = Path(__file__).parents[2] / "benchmarks/models/paper/hen.gdp"


def texts(conflict):
    return {(each.term, each.text) if each.term else each.text for each in conflict}


def conflict_of(model, **options):
    explanation = gdpc.explain(model, **options)
    assert (explanation.status, explanation.minimal, explanation.proved) == ("infeasible", True, True)
    return explanation.conflict


def test_conflicts_of_the_infeasible_cases():
    def members(name):
        return sorted((each.line, each.term or each.label) for each in conflict_of(gdpc.load(CASES / f"{name}.gdp")))

    assert members("all_terms_infeasible") == [(5, ""), (7, "Sum"), (8, "Product")]
    assert [term for _, term in members("infeasible_only_together")] == [
        "Bottom",
        "Top",
        "Lower",
        "Lower",
        "Upper",
        "Upper",
    ]
    bounds = [(4, "h[1]"), (4, "h[1]"), (4, "h[2]"), (4, "h[2]"), (4, "h[3]"), (4, "h[4]")]
    found = members("infeasible_small_margin")
    # One lower bound keeps the product from being of two negative numbers; either will do.
    assert found in ([*bounds[1:], (7, "Sum"), (8, "Product")], [*bounds[:2], *bounds[3:], (7, "Sum"), (8, "Product")])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var k integer in [0, 9]; var x in [0, 1]; x <= k; 2 * k == 3;", {"2*k == 3", "k is whole"}),
        ("var x in [0, 1]; let twice = 2 * x; twice >= 3;", {"twice >= 3", "x <= 1"}),
        ("var b binary; 0.2 <= b <= 0.8;", {"b >= 0.2", "b <= 0.8", "b is whole"}),
        ("var x in [-5, -1]; minimize log(x);", {"log(x) is defined", "x <= -1"}),
        ("var x in [-5, 5]; sqrt(x) <= 9; x <= -1; x <= 3;", {"sqrt(x) <= 9", "x <= -1"}),
        ("bool A, B, C; logic A -> B; logic A; logic C; logic not B;", {"logic A -> B", "logic A", "logic not B"}),
        ("disjunction { term A {} term B {} } logic A and B;", {"logic A and B"}),
        ("var x in [6, 9]; bool Y; logic Y; Y -> x <= 5;", {"logic Y", ("Y", "x <= 5"), "x >= 6"}),
    ],
)
def test_every_kind_of_requirement_can_be_at_fault(text, expected):
    assert texts(conflict_of(gdpc.parse(text))) == expected


def test_fixes_take_part_in_conflicts():
    model = gdpc.parse("var x in [0, 9]; disjunction { term A { x <= 1; } term B { x >= 2; } }")
    assert texts(conflict_of(model, fix={"A": True, "x": 5})) == {"A is true", "x == 5", ("A", "x <= 1")}
    assert texts(conflict_of(model, fix={"x": 12})) == {"x == 12", "x <= 9"}


def test_a_few_culprits_among_many_take_few_solves(solves_then_limit):
    calls = solves_then_limit(1000)
    model = gdpc.parse("var x[1..100] in [0, 9]; for i in 1..100 { c[i]: x[i] >= 1; } cap: x[37] <= 0.5;")
    assert [each.label for each in conflict_of(model)] == ["c[37]", "cap"]
    assert len(calls) < 40


def test_undecided_trials_prove_nothing(solves_then_limit):
    solves_then_limit(1)
    explanation = gdpc.explain(gdpc.parse("var x in [0, 1]; x >= 2; x <= 7;"))
    assert (explanation.status, explanation.minimal, explanation.proved) == ("infeasible", False, False)
    assert {"x >= 2", "x <= 1"} <= texts(explanation.conflict)
    assert "not that it is minimal" in str(explanation)


def test_the_direction_of_an_unbounded_model():
    explanation = gdpc.explain(gdpc.load(CASES / "unbounded_in_one_term.gdp"))
    x, y = (explanation.direction.get(name, 0) for name in "xy")
    assert x / 2 - 1e-9 <= y < x
    assert explanation.result["Open"]


def test_the_cost_of_each_other_term():
    explanation = gdpc.explain(gdpc.load(HEN))
    assert explanation.proved
    assert sorted(each.objective for each in explanation.alternatives.values()) == approx([48729.14] * 2, rel=2e-4)


def test_why_a_term_is_impossible():
    model = gdpc.parse(
        "var x in [0, 9]; maximize x; x <= 6; disjunction { term A {} term B { x >= 7; } term C { x <= 2; } }"
    )
    alternatives = gdpc.explain(model).alternatives
    assert (alternatives["B"].status, texts(alternatives["B"].conflict)) == ("infeasible", {"x <= 6", ("B", "x >= 7")})
    assert alternatives["C"].cost == approx(4, abs=1e-3)


def test_an_undecided_alternative_is_reported_as_such(solves_then_limit):
    solves_then_limit(1)
    explanation = gdpc.explain(gdpc.parse("var x in [0, 9]; minimize x; disjunction { term A {} term B { x >= 7; } }"))
    assert (explanation.status, explanation.alternatives["B"].status, explanation.proved) == ("optimal", "limit", False)
