"""The bounds that the relaxations give, against the paper's figures and the reference optima."""

import itertools
import math

import casadi
import numpy as np
import pytest

import gdpc
from benchmarks.instances import OWN_FOLDERS, select
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import hierarchy_to
from gdpc.backend.hierarchy.relax import Relaxed, depth_zero
from gdpc.backend.outcome import DEFAULT_SIZE_LIMIT
from gdpc.language import load as load_ir
from gdpc.language import parse as parse_ir

SMALL = select(OWN_FOLDERS[:1], []) + select(OWN_FOLDERS[1:], ["*_s"])
NESTED = """
var x, y in [0, 6];
minimize (x - 2.6)^2 + (y - 3.4)^2 - 0.3 * x * y + Inner;
x + y <= 7;
disjunction outer {
  term Low {
    x <= 2;
    disjunction left { term Inner { y <= 1; } term not Inner { y >= 4.5; } }
    disjunction right { term { x + y <= 2.5; } term { x + y >= 6; } }
  }
  term High { x >= 4; }
}
disjunction inclusive sides { term A { y <= 2; } term B { y >= 5; } term C { x >= 5; } }
"""


def own_bounds(model, depth):
    """Of each depth by itself: `relax` would also take the best of those before it."""
    clock = Clock()
    with np.errstate(all="ignore"):
        solved = [
            Relaxed(each, clock) for each in hierarchy_to(depth_zero(model, clock), depth, clock, DEFAULT_SIZE_LIMIT)
        ]
        for each in solved:
            each.solve()
    assert {each.status for each in solved} == {"optimal"}
    return [each.bound for each in solved]


def assert_rising(bounds):
    assert all(after >= before - 2e-6 * abs(before) for before, after in itertools.pairwise(bounds)), bounds


@pytest.mark.parametrize("n", [1, 10, 100])
@pytest.mark.parametrize(
    ("name", "steps", "each"),
    [
        ("boxes_convex", 0, -2.584123),
        ("boxes_convex", 1, -1.599984),
        ("boxes_convex", "dnf", -1.599984),
        ("boxes", 1, -1.553256),
    ],
)
def test_table_4(load, name, steps, each, n):
    assert gdpc.relax(load(name, n=n), steps=steps).bound == pytest.approx(each * n, rel=1e-6)


@pytest.mark.parametrize(("name", "steps", "bound"), [("squares", 0, 10071.6158), ("hen", 1, 48531.8118)])
def test_the_relaxation_reaches_the_optimum(load, name, steps, bound):
    assert gdpc.relax(load(name), steps=steps).bound == pytest.approx(bound, rel=1e-7)


@pytest.mark.parametrize("instance", SMALL, ids=lambda instance: instance.name)
def test_depths_are_valid_and_never_weaken(instance):
    model = load_ir(instance.path)
    optimum = instance.reference.objective * (-1 if model.objective.maximize else 1)
    bounds = own_bounds(model, 3)
    assert_rising(bounds)
    assert max(bounds) <= optimum + 1e-5 + 2e-5 * abs(optimum)


def test_depths_on_nested_and_inclusive_disjunctions():
    # By hand: only Low, not Inner and B leave y above 2, and then x = 2, y = 5 is best.
    optimum = 0.6**2 + 1.6**2 - 3
    bounds = own_bounds(parse_ir(NESTED), "dnf")
    assert_rising(bounds)
    assert bounds[0] < bounds[1] - 0.01 and bounds[-1] <= optimum + 1e-9
    for steps in (0, 1, 2, 3, "dnf"):
        result = gdpc.solve(gdpc.parse(NESTED), steps=steps)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-5))


def test_the_printed_bound_does_not_weaken_even_by_rounding(load):
    bounds = [gdpc.relax(load("hen"), steps=steps).bound for steps in (0, 1, 2, 3, "dnf")]
    assert bounds == sorted(bounds)


def test_the_true_range_of_a_curve_narrows_other_variables():
    # The curve lies in [-0.25, 0], where intervals say [-1, 1]. So y is in that range too, and its secant is tight.
    text = "var x in [0, 1]; var y in [-9, 9]; maximize y^2 + 0.25 * y; y == x^3 * x - x^2;"
    assert gdpc.relax(gdpc.parse(text)).bound == pytest.approx(0, abs=1e-4)


