import itertools
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from pytest import approx

import gdpc
from gdpc.backend import solve as backend
from gdpc.study.pareto.points import Point, merged

# Old gives the line from (1, 10) to (3, 8), and New that from (6, 2) to (8, 0). Same only ties with their ends.
# Nothing holds `waste` down but the search for ties.
PLANTS = """
param dollar = 1; param tonne = 1; param fixed = 0;
var x in [0, 2]; var waste in [0, 5]; var paid in [0, 20 * dollar]; var emitted in [0, 20 * tonne];
let cost = fixed + paid;
let CO2 = emitted + tonne * waste;
let saved = 10 * tonne - CO2;
disjunction plant {
  term Same { paid == dollar * (1 + 4.5 * x); emitted == tonne * (11 - 5.5 * x); x * (2 - x) <= 0; }
  term Old { paid == dollar * (1 + x); emitted == tonne * (10 - x); }
  term New { paid == dollar * (6 + x); emitted == tonne * (2 - x); }
}
"""
BOTH = ["cost", "CO2"]


def values(front):
    return [tuple(point.objectives.values()) for point in front.points]


def undominated(points):
    return {p for p in points if not any(q != p and all(a <= b for a, b in zip(q, p, strict=True)) for q in points)}


def test_the_points_are_evenly_spaced_also_where_the_front_is_concave():
    front = gdpc.pareto(gdpc.parse("var x in [0, 1]; let rest = 1 - x^2;"), minimize=["rest", "x"], points=5)
    assert values(front) == [approx((1 - x * x, x), abs=5e-4) for x in (1, 0.75, 0.5, 0.25, 0)]
    assert (front.status, front.proved, front.exhausted) == ("optimal", True, False)
    assert all(point.status == "optimal" and point.gap <= 1e-4 for point in front.points)


@pytest.mark.parametrize(
    "params", [{}, {"dollar": 1e-9, "tonne": 1e9}, {"dollar": 1e9, "tonne": 1e-9}, {"fixed": 1e7}], ids=str
)
def test_gaps_and_ties_cost_no_point_in_any_units(params):
    front = gdpc.pareto(gdpc.parse(PLANTS, params), minimize=BOTH, points=6)
    dollar, tonne = params.get("dollar", 1), params.get("tonne", 1)
    found = [((cost - params.get("fixed", 0)) / dollar, CO2 / tonne) for cost, CO2 in values(front)]
    assert len(found) == 6 and front.status == "optimal"
    assert [found[0], found[-1]] == [approx((1, 10), abs=1e-3), approx((8, 0), abs=1e-3)]
    for point, (cost, CO2) in zip(front.points, found, strict=True):
        assert (point.selected["plant"], cost + CO2) == ((["Old"], approx(11)) if cost < 4 else (["New"], approx(8)))
    assert [point["New"] for point in front.points if point.switch] == [True]
    assert min(after[0] - before[0] for before, after in itertools.pairwise(found)) > 0.2


def test_senses_mix_and_bounds_are_in_each_objectives_own():
    front = gdpc.pareto(gdpc.parse(PLANTS), minimize="cost", maximize="saved", points=2, fix={"Old": True})
    assert front.objectives == {"cost": "minimize", "saved": "maximize"}
    assert values(front) == [approx((1, 0), abs=1e-6), approx((3, 2))]
    assert front.points[1].bounds == approx({"cost": 3, "saved": 2}, rel=1e-4)
    assert front.points[1].lets == approx({"cost": 3, "CO2": 8, "saved": 2})


@pytest.mark.parametrize(("seed", "count"), [(0, 2), (1, 2), (2, 3), (3, 3), (4, 4)])
def test_a_finite_front_is_found_whole(seed, count):
    draw = random.Random(seed)
    weights = [[draw.randint(1, 6) for _ in range(6)] for _ in range(count)]
    lets = (f"let f{j} = " + " + ".join(f"{w} * y[{i}]" for i, w in enumerate(row)) for j, row in enumerate(weights))
    model = gdpc.parse(f"var y[0..5] binary; sum(y[i] for i in 0..5) == 2; {'; '.join(lets)};")
    designs = {tuple(row[a] + row[b] for row in weights) for a, b in itertools.combinations(range(6), 2)}
    front = gdpc.pareto(model, minimize=[f"f{j}" for j in range(count)], points=20)
    assert values(front) == sorted(undominated(designs))
    assert front.exhausted


def test_three_objectives_cover_their_surface():
    front = gdpc.pareto(gdpc.parse("var x, y, z in [0, 1]; x + y + z >= 1;"), minimize=["x", "y", "z"], points=10)
    assert [sum(point) for point in values(front)] == approx([1] * 10)
    assert [max(column) for column in zip(*values(front), strict=True)] == approx([1, 1, 1])
    assert sum(min(point) > 0.05 for point in values(front)) >= 3


def test_an_end_at_a_smooth_optimum_is_proved():
    text = """var x, y in [-3, 3];
    let a = 5 + (x^2 - 1)^2 + y^2 + 0.3 * x + 0.5 * x * y;
    let b = 1 + (x - 1)^2 + (y - 2)^2 + sin(x * y);"""
    front = gdpc.pareto(gdpc.parse(text), minimize=["a", "b"], points=2, node_limit=300)
    assert front.status == "optimal"
    assert (front.points[0]["a"], front.points[1]["b"]) == approx((4.6266, 0.837296), rel=1e-5)


