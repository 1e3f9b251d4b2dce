"""A search on a presolved model answers in the model as written."""

import math

import numpy as np
import pytest

import gdpc
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.formulate import propagated
from gdpc.backend.formulation.probing import probed
from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.ir.feasibility import is_feasible
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower
from gdpc.passes.recovery import disjunctions

UNITS = """set U = 1..6; var feed[U], out[U] >= 0; var on[U] binary; var profit;
maximize profit; profit == sum((3 + 0.2 * u) * out[u] - feed[u] - (1 + 0.1 * u) * on[u] for u in U);
sum(feed[u] for u in U) <= 100;
for u in U { feed[u] <= 40 * on[u]; out[u] <= 4 * on[u]; out[u] <= log(1 + feed[u]) + 1 - on[u]; }"""
UNITS_OPTIMUM = sum((3 + 0.2 * u) * (math.log(3 + 0.2 * u) - 1) - 0.1 * u for u in range(1, 7))


def test_a_big_m_model_is_proved_at_its_root():
    model = parse(UNITS)
    found = solve(model, Settings(node_limit=1))
    assert (found.status, found.objective) == ("optimal", pytest.approx(UNITS_OPTIMUM, rel=1e-4))
    assert is_feasible(model, found.point)
    assert solve(model, Settings(node_limit=1, disabled=frozenset({"recovery", "probing"}))).status == "limit"


def test_a_point_that_only_the_presolved_model_allows_is_refused(monkeypatch):
    sound = disjunctions.simplified
    monkeypatch.setattr(disjunctions, "simplified", lambda *args: [row for row in sound(*args) if row.is_linear])
    model = parse(UNITS)
    found = solve(model, Settings(node_limit=5))
    assert found.status == "limit"
    assert found.point is None or is_feasible(model, found.point)


def test_the_audit_names_a_presolve_that_cuts_off_the_point(monkeypatch):
    sound = disjunctions.simplified
    monkeypatch.setattr(disjunctions, "simplified", lambda *a: [r._replace(upper=r.upper - 1) for r in sound(*a)])
    point = {"feed[1]": 1.0, "out[1]": 0.5, "on[1]": 1.0, "profit": 3.2 * 0.5 - 1 - 1.1}
    with pytest.raises(gdpc.CutOffError, match="presolve"), gdpc.audited(point):
        solve(parse(UNITS), Settings())


@pytest.mark.parametrize("big_m", ["1e6", "1e9", "1e15", "1e20"])
def test_a_huge_m_swallows_no_digit(big_m):
    text = f"""var x, z in [0, 8]; var y binary; maximize x + z + 20 * y;
    x + z <= 0.312345678 + {big_m} * (1 - y); x^2 <= z + {big_m} - {big_m} * y;"""
    found = solve(parse(text), Settings(gap=1e-8, node_limit=50))
    assert (found.status, found.objective) == ("optimal", pytest.approx(20.312345678, abs=1e-6))


def test_a_ray_moves_the_variables_that_were_removed():
    found = solve(parse("var x, t, s; minimize s; t == 2 * x + 1; s == t - 3 * x;"), Settings())
    assert found.status == "unbounded"
    assert np.array(found.ray) / found.ray[0] == pytest.approx([1, 2, -1])


def test_probing_keeps_what_follows_from_both_values():
    text = """var x, z in [0, 9]; var a, b binary; minimize x + z;
    x >= 4 * a; x >= 6 - 6 * a; z >= 5 * b; z <= 9 - 5 * b;"""
    layout, box, _ = propagated(lower(parse(text)), clock := Clock())
    after = probed(Propagator(layout, box, clock), box, [2, 3], work=1.0)
    assert (box[0, 0], box[1, 3]) == (0, 1)
    assert (after[0, 0], after[1, 3]) == (pytest.approx(4), 0)