def test_without_presolve_the_bounds_stay_as_written():
    model = gdpc.parse("var x in [0, 10]; var y in [0, 1]; minimize -x^2; x <= 1 + y;")
    assert gdpc.relax(model).bound == pytest.approx(-4)
    assert gdpc.relax(model, presolve=False).bound == pytest.approx(-20)  # the secant on [0, 10], at 2


def test_without_presolve_a_row_of_fixed_variables_still_binds():
    model = gdpc.parse(
        "var x, y in [0, 5]; minimize x; disjunction { term { x == 1; y == 1; x + y >= 3; } term { x >= 4; } }"
    )
    assert gdpc.relax(model, presolve=False).bound == pytest.approx(4)


@pytest.mark.parametrize("presolve", [True, False])
def test_infeasible(presolve):
    relaxation = gdpc.relax(gdpc.parse("var x, y in [-9, 9]; x^2 + y^2 <= 1; x + y >= 1.5;"), presolve=presolve)
    assert (relaxation.status, relaxation.bound) == ("infeasible", None)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("var x >= 0; var y in [0, 1]; maximize x - y^2;", "unbounded"),
        ("var x, y; minimize x * y; x - y <= 0; x - y >= 0;", "unbounded"),  # the model is not
        ("var x >= 1; maximize log(x);", "limit"),  # no ray shows it
    ],
)
def test_no_finite_bound(text, status):
    relaxation = gdpc.relax(gdpc.parse(text))
    assert (relaxation.status, relaxation.bound) == (status, None)


def test_a_far_optimum_is_not_called_unbounded():
    relaxation = gdpc.relax(gdpc.parse("var x; minimize (x - 1e5)^2 - x;"))
    assert (relaxation.status, relaxation.bound) == ("optimal", pytest.approx(-1e5 - 0.25))


def test_a_stop_at_any_moment_leaves_a_valid_bound(load):
    model, found = load("boxes_convex"), []
    for patience in range(0, 200, 5):
        polls = itertools.count()
        found.append(gdpc.relax(model, should_stop=lambda: next(polls) >= patience))  # noqa: B023
    assert all((each.bound or -math.inf) <= -1.599984 + 1e-9 for each in found)
    assert all("interrupted" in each.reason for each in found if each.status == "limit")
    assert found[0].bound is None and found[-1].status == "optimal"
    assert any(each.status == "limit" and each.bound is not None for each in found)


def test_auto_steps(load):
    relaxation = gdpc.relax(load("boxes"), steps="auto")
    assert (relaxation.steps, relaxation.bound) == ("auto", pytest.approx(-1.553256))


def ipopt(relaxation):
    nlp, arguments, _ = relaxation.to_casadi()
    solver = casadi.nlpsol("s", "ipopt", nlp, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}})
    value = float(solver(**arguments)["f"])
    assert solver.stats()["success"]
    return value


@pytest.mark.parametrize(
    ("text", "bound"),
    [
        # From the middle of the wide box, an anchor would cost more than the optimum.
        ("var x in [0, 1e4]; minimize (x - 3)^2; disjunction { term { x <= 1; } term { x >= 6; } }", 4),
        # The copy is its parent, and the root is undefined on most of the parent's box.
        ("var x, r in [0, 9]; minimize x - 5 * r + On;"
         "disjunction { term On { r <= sqrt(x - 3); } term { x == 0; r == 0; } }", 10 - 5 * 6**0.5),
    ],
)  # fmt: skip
def test_ipopt_reaches_the_bound(text, bound):
    relaxation = gdpc.relax(gdpc.parse(text))
    assert relaxation.size["nonlinear"] > 0
    assert (relaxation.bound, ipopt(relaxation)) == pytest.approx((bound, bound), abs=1e-4)


def test_the_nlp_has_independent_equalities(load):
    nlp, arguments, _ = gdpc.relax(load("hen"), steps=2).to_casadi()
    jacobian = casadi.Function("j", [nlp["x"]], [casadi.jacobian(nlp["g"], nlp["x"])])(arguments["x0"]).full()
    equalities = jacobian[arguments["lbg"] == arguments["ubg"]][:, arguments["lbx"] < arguments["ubx"]]
    assert np.linalg.matrix_rank(equalities) == len(equalities) > 20