def test_objectives_that_agree_give_one_point():
    front = gdpc.pareto(gdpc.parse("var x in [1, 2]; let y = x^2; minimize x;"), minimize=["objective", "y"])
    assert (values(front), front.exhausted) == ([approx((1, 1))], True)


def test_every_objective_is_defined_at_every_point():
    model = gdpc.parse("var n integer in [0, 3]; let each = 6 / n;")
    assert values(gdpc.pareto(model, minimize=["n", "each"])) == [(1, 6), (2, 3), (3, 2)]


@pytest.mark.parametrize(
    ("text", "status", "reason"),
    [("var x, y in [0, 1]; x + y >= 3;", "infeasible", ""), ("var x >= 0; var y; y >= -x;", "unbounded", "y improves")],
)
def test_a_model_without_a_front_says_so(text, status, reason, tmp_path):
    front = gdpc.pareto(gdpc.parse(text), minimize=["x", "y"])
    assert (front.status, front.points, front.proved) == (status, [], True)
    assert front.reason.startswith(reason)
    front.plot(tmp_path / "front.png")


def test_unproved_points_are_marked_and_dominated_ones_dropped(monkeypatch):
    solve, calls, seen = backend.solve, itertools.count(), []

    def poor(model, settings):
        """After the ends, every search stops at a design that wastes a little or a lot."""
        number = next(calls)
        if number < 4:
            return solve(model, settings)
        waste = 1.5 if number < 7 else 0.15
        variables = tuple(v._replace(lower=waste) if v.name == "waste" else v for v in model.variables)
        outcome = solve(model._replace(variables=variables), replace(settings, start=None))
        return replace(outcome, status="limit", bound=0.0, reason="node limit")

    monkeypatch.setattr(backend, "solve", poor)
    front = gdpc.pareto(gdpc.parse(PLANTS), minimize=BOTH, points=8, on_point=seen.append)
    assert (front.status, front.reason, front.exhausted) == ("limit", "node limit", False)
    every, kept = ({(round(p["cost"], 3), round(p["CO2"], 3)) for p in points} for points in (seen, front.points))
    assert kept <= undominated(every) < every
    wasteful = [point for point in front.points if point["waste"] > 0.1]
    assert wasteful and all(point.status == "limit" and point.gap > 0.1 for point in wasteful)
    assert front.points[0].status == front.points[-1].status == "optimal"


def test_a_point_takes_over_the_proof_of_one_that_it_dominates():
    proved = Point((), (1.0, 5.0), (0.0, 0.0), (0.9999, 4.9995))
    better = Point((), (1.0, 4.9999), (0.0, 0.0), (0.0, 0.0), "node limit")
    assert merged([proved], better) == ([better._replace(bounds=proved.bounds, reason="")], True)
    assert merged([better], proved) == ([better._replace(bounds=proved.bounds, reason="")], False)


def test_ctrl_c_keeps_the_finished_points():
    seen = []

    def on_point(point):
        seen.append(tuple(point.objectives.values()))
        if len(seen) == 3:
            raise KeyboardInterrupt

    front = gdpc.pareto(gdpc.parse(PLANTS), minimize=BOTH, points=8, on_point=on_point)
    assert (front.status, front.reason, values(front)) == ("limit", "interrupted", sorted(seen))
    assert [point.status for point in front.points] == ["optimal"] * 3


def test_workers_find_the_same_front(monkeypatch):
    monkeypatch.setattr("gdpc.backend.parallel.workers._EASY_SECONDS", 0)
    model, sent = gdpc.parse("var x in [0, 1]; let rest = 1 - x^2;"), []
    with ThreadPoolExecutor(2) as pool:
        submit = pool.submit
        monkeypatch.setattr(pool, "submit", lambda *args, **more: sent.append(args) or submit(*args, **more))
        shared = gdpc.pareto(model, minimize=["rest", "x"], points=6, executor=pool, jobs=2)
    assert sent and shared.proved
    assert values(shared) == [approx(each) for each in values(gdpc.pareto(model, minimize=["rest", "x"], points=6))]


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"minimize": "cost"}, "at least two objectives"),
        ({"minimize": ["cost", "C02"]}, "did you mean CO2"),
        ({"minimize": ["cost", "tonne"]}, "no `let` or variable"),
        ({"minimize": ["cost", "objective"]}, "depends on no variable"),
        ({"minimize": BOTH, "maximize": "cost"}, "already an objective"),
        ({"minimize": BOTH, "points": 1}, "from 2 to 1,000"),
        ({"minimize": BOTH, "points": 10**9}, "from 2 to 1,000"),
        ({"minimize": [*BOTH, "x"], "points": 2}, "at least 3 points"),
    ],
)
def test_a_bad_request_is_refused(request_, message):
    with pytest.raises(gdpc.GdpcError, match=message):
        gdpc.pareto(gdpc.parse(PLANTS), **request_)
