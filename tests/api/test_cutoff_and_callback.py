import pickle
from pathlib import Path

import pytest
from pytest import approx

import gdpc

HEN = Path(__file__).parents[2] / "benchmarks/models/paper/hen.gdp"
WAVES = "var x, y in [0, 6]; {} {} * (sin(3 * x) + sin(2 * y) + (x - y)^2 / 50 + 5);"
APART = "var x, y in [1, 4]; {} {} * (x * sin(x) + y * cos(y) + 10);"
WHOLE = "var a, b integer in [0, 9]; {} {} * (3 * a + 5 * b); a * b >= 7;"
ZERO = "var a, b integer in [0, 9]; {} {} * (a - b); a * a >= b * b;"


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
@pytest.mark.parametrize("text", [WAVES, APART, WHOLE, ZERO])
def test_a_cutoff_keeps_the_optimum_or_is_proved_out_of_reach(text, sense, sign):
    model = gdpc.parse(text.format(sense, sign))
    optimum = gdpc.solve(model).objective
    for cutoff in (optimum + sign, optimum):
        result = gdpc.solve(model, cutoff=cutoff)
        assert (result.status, result.objective) == ("optimal", approx(optimum, rel=2e-4))
    seen = []
    result = gdpc.solve(model, cutoff=optimum - sign / 100, on_solution=seen.append, on_progress=seen.append)
    assert (result.status, result.objective, result.variables) == ("cutoff", None, {})
    assert sign * optimum - 0.01 - 1e-12 <= sign * result.bound <= sign * optimum
    assert result.to_dict()["reason"].startswith("no feasible point is better than the cutoff")
    assert all(each.objective is None for each in seen)


def test_a_cutoff_leaves_the_checkpoint_true_to_the_model(tmp_path):
    model, path = gdpc.load(HEN), tmp_path / "run.json"
    assert gdpc.solve(model, cutoff=40000, checkpoint=path).status == "cutoff"
    assert gdpc.solve(model, checkpoint=path).objective == approx(48531.81, rel=2e-4)


def test_a_cutoff_ends_a_list_of_designs():
    result = gdpc.solve(gdpc.load(HEN), top=5, cutoff=50000)
    assert [design.objective for design in result.designs] == approx([48531.81, 48729.14], rel=2e-4)
    assert (result.status, result.exhausted) == ("optimal", False) and result.bound_on_others >= 50000


def test_a_cutoff_does_not_hide_that_a_model_is_unbounded():
    assert gdpc.solve(gdpc.parse("var x, y; minimize x; x >= y;"), cutoff=-1000).status == "unbounded"


def test_the_callback_sees_better_and_better_feasible_points():
    model, seen = gdpc.load(HEN), []
    result = gdpc.solve(model, top=3, on_solution=seen.append)
    values = [each.objective for each in seen]
    assert values == sorted(set(values), reverse=True) and values[-1] == result.objective
    assert all(gdpc.check(model, each).status == "feasible" for each in seen)
    assert all(each.bound is None or each.bound <= result.objective for each in seen)
    assert pickle.loads(pickle.dumps(seen[-1])).variables == result.variables


def test_the_callback_may_stop_the_solve_or_raise():
    model, seen = gdpc.load(HEN), []
    result = gdpc.solve(model, on_solution=lambda found: seen.append(found) or True)
    assert (result.status, [result.objective]) == ("limit", [each.objective for each in seen])
    assert result.reason.startswith("interrupted")
    with pytest.raises(ZeroDivisionError):
        gdpc.solve(model, on_solution=lambda found: 1 / 0)


@pytest.mark.parametrize("options", [{"cutoff": float("nan")}, {"cutoff": "5"}, {"emphasis": "speed"}])
def test_bad_options_are_refused(options):
    with pytest.raises(gdpc.GdpcError, match="must be"):
        gdpc.solve(gdpc.parse("var x;"), **options)
