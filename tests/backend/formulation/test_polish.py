"""Polishing moves a nearly feasible point onto its constraints."""

import numpy as np
from pytest import approx

from gdpc.backend.formulation.polish import polished
from gdpc.backend.formulation.screening import Exact
from gdpc.ir.feasibility import is_feasible
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower


def candidates(text, point):
    model = parse(text)
    assert not is_feasible(model, point)
    with np.errstate(all="ignore"):
        found = [each.tolist() for each in polished(Exact(lower(model)), np.array(point, float))]
    return [each for each in found if is_feasible(model, each)]


def test_it_lands_on_a_curve_nearby():
    (x, y), *_ = candidates("var x, y in [0, 9]; x^2 + y^2 == 25; x * y <= 12;", [3.00001, 4.00001])
    assert (x, y) == approx((3, 4), rel=1e-12)


def test_noise_becomes_an_exact_zero():
    text = "var x, y in [0, 9]; var on binary; x <= 9 * on; x + y == 2;"
    assert candidates(text, [3e-10, 2 - 3e-10, 0])[0] == [0, 2, 0]


def test_integers_and_bounds_stay():
    text = "var x in [0, 1]; var y in [0, 9]; var n integer in [0, 9]; x + y + n == 5.5;"
    assert candidates(text, [1, 1.49999, 3])[0] == [1, approx(1.5, rel=1e-14), 3]


def test_a_variable_leaves_zero_if_it_must():
    assert candidates("var x in [0, 1]; var y in [0, 1]; x + y >= 1.000001;", [0, 1]) == [[approx(1e-6), 1]]


def test_it_cannot_mend_what_is_infeasible():
    assert candidates("var x, y in [0, 1]; x + y >= 2.000001;", [1, 1]) == []
