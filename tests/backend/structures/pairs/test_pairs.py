"""Two functions of one quantity are relaxed together, however they are written, and only where that is valid."""

import math

import casadi
import numpy as np
import pytest

from gdpc.backend.clock import Clock
from gdpc.backend.hierarchy.relax import Relaxed, depth_zero
from gdpc.backend.nlp.perspective import perspective_nlp
from gdpc.backend.outcome import Settings
from gdpc.backend.relaxation.hull import Hull
from gdpc.backend.solve import solve
from gdpc.backend.structures.pairs.atom import Pair
from gdpc.language import parse

YIELDS = ["y == 2 * log(1 + x / 3)", "exp(y / 2) - 1 == x / 3", "3 * exp(y / 2) == x + 3"]
UNIT = """
var x in [1, 9];
var y, cost in [0, 10];
minimize cost - 1.1 * y;
cost == x^0.6;
"""


def root_bound(text):
    clock = Clock()
    relaxed = Relaxed(depth_zero(parse(text), clock), clock)
    relaxed.solve()
    return relaxed.bound


def instances(text):
    layout, box, _ = depth_zero(parse(text), Clock())
    return sum(len(group.result) for group, _ in Hull(layout, box).atoms if group.kind is Pair)


@pytest.fixture(autouse=True)
def silent_floating_point():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("conversion", YIELDS)
def test_a_linear_objective_over_the_curve_is_bounded_by_its_optimum(conversion):
    x = np.linspace(1, 9, 100_001)
    optimum = (x**0.6 - 2.2 * np.log1p(x / 3)).min()
    assert optimum - 1e-3 < root_bound(f"{UNIT} {conversion};") <= optimum


@pytest.mark.parametrize("conversion", YIELDS)
def test_the_nonlinear_view_keeps_the_planes(conversion):
    clock = Clock()
    relaxed = Relaxed(depth_zero(parse(f"{UNIT} {conversion}; x + y + cost <= 30;"), clock), clock)
    relaxed.solve()
    problem = perspective_nlp(relaxed.flattening).problem
    unknowns, objective, rows = problem.symbolic()
    quiet = {"ipopt.print_level": 0, "ipopt.sb": "yes", "print_time": False}
    solver = casadi.nlpsol("view", "ipopt", {"x": unknowns, "f": objective, "g": rows}, quiet)
    lower, upper = problem.row_bounds
    found = solver(x0=problem.start, lbx=problem.box[0], ubx=problem.box[1], lbg=lower, ubg=upper)
    assert float(found["f"]) == pytest.approx(relaxed.bound, abs=1e-5)


def test_only_the_order_that_can_gain_is_kept():
    assert instances(f"{UNIT} {YIELDS[0]};") == 1
    assert instances(f"{UNIT} {YIELDS[0]};".replace("- 1.1", "+ 1.1")) == 0


def test_powers_that_are_only_factors_are_left_to_their_monomials():
    unit = "var x in [1, 9]; var y in [1, 2]; var cost, gain in [0, 99]; x + y >= 3; minimize cost - gain;"
    assert instances(f"{unit} cost == x^0.6; gain == x^0.9;") == 1
    assert instances(f"{unit} cost == x^0.6 * y^2; gain == x^0.9 * y^0.5;") == 0


def test_an_inequality_has_no_inverse():
    assert instances(f"{UNIT} exp(y / 2) - 1 <= x / 3;") == 0


def test_an_even_power_of_either_sign_has_no_inverse():
    text = "var x in [1, 9]; var y in [-3, 3]; minimize x^0.6 + y; y^2 == x;"
    assert instances(text) == 0
    assert root_bound(text) <= 0.0


def test_an_inverse_holds_only_in_its_own_term():
    text = f"{UNIT} disjunction {{ term {{ {YIELDS[1]}; x^0.6 <= 3; }} term {{ exp(y / 2) <= 4 * x^0.6; x <= 2; }} }}"
    optimum = 2**0.6 - 2.2 * math.log(4 * 2**0.6)
    assert root_bound(text) <= optimum
    assert solve(parse(text), Settings()).objective == pytest.approx(optimum, abs=1e-3)


def test_a_process_network_gains_at_the_root(load):
    model = load("procnet_s")
    outcome = solve(model._ir, Settings(node_limit=1))
    assert 46.1988 < outcome.root_bound < 46.25
