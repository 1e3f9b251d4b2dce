"""`z <= x * y` is also relaxed as a cone, and a monomial that is convex where it counts by its tangents alone."""

import random

import numpy as np
import pytest

from gdpc.atoms import Monomial, Product
from gdpc.backend.clock import Clock
from gdpc.backend.hierarchy.relax import Relaxed, depth_zero
from gdpc.backend.outcome import Settings
from gdpc.backend.relaxation.hull import Hull
from gdpc.backend.solve import solve
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower
from gdpc.passes.strengthen.cones import with_cone_rows

SIZES = "var x, y in [0, 100]; minimize x + y;"
ROWS = [
    "Z <= {c} * X * Y",
    "{c} * X * Y == Z",
    "X * (Y + {c}) - 2 * Z >= {c}",
    "Z - X * Y * {c} <= 0",
    "9 - Z <= X * Y",
]


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


def root_bound(text):
    relaxed = Relaxed(depth_zero(parse(text), Clock()), Clock())
    relaxed.solve()
    return relaxed.bound


def test_a_least_area_is_convex():
    assert root_bound(f"{SIZES} 4 * x * y >= 100;") == pytest.approx(10, abs=1e-4)


def test_the_cone_loses_only_by_the_secant():
    text = f"{SIZES} var z, rest in [0, 36]; z + rest >= 54; z <= x * y;"
    assert root_bound(text) == pytest.approx(2 * 18**0.5, abs=1e-4)


@pytest.mark.parametrize(
    "statements",
    [
        "var z in [-1, 9]; z <= x * y;",
        "var z in [0, 9]; z >= x * y;",
        "var z in [0, 9]; z <= x * (y - 1);",
        "var z in [0, 9000]; z <= x * y;",
        "var z in [0, 9]; z <= x * y + exp(x);",
    ],
)
def test_no_cone_where_it_is_invalid_or_adds_little(statements):
    program = lower(parse(SIZES + statements))
    assert with_cone_rows(program).root == program.root


@pytest.mark.parametrize("floor", ["x * y >= 0.3 * rest;", "var z in [rest, 9]; x * y >= z;"])
def test_the_root_of_a_rounding_error_proves_nothing(floor):
    choice = "disjunction { term { x == 0; } term { x >= 5; } }"
    found = solve(parse(f"param rest = 1.1 * 100000 - 110000; {SIZES} {floor} {choice}"), Settings())
    assert found.status == "optimal"
    assert found.bound <= 1e-6 and found.objective <= 1e-4


def random_exchangers(rng):
    def unit(k):
        row = rng.choice(ROWS).format(c=round(rng.uniform(0.2, 3), 2))
        text = f"""var X in [0, {rng.randint(9, 60)}]; var Y in [{rng.choice([0, 0.5])}, 9]; var Z in [0, 9];
            disjunction {{ term On# {{ {row}; }} term {{ X == 0; Z == 0; }} }}"""
        return text.replace("X", "x#").replace("Y", "y#").replace("Z", "z#").replace("#", str(k))

    cost = " + ".join(f"{rng.uniform(1, 3):.2f} * x{k}^{rng.choice([1, 0.6])} + On{k}" for k in range(3))
    rows = f"z0 + z1 + z2 >= {rng.uniform(3, 20):.2f}; y0 + y1 + y2 + z0 / 3 <= {rng.uniform(5, 12):.2f};"
    return f"{unit(0)} {unit(1)} {unit(2)} {rows} minimize {cost};"


@pytest.mark.parametrize("seed", range(10))
def test_the_optimum_is_the_same_without_cones(seed):
    model = parse(random_exchangers(random.Random(seed)))
    found = solve(model, Settings())
    plain = solve(model, Settings(disabled={"cones"}))
    assert found.status == plain.status == "optimal"
    assert found.objective == pytest.approx(plain.objective, rel=2e-4)
    assert found.bound <= plain.objective + 1e-5


@pytest.mark.parametrize(("goal", "has_parts"), [("maximize", False), ("minimize", True)])
def test_a_concave_mean_keeps_its_parts_only_if_it_is_drawn_down(goal, has_parts):
    text = f"var a, b, mean in [1, 9]; a + 2 * b == 12; mean == (a * b * (a + b) / 2)^(1 / 3); {goal} mean;"
    layout, box, _ = depth_zero(parse(text), Clock())
    kinds = {group.kind for group, _ in Hull(layout, box).atoms}
    assert Monomial in kinds and (Product in kinds) == has_parts
    b = np.linspace(1.5, 5.5, 100_001)
    means = ((12 - 2 * b) * b * (12 - b) / 2) ** (1 / 3)
    expected = means.min() if has_parts else means.max()
    assert solve(parse(text), Settings()).objective == pytest.approx(expected, rel=1e-4)
