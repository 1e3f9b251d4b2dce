"""A unit that is sized for its load is relaxed by the hull of its load, its driving force and its cost."""

import random

import numpy as np
import pytest

from gdpc import audited
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import propagated
from gdpc.backend.formulation.tape import Tape
from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.backend.structures.sizing.price_list import price_list
from gdpc.backend.structures.sizing.sized_units import SizedUnits, sized
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower
from gdpc.passes.program import scopes
from tests.backend.searches import tune
from tests.backend.structures.sizing.sized_units import CURVE, MODULES, ONE_KIND, network, random_plant

ONE_UNIT = "var q in [0, 90]; var s, c in [0, 40]; var d, e in [1, 9]; var signed in [-1, 9]; minimize c - q;"


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


def units_of(text):
    program = sized(propagated(lower(parse(text)), Clock()), Clock()).layout.program
    return program, [unit for scope in scopes(program.root) for unit in scope.hulls]


def names(program, variables):
    return {program.model.variables[variable].name.split("[")[0] for variable in variables}


def without_units(model, **settings):
    return solve(model, Settings(disabled={"sized_units"}, **settings))


@pytest.mark.parametrize(
    ("row", "factor"),
    [
        ("q <= 2 * s * d", 0.5),
        ("4 * d * s == q", 0.25),
        ("s == q / (5 * sqrt(d * e))", 0.2),
        ("s >= 3 * q / (d + e)", 3),
        ("q - s * d^0.8 / e <= 0", 1),
        ("q >= s * d", None),
        ("q <= s * d + 1", 1),
        ("2 * q - signed <= s * d", 1),
        ("q + e^2 <= s * d", None),
        ("q <= s * signed", None),
        ("q * e <= s * d", None),
        ("q <= s^2 * d", None),
        ("q <= s * (s + d)", None),
    ],
)
def test_which_rows_size_a_unit(row, factor):
    _, units = units_of(f"{ONE_UNIT} {row}; c >= 3 * s^0.6;")
    assert [unit.estimator.numbers[0] for unit in units] == ([] if factor is None else [factor])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("* mean[h, s];", "* mean[h, s] + 1e-6;"),
        ("duty[h, s] <= 0.8", "flow[h] * (hot[h, s] - hot[h, s + 1]) <= 0.8"),
        ("0.8 * area[h, s]", "0.8 * (10 * small[h, s] + 50 * large[h, s])"),
    ],
)
def test_a_load_or_a_size_may_be_affine(old, new):
    found = solve(parse(network(MODULES).replace(old, new)), Settings(node_limit=400))
    assert found.statistics.structures["sized_units"] == "4 units"
    assert found.status == "optimal" and found.objective == pytest.approx(43668.185, rel=1e-4)


@pytest.mark.parametrize("price", ["c >= 3 * s", "c >= 3 * s^0.6 * d", "c >= 2", "c >= s^0.6 * e"])
def test_a_size_without_a_curved_price_of_its_own_is_left_alone(price):
    assert units_of(f"{ONE_UNIT} q <= s * d; {price};")[1] == []


@pytest.mark.parametrize(
    ("old", "new", "factor"),
    [
        ("", "", 0.5),
        ("d == ", "4 * d >= ", 0.125),
        ("p[2] <= 9 * y[2]", "p[2] <= 0", 0.5),
        ("p[2] <= 9 * y[2]", "p[2] <= 9 * y[2] + 1", None),
        ("p[2] <= 9 * y[2]", "p[2] <= 9 * y[1]", None),
        ("p[2] <= 9 * y[2]", "p[2] <= 9 * e", None),
        ("d == ", "d <= ", None),
        ("s == ", "s <= ", None),
        ("p[1] + p[2] + p[3]", "p[1] + p[3]", None),
        ("p[1] + p[2] + p[3]", "p[1] + p[2] + p[3] + signed", None),
        ("18 * p[2]", "19 * p[2]", None),
        ("p[1..3] in [0, 9]", "p[1..3] in [-1, 9]", None),
    ],
)
def test_a_product_in_its_linear_form_sizes_a_unit(old, new, factor):
    text = """
    var y[1..3] binary; var p[1..3] in [0, 9]; y[1] + y[2] + y[3] == 1;
    p[1] <= 9 * y[1]; p[2] <= 9 * y[2]; p[3] <= 9 * y[3]; d == p[1] + p[2] + p[3];
    s == 4 * y[1] + 9 * y[2] + 15 * y[3]; c == 5 * y[1] + 8 * y[2] + 10 * y[3]; q <= 8 * p[1] + 18 * p[2] + 30 * p[3];
    """
    assert old in text
    _, units = units_of(ONE_UNIT + text.replace(old, new))
    assert [unit.estimator.numbers[0] for unit in units] == ([] if factor is None else [factor])


def test_a_nested_disjunction_of_one_term_is_part_of_the_unit():
    inner = "disjunction { term Inner { q <= s * d; c >= 3 * s^0.6; } }"
    program, (unit,) = units_of(f"{ONE_UNIT} disjunction {{ term Outer {{ d <= e; {inner} }} term {{ q == 0; }} }}")
    assert names(program, unit.detail.booleans) == {"Inner", "Outer"}
    assert names(program, program.quantities.support(unit.estimator.args[1])) == {"e"}


