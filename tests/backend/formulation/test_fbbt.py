"""Propagation narrows boxes as far as expected, and never past a feasible point."""

import numpy as np
import pytest

from gdpc import audited
from gdpc.backend.clock import Clock
from gdpc.backend.formulation import fbbt as propagate
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.formulate import propagated
from gdpc.backend.formulation.layout import Layout
from gdpc.language import load, parse
from gdpc.passes.lowering.lower import lower
from tests.backend.test_references import CASES, SMALL


def ranges(text):
    model = parse(text)
    with np.errstate(all="ignore"):
        box = propagated(lower(model), Clock()).box
    return box is not None and {variable.name: tuple(box[:, k]) for k, variable in enumerate(model.variables)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var x, y >= 0; x + 2 * y <= 4;", {"x": (0, 4), "y": (0, 2)}),
        ("var x; var y in [0, 1]; x + y <= 3;", {"x": (-np.inf, 3)}),
        ("var k integer; 0.1 * k <= 0.3; 2 * k >= 1;", {"k": (1, 3)}),
        ("var x; sqrt(x - 1) <= 2;", {"x": (1, 5)}),
        ("var x in [0, 9]; var y in [0, 2]; x * y >= 4;", {"x": (2, 9), "y": (4 / 9, 2)}),
        ("var x; disjunction { term { 1 <= x <= 2; } term { 5 <= x <= 6; } }", {"x": (1, 6)}),
        ("var x in [-5, 5]; disjunction { term A { log(x) >= 0; } term B { x <= -1; } }", {"x": (-5, 5), "A": (0, 1)}),
        ("var x in [0, 3]; disjunction { term A { x >= 4; } term B { x <= 1; } }", {"x": (0, 1), "B": (1, 1)}),
        ("bool P, Q, R; logic P; logic P -> Q; logic Q xor R;", {"Q": (1, 1), "R": (0, 0)}),
        (
            "var x in [0, 3]; disjunction { term A { disjunction { term { x >= 4; } term { x <= -1; } } } term B {} }",
            {"A": (0, 0)},
        ),
        ("var x, y; var t >= 0; x - y >= 4; t == sqrt(2 * x - 2 * y + 1);", {"t": (3, np.inf)}),
    ],
)
def test_narrows(text, expected):
    found = ranges(text)
    for name, ends in expected.items():
        assert found[name] == pytest.approx(ends, abs=1e-9)
        assert found[name][0] <= ends[0] <= ends[1] <= found[name][1]


@pytest.mark.parametrize(
    "text",
    [
        "var x, y in [0, 1]; x + y >= 2.001;",
        "var k integer; 0.2 <= k <= 0.8;",
        "var x in [-3, 0]; log(x) <= 9;",
        "var x in [0, 3]; x >= 1; log(1 - x) <= 9;",
        "var x in [0, 3]; 2 * x == 1; 1 / (x - 0.5) <= 9;",
        "var x, y; x <= y; 0 * log(x - y) <= 9;",
        "var k integer in [-1, 1]; k >= 1; 1 / (k^2 - 1) <= 9;",
    ],
)
def test_proves_empty(text):
    assert not ranges(text)


@pytest.mark.parametrize(
    "text",
    [
        "var x in [0.1, 1]; var y in [0.2, 1]; x + y <= 0.3;",
        "var x in [0, 0.3]; x >= 0.1 + 0.2;",
        "var x, y >= 1.1e12; var z <= 1.1e12; 0.1 * x + 0.2 * y <= 0.3 * z;",
        "var a, b, c in [1.1e12, 1.1e12]; 0.1 * a + 0.2 * b - 0.3 * c == 0;",
        "var x in [0, 1e300]; var y in [0, 1]; x + y <= 1;",
        "var x in [0, 1]; sqrt(x - 1) <= 0;",
    ],
)
def test_rounding_alone_proves_nothing(text):
    assert ranges(text)


def test_claims_that_cross_by_rounding_in_nested_terms_come_to_rest():
    inner = "disjunction { term { x == 1; } term { x == 1; } }"
    outer = f"disjunction {{ term {{ x <= y; {inner} }} term {{ x <= 0; }} }}"
    assert ranges(f"var x, y in [0, 9]; x <= y; y <= 0.9999999997; {outer}")["x"] == pytest.approx((0, 1))


@pytest.mark.parametrize(
    ("declarations", "polynomial", "value"),
    [
        ("var x, y;", "x^4 - 3 * x^3 + x + y^2", lambda x, y: x**4 - 3 * x**3 + x + y**2),
        ("var x >= -9; var y;", "x^3 - 9 * x^2 + y^2 - 7 * y", lambda x, y: x**3 - 9 * x**2 + y**2 - 7 * y),
        ("var x <= 9; var y in [-9, 9];", "-x^3 + 5 * x * y", lambda x, y: -(x**3) + 5 * x * y),
        ("var x, y;", "x^4 + y^6 - 40 * x * y", lambda x, y: x**4 + y**6 - 40 * x * y),
    ],
)
def test_the_highest_power_bounds_a_free_variable(declarations, polynomial, value):
    for x, y in np.random.default_rng(0).uniform(-9, 9, (12, 2)).tolist():
        with audited({"x": x, "y": y}):
            found = ranges(f"{declarations} {polynomial} <= {value(x, y)};")
        assert np.isfinite(list(found.values())).all()


def test_a_long_chain_converges_in_one_call():
    found = ranges(
        "var x[0..300] in [0, 1000]; x[300] <= 0; " + " ".join(f"x[{k}] <= x[{k + 1}] + 1;" for k in range(300))
    )
    assert found["x[0]"] == pytest.approx((0, 300))


@pytest.mark.parametrize("instance", CASES + SMALL, ids=lambda instance: instance.name)
def test_neither_compiling_nor_earlier_calls_change_the_answer(instance, monkeypatch):
    """The interpreter also checks every index, which the compiled kernel does not."""
    rng, clock = np.random.default_rng(0), Clock()
    with np.errstate(all="ignore"):
        layout = Layout(lower(load(instance.path)), clock.poll)
        used, box = Propagator(layout, layout.box, clock), layout.box
        for _ in range(4):
            found = used.tighten(box)
            np.testing.assert_array_equal(found, Propagator(layout, layout.box, clock).tighten(box))
            with monkeypatch.context() as patch:
                patch.setattr(propagate, "propagate", propagate.propagate.__wrapped__)
                interpreted = Propagator(layout, layout.box, clock).tighten(box)
            assert interpreted == (found if found is None else pytest.approx(found, rel=1e-9, abs=1e-9))
            box, column = (layout.box if found is None else found).copy(), rng.integers(layout.variables)
            box[rng.integers(2), column] = np.clip(box[:, column], -9, 9).mean()
