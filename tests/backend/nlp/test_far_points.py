"""Far out along a variable with no bound, summands that cancel must not hide the rest of a constraint."""

import math

import numpy as np
import pytest

import gdpc
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.search.incumbent import Incumbent
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower

VARIABLES = "var x in [0, 2]; var y in [0, inf]; var t in [-10, 10]; minimize t;"


def is_taken(text, point):
    return Incumbent(Exact(lower(parse(text))), Clock()).offer(np.array(point, dtype=float))


@pytest.mark.parametrize("y", [1e6, 1e12, 1e16])
@pytest.mark.parametrize("rows", ["x * y - y >= 0.01;", "x * y - y >= 0.01 - t;", "x * y == y + t + 0.01;"])
def test_a_row_is_not_met_by_cancelling(rows, y):
    assert not is_taken(VARIABLES + rows, [1, y, 0])


@pytest.mark.parametrize(("rows", "point"), [("x * y - y >= 5;", [1.5, 1e16, 0]), ("x * y == y;", [1, 1e16, 0])])
def test_a_far_point_that_meets_its_rows_is_taken(rows, point):
    assert is_taken(VARIABLES + rows, point)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("var x in [30, 50]; var y; minimize x; y == exp(x) + 1;", 30),
        ("var x in [30, 50]; var c in [1, 2]; var k, r; minimize x + c; k == exp(x); r == k * c;", 31),
        ("var x in [30, 50]; var y; minimize sqrt(y); y == exp(x) + 1;", math.exp(15)),
        ("var x in [1, inf]; minimize 1 / x;", 0),
    ],
)
def test_an_optimum_far_out_is_proved(text, optimum):
    result = gdpc.solve(gdpc.parse(text), node_limit=2000)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=2e-4, abs=1e-5)


def test_an_infimum_at_infinity_is_not_undercut():
    model = gdpc.parse("""
        var a in [0, 2]; var b in [0, 1]; var c in [0, inf]; var d in [0, 3];
        minimize a * (c + b + d) - c + d - 3 * b;
        a * (c + d) - c >= 5.25;
        1.5 * a * c - 0.5 * a * b - 3 * c <= -1.5;
    """)
    assert gdpc.solve(model, node_limit=300).objective >= 3.25 - 1e-3


def test_a_checkpoint_with_a_point_that_is_now_turned_away_still_opens(tmp_path, monkeypatch):
    model, path = gdpc.parse(VARIABLES + "x * y - y >= t + 10.5;"), tmp_path / "old.json"
    far = {"x": 1, "y": 1e16, "t": -10}
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(Exact, "_has_run_off", lambda *_: False)
        assert gdpc.solve(model, start=far, checkpoint=path)["y"] == far["y"]
    assert gdpc.solve(model, checkpoint=path)["y"] == far["y"]
