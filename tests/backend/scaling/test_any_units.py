"""What is said about a model, beyond its optimum, does not depend on its units."""

import highspy
import pytest
from pytest import approx

import gdpc
from gdpc.backend.clock import Clock
from gdpc.backend.scaling.integral_units import in_integral_units
from gdpc.backend.scaling.scaled import scale
from gdpc.language import parse

# `u` is the unit of length, `r` that of the rows and `c` that of the cost.
TANK = """param u = 1; param r = 1; param c = 1; var w, h in [0.1 * u, 10 * u]; var spill >= 0;
minimize c * ((w^2 + w * h) / u^2 + 3 * spill / u + Tall);
volume: r * w^2 * h / u^3 >= 4 * r; roomy: r * w / u <= 9 * r;
disjunction { term Low { lid: r * (h - spill) / u <= 1.5 * r; } term Tall { r * h / u >= 3 * r; } }"""
UNITS = [{"u": 1e-8, "r": 1, "c": 1}, {"u": 1e5, "r": 1e-9, "c": 1e-12}, {"u": 1e-6, "r": 1e7, "c": 1e13}]


@pytest.fixture(params=UNITS, ids=str)
def units(request):
    return request.param


def test_relaxations(units):
    plain, other = (gdpc.hierarchy(gdpc.parse(TANK, each)).levels for each in ({}, units))
    assert [level.bound / units["c"] for level in other] == approx([level.bound for level in plain], rel=1e-3)
    assert [level.gap_closed for level in other] == approx([level.gap_closed for level in plain], abs=1e-2)
    assert gdpc.relax(gdpc.parse(TANK, units)).bound / units["c"] == approx(
        gdpc.relax(gdpc.parse(TANK)).bound, rel=1e-3
    )


def test_an_export_is_in_the_users_units(tmp_path):
    relaxation = gdpc.relax(gdpc.parse(TANK, {"u": 1e-5, "c": 1e-3}))
    relaxation.save(tmp_path / "m.lp", "lp")
    (highs := highspy.Highs()).silent()
    highs.readModel(str(tmp_path / "m.lp"))
    highs.run()
    assert highs.getObjectiveValue() == approx(relaxation.bound, rel=1e-5)
    assert 1e-6 <= highs.getSolution().col_value[highs.getColByName("w")[1]] <= 1e-4
    convex = gdpc.solve(gdpc.parse(relaxation.emit("gdp")))
    assert convex.objective >= relaxation.bound * (1 - 1e-4) and 1e-6 <= convex["w"] <= 1e-4


def test_prices(units):
    plain, other = (gdpc.explain(gdpc.parse(TANK, each)).binding for each in ({}, units))
    prices = {row.label: row.price for row in plain if row.label in ("volume", "roomy", "lid")}
    found = {row.label: row.price * units["r"] / units["c"] for row in other if row.label in ("volume", "roomy", "lid")}
    assert found == approx(prices, rel=1e-3) and set(found) == {"volume", "lid"}


def test_the_best_designs(units):
    plain, other = (gdpc.solve(gdpc.parse(TANK, each), top=3).designs for each in ({}, units))
    assert [each.objective / units["c"] for each in other] == approx([each.objective for each in plain], rel=1e-3)


@pytest.mark.parametrize(
    ("w", "spill", "status"),
    [(1.632993, 0, "feasible"), (1.632993, -1e-10, "feasible"), (1.632, 0, "infeasible"), (2, -1e-2, "infeasible")],
)
def test_checking_a_point(units, w, spill, status):
    point = {name: units["u"] * value for name, value in {"w": w, "h": 1.5, "spill": spill}.items()}
    assert gdpc.check(gdpc.parse(TANK, units), point).status == status


def test_a_conflict(units):
    conflict = gdpc.explain(gdpc.parse(f"{TANK} tight: r * w^2 * h / u^3 <= 3.99 * r;", units)).conflict
    assert {statement.label for statement in conflict} == {"volume", "tight"}


def test_a_date_keeps_its_last_digits():
    model = gdpc.parse("var a, b >= 1.7e9; gap: a + 5 <= b; late: a + 300 >= b; minimize b;")
    assert "1700000005" in str(gdpc.solve(model))
    assert gdpc.check(model, {"a": 1.7e9, "b": 1.7e9 + 4}).status == "infeasible"
    assert gdpc.check(model, {"a": 1.7e9 - 60, "b": 1.7e9 + 5}).status == "infeasible"
    assert {"gap", "late"} & {row.label for row in gdpc.explain(model).binding} == {"gap"}


def test_units_are_powers_of_two_that_bring_values_near_one(units):
    scaled = scale(parse(TANK, units), Clock())
    assert all((unit.hex().startswith("0x1.0000000000000p")) for unit in scaled.units.tolist())
    assert 1 <= scaled.model.variables[0].upper <= 2**14


def test_a_schedule_in_quarter_hours_gets_whole_data():
    text = "var a, b in [0, 8]; minimize b + 0.75; disjunction { term { a + 1.5 <= b; } term { b + 0.25 <= a; } }"
    whole = in_integral_units(parse(text), lambda: None)
    assert (whole.units[:2], whole.objective_unit, whole.model.variables[0].upper) == ([0.25, 0.25], 0.25, 32)
    for other in ("a + b <= 3;", "a * b <= 3;", "a + 0.70710678118 <= b;"):
        assert in_integral_units(parse(f"{text} {other}"), lambda: None) is None