def test_a_very_long_product_is_no_unit():
    assert units_of("var x[1..1000] binary; var y in [0, 9]; y <= prod(x[i] for i in 1..1000); maximize y;")[1] == []


def test_a_price_list_has_every_sum_of_modules():
    text = "var s in [0, 25]; var n, m integer in [0, 9]; s == 10 * n + 4 * m; minimize 7 * n + 3 * m;"
    expected = sorted([10 * n + 4 * m, 7 * n + 3 * m, n, m] for n in range(3) for m in range(7) if 10 * n + 4 * m <= 25)
    table = price_list(parse(text), Clock())
    assert (np.diff(table[:, 1]) <= 0).all()
    assert np.array(sorted(table[:, [0, 2, 4, 5]].round(6).tolist())) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("row", "cost"),
    [
        ("c >= 5 + 2 * s^0.6", lambda s: 5 + 2 * s**0.6),
        ("c == 9 * sqrt(s - 3)", lambda s: 9 * np.sqrt(s - 3)),
        ("c >= (s - 8)^2 / 4 + sin(s)", lambda s: (s - 8) ** 2 / 4 + np.sin(s)),
    ],
)
def test_a_price_list_lies_just_below_a_curve(row, cost):
    table = price_list(parse(f"var s in [3, 20]; var c in [-9, 99]; {row}; minimize c;"), Clock())
    sizes = np.concatenate([np.linspace(3, 20, 4001), 3 + np.logspace(-14, 0, 200)])[:, None]
    smallest, largest, first, last = table.T
    listed = first + (last - first) * (sizes - smallest) / (largest - smallest)
    below = cost(sizes[:, 0]) - np.where((smallest <= sizes) & (sizes <= largest), listed, np.inf).min(axis=1)
    assert below.min() >= 0 and below.max() < 1e-4 * np.ptp(cost(sizes))


@pytest.mark.parametrize(
    "text",
    [
        "var s in [0, 1e6]; var n integer in [0, 1e6]; s == n; minimize 2 * n;",
        "var s >= 0; minimize s^0.6;",
        "var s, other in [0, 9]; minimize s^0.6 * other;",
    ],
)
def test_there_is_no_list_that_is_endless_or_has_a_second_freedom(text):
    assert price_list(parse(text), Clock()) is None


def test_the_force_is_taken_at_the_temperatures_themselves():
    program, (unit, *_) = units_of(network(CURVE))
    force = unit.estimator.args[1]
    assert names(program, program.quantities.support(force)) == {"hot", "cold"}
    given = {"hot[1,1]": 440, "hot[1,2]": 400, "cold[1]": 420, "cold[2]": 340}
    point = np.array([given.get(variable.name, 1.0) for variable in program.model.variables])
    assert Tape(program.quantities).values(point)[force] == pytest.approx(40 / np.log(3))


@pytest.mark.parametrize(
    ("extra", "is_deferred", "linking"),
    [
        ("", True, 0),
        ("sum(cost[e] for e in Matches) <= 60000;", True, 0),
        (ONE_KIND, True, 2),
        ("sum(area[e] for e in Matches) <= 150;", False, 0),
        ("sum(small[e] for e in Matches) <= 3;", False, 0),
    ],
)
def test_a_projected_lp_leaves_out_only_what_concerns_the_unit_alone(extra, is_deferred, linking):
    program, units = units_of(network(MODULES, extra))
    assert len(units) == 4
    for unit in units:
        assert names(program, unit.deferred) == (
            {"area", "small", "large", "near", "far", "mean"} if is_deferred else set()
        )
        assert len(unit.detail.linking) == linking


@pytest.mark.parametrize(("price", "extra"), [(CURVE, ""), (MODULES, ""), (MODULES, ONE_KIND)])
def test_a_network_has_a_higher_bound_at_the_root_and_the_same_optimum(price, extra, monkeypatch):
    model = parse(network(price, extra))
    found, plain = solve(model, Settings()), without_units(model)
    assert found.status == plain.status == "optimal"
    assert found.objective == pytest.approx(plain.objective, rel=1e-4)
    bound, plain_bound = (
        solve(model, Settings(node_limit=1)).bound,
        without_units(model, node_limit=1).bound,
    )
    assert plain_bound + 0.02 * (plain.objective - plain_bound) < bound <= plain.objective


@pytest.mark.parametrize("settings", [{"gap": 1e-7}, {"bounder": "nlp"}])
def test_a_gap_finer_than_the_price_list_and_the_other_bounder(settings, monkeypatch):
    model = parse(network(CURVE))
    found = solve(model, Settings(node_limit=20_000, **settings))
    assert found.status == "optimal"
    assert found.objective == pytest.approx(without_units(model).objective, rel=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_no_step_cuts_off_the_optimum_of_a_random_plant(seed, monkeypatch):
    model = parse(random_plant(random.Random(seed)))
    plain = without_units(model)
    tune(monkeypatch, SizedUnits, least_gain=-np.inf)
    with audited({variable.name: value for variable, value in zip(model.variables, plain.point, strict=True)}):
        found = solve(model, Settings())
    assert found.status == plain.status == "optimal"
    assert found.objective == pytest.approx(plain.objective, rel=2e-4)
