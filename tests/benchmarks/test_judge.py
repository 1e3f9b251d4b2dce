import math

import pytest

from benchmarks import points
from benchmarks.instances import Reference
from benchmarks.judge import Answer, judge
from gdpc.ir.feasibility import violations
from gdpc.language import parse

PROVED, OPEN = Reference("optimal", 2, 2), Reference("open", 3, 1)


def mirrored(values, *names):
    return values._replace(**{name: -getattr(values, name) for name in names if getattr(values, name) is not None})


@pytest.mark.parametrize(
    ("reference", "answer", "verdict", "note"),
    [
        (PROVED, Answer("optimal", 2.0001, 2, point=[2.0001]), "proved", ""),
        (PROVED, Answer("limit", 5, 1, point=[5]), "unproved", ""),
        (PROVED, Answer("limit"), "unproved", ""),
        (PROVED, Answer("refused", reason="no M"), "refused", "no M"),
        (PROVED, Answer("optimal", 2, 2), "wrong", "no point"),
        (PROVED, Answer("optimal", 2, 2, point=[1.9999]), "wrong", "breaks the constraint floor"),
        (PROVED, Answer("optimal", 2, 2, point=[4]), "wrong", "objective at the point"),
        (PROVED, Answer("optimal", 2.01, 2, point=[2.01]), "wrong", "called optimal"),
        (PROVED, Answer("optimal", 2, 1, point=[2]), "wrong", "called optimal"),
        (PROVED, Answer("limit", None, 2.001), "wrong", "cuts off"),
        (PROVED, Answer("limit", None, 1, root_bound=2.001), "wrong", "cuts off"),
        (PROVED, Answer("infeasible"), "wrong", "not infeasible"),
        (Reference("optimal", 3, 3), Answer("limit", 2, point=[2]), "wrong", "better than"),
        (OPEN, Answer("optimal", 2, 2, point=[2]), "proved", ""),
        (OPEN, Answer("optimal", 4, 4, point=[4]), "wrong", "cuts off"),
        (OPEN, Answer("infeasible"), "wrong", "not infeasible"),
        (OPEN, Answer("unbounded"), "wrong", "not unbounded"),
        (Reference("infeasible"), Answer("infeasible"), "proved", ""),
        (Reference("infeasible"), Answer("limit", 2, point=[2]), "wrong", "there is a point"),
        (Reference("unbounded"), Answer("limit", None, 0), "wrong", "there is a bound"),
    ],
)
@pytest.mark.parametrize("objective", ["minimize x", "maximize -x"])
def test_verdicts(reference, answer, verdict, note, objective):
    if objective.startswith("max"):
        reference = mirrored(reference, "objective", "bound")
        answer = mirrored(answer, "objective", "bound", "root_bound")
    found = judge(parse(f"var x in [0, 9]; {objective}; floor: x >= 2;", {}), reference, answer, 1e-6)
    assert found[0] == verdict and note in found[1]


def test_a_peers_point_is_clipped_rounded_and_filled():
    model = parse("var x in [0, 1]; var k integer in [0, 5]; var unused in [3, 4];", {})
    assert points.from_peer(model, [1 + 1e-9, 1.9999999, None]) == [1, 2, 3]


@pytest.mark.parametrize(
    ("x", "inner", "feasible"),
    [(1, False, True), (5, False, True), (3, False, False), (7, True, True), (1, True, False), (7, False, False)],
)
def test_unnamed_terms_are_selected_only_where_they_hold(x, inner, feasible):
    text = """
        var x in [0, 9];
        disjunction {
          term { x >= 4; disjunction { term Inner { x >= 6; } term not Inner { x <= 5; } } }
          term { x <= 2; }
        }
    """
    model = parse(text, {})
    assert (not any(violations(model, points.from_gdpc(model, {"x": x, "Inner": inner})))) == feasible


def test_a_value_that_gdpc_leaves_out_is_not_invented():
    assert math.isnan(points.from_gdpc(parse("var x;", {}), {})[0])


@pytest.mark.parametrize(
    ("x", "y", "on", "feasible"), [(1, 2, False, True), (3, 5, True, True), (3, 4, False, False), (1, 2, True, False)]
)
def test_piecewise_values_and_conditional_constraints_are_worked_out(x, y, on, feasible):
    model = parse("var x, y in [0, 9]; bool On; piecewise(x, [0, 2, 4], [0, 4, 6]) == y; On -> x >= 2;", {})
    assert (not any(violations(model, points.from_gdpc(model, {"x": x, "y": y, "On": on})))) == feasible
