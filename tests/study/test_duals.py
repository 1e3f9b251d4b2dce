import json

import pytest
from pytest import approx

import gdpc
from gdpc.backend.outcome import Settings
from gdpc.study.budget import Budget
from gdpc.study.duals import duals


def solved(text, shift=0.0, **options):
    return gdpc.solve(gdpc.parse(f"param d = 0; {text}", {"d": shift}), gap=1e-8, **options)


@pytest.mark.parametrize(
    "text",
    [
        "var x, y in [0, 9]; minimize x^2 + 2 * y^2; it: 3 + d <= x + y;",
        "var x, y in [0, 9]; maximize x * y; it: x + 2 * y <= 4 + d;",
        "var x, y in [0, 9]; maximize x * y; it: 1 + d <= x + 2 * y <= 4 + d;",
        "var x, y in [0, 9]; minimize x + 2 * y^2; it: 4 - x <= y + d;",
        "var x, y in [1, 9]; maximize -x - exp(y / 4); it: log(x) + log(y) == 2 + d;",
        "var x, y in [0, 9]; minimize max(x, 2 * y); it: x + y >= 3 + d;",
        "var x, y in [0, 9]; minimize 5 * x^0.6 + y; it: x + y >= 3 + d;",
        "var x in [0, 9]; minimize (x - 1)^2; it: x <= 3 + d;",
        "var x in [0, 9]; var k integer in [0, 2]; minimize 3 * x + k; it: x + k >= 4.5 + d;",
        "var x in [0, 9]; minimize x^2; disjunction { term { it: x >= 2 + d; } term { it: x >= 5; } }",
    ],
)
def test_duals_match_finite_differences_of_re_solves(text):
    slope = (solved(text, 0.01).objective - solved(text, -0.01).objective) / 0.02
    assert solved(text).duals == {"it": approx(slope, rel=1e-3, abs=1e-6)}


@pytest.mark.parametrize(("cost", "length", "row"), [(1, 1, 1), (1e-9, 1, 1), (1e7, 1e-8, 1e5), (1, 1e9, 1e-12)])
def test_other_units_give_the_same_rates(cost, length, row):
    result = solved(
        f"var x, y in [0, 9 * {length}]; var z in [{length}, 9 * {length}];"
        f"minimize {cost} * ((x / {length})^2 + 2 * (y / {length})^2 + 7 * z / {length});"
        f"meet: {row} * (x + y + z) >= {4 * row * length}; spare: {row} * x <= {2.01 * row * length};"
    )
    assert {name: rate * row * length / cost for name, rate in result.duals.items()} == approx({"meet": 4, "spare": 0})
    assert {name: rate * length / cost for name, rate in result.reduced_costs.items()} == approx(
        {"x": 0, "y": 0, "z": 3}
    )


def test_reduced_costs_of_bounds_integers_and_fixes():
    text = "var x, y, z in [1, 9]; var k integer in [0, 2]; maximize 2 * x - y^2 - z - k; x - k <= 3;"
    result = solved(text, fix={"y": 3})
    assert result.duals == approx({"line 1": 2})
    assert result.reduced_costs == approx({"x": 0, "y": -6, "z": -1, "k": 1})


def test_repeated_rows_share_one_price():
    found = solved("var x in [0, 9]; minimize 3 * x; x >= 1; 2 * x >= 2;").duals
    assert found["line 1 #1"] + 2 * found["line 1 #2"] == approx(3) and min(found.values()) >= 0


def test_at_a_kink_the_dual_lies_between_the_slopes():
    assert 1 - 1e-9 <= solved("var x in [-9, 9]; minimize abs(x) + 2 * x; it: x >= 0;").duals["it"] <= 3 + 1e-9


def test_an_infinite_rate_is_none():
    result = solved("var x, y in [0, 9]; minimize sqrt(x) + y; off: x <= 0; on: y >= 1;")
    assert (result.duals, result.reduced_costs) == ({"off": None, "on": approx(1)}, {"x": None, "y": 0})


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_only_a_point_at_or_beside_an_optimum_has_duals(unit):
    model = gdpc.parse(f"var x, y in [0, 9]; minimize {unit} * (x^2 + 2 * y^2); it: x + y >= 3;")._ir
    assert duals(model, [2.01, 0.99], Budget(Settings())).by_label() == {"it": approx(4 * unit, rel=1e-5, abs=0)}
    assert duals(model, [1.0, 2.0], Budget(Settings())) is None


def test_they_are_worked_out_and_shown_only_on_request(tmp_path):
    text = "var x in [0, 9]; minimize 2 * x; it: x >= 3;"
    plain = solved(text)
    assert "duals" not in plain.to_dict() and "Duals" not in str(plain) and not plain._duals
    asked = solved(text, duals=True)
    for name in ("result.json", "result.csv"):
        asked.save(tmp_path / name)
        assert gdpc.check(gdpc.parse(text), tmp_path / name).status == "feasible"
    assert json.loads((tmp_path / "result.json").read_text())["duals"] == approx({"it": 2})
    assert "it,2.0,dual" in (tmp_path / "result.csv").read_text() and "Duals\n  it  2" in str(asked)
    assert solved("var x in [0, 1]; x >= 2;", duals=True).to_dict()["duals"] == {}
