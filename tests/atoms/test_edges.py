"""Known answers at zeros, poles, open ends and overflow."""

import math

import casadi
import numpy as np
import pytest

from gdpc import atoms
from gdpc.atoms import OPERATORS, Abs, Exp, Log, LogMean, Max, Norm, Power, Product, Quotient, XLogX
from gdpc.atoms.base import Interval
from tests.atoms.sampling import estimate

INF, PI, LARGEST = np.inf, np.pi, np.finfo(float).max
EMPTY = (INF, -INF)
Sin, Cos, Tan, Tanh, Asin, Acos, Atan, Sinh, Cosh, Erf = map(
    OPERATORS.get, ("sin", "cos", "tan", "tanh", "asin", "acos", "atan", "sinh", "cosh", "erf")
)


def build(kind, *ranges):
    """`kind` is a class, or the exponent of a power."""
    box = Interval(*np.array(ranges, float).T[:, :, None])
    if isinstance(kind, type):
        return kind(np.empty((0, 1)), box), box
    return Power(np.array([[float(kind)]]), box), box


def close(expected):
    return pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("kind", "ranges", "expected"),
    [
        (Product, [(0, 0), (-INF, INF)], (0, 0)),
        (Product, [(0, 0), (0, INF)], (0, 0)),
        (Product, [(-2, 0), (0, INF)], (-INF, 0)),
        (Product, [(1e200, 1e300), (1e200, 1e300)], (LARGEST, INF)),
        (Quotient, [(1, 2), (0, 0)], EMPTY),
        (Quotient, [(0, 0), (-1, 1)], (0, 0)),
        (Quotient, [(0, 2), (0, 4)], (0, INF)),
        (Quotient, [(1, 2), (-4, 0)], (-INF, -0.25)),
        (Quotient, [(1, 2), (-4, 1)], (-INF, INF)),
        (0.5, [(0, 0)], (0, 0)),
        (0.5, [(-3, 0)], (0, 0)),
        (0.5, [(-9, 4)], (0, 2)),
        (0.5, [(-3, -1)], EMPTY),
        (2, [(-3, 2)], (0, 9)),
        (3, [(-3, 0)], (-27, 0)),
        (-1, [(0, 0)], EMPTY),
        (-1, [(-2, 0)], (-INF, -0.5)),
        (-1, [(-2, 1)], (-INF, INF)),
        (-2, [(-2, 1)], (0.25, INF)),
        (-0.5, [(-1, 0)], EMPTY),
        (Exp, [(800, 900)], (LARGEST, INF)),
        (Exp, [(-INF, 0)], (0, 1)),
        (Log, [(-1, 0)], EMPTY),
        (Log, [(-1, 1)], (-INF, 0)),
        (XLogX, [(-1, 1)], (-1 / np.e, 0)),
        (XLogX, [(0, 0)], EMPTY),
        (Sin, [(0, 2)], (0, 1)),
        (Cos, [(-INF, 0)], (-1, 1)),
        (Tan, [(1, 2)], (-INF, INF)),
        (Tanh, [(0, INF)], (0, 1)),
        (Asin, [(0, 5)], (0, PI / 2)),
        (Asin, [(1.5, 5)], EMPTY),
        (Acos, [(-INF, INF)], (0, PI)),
        (Atan, [(-INF, 0)], (-PI / 2, 0)),
        (Sinh, [(800, 900)], (LARGEST, INF)),
        (Cosh, [(-1, INF)], (1, INF)),
        (Erf, [(0, INF)], (0, 1)),
        (LogMean, [(-1, 2), (1, 2)], (0, 2)),
        (LogMean, [(-1, 0), (1, 2)], EMPTY),
    ],
)
def test_image(kind, ranges, expected):
    atom, box = build(kind, *ranges)
    assert tuple(np.ravel(atom.image(box))) == close(expected)


@pytest.mark.parametrize(
    ("kind", "ranges", "value", "expected"),
    [
        (Product, [(-9, 9), (0, 2)], (4, 6), (2, 9)),
        (Product, [(-1, 9), (-2, 1)], (4, 6), (4, 9)),
        (Product, [(-9, 9), (0, 2)], (0, 6), (-9, 9)),
        (Product, [(0, 9), (1, 2)], (0, 0), (0, 0)),
        (Product, [(-1, 1), (-2, 2)], (4, 6), None),
        (Quotient, [(-9, 9), (0, 2)], (1, 3), (0, 6)),
        (2, [(-1, 9)], (4, 9), (2, 3)),
        (2, [(-1, 1)], (4, 9), None),
        (2, [(-1, 1)], (-1, 0), (0, 0)),
        (-1, [(-9, 9)], (-1, 0.05), (-9, -1)),
        (0.5, [(-9, 9)], (-INF, INF), (0, 9)),
        (Exp, [(-INF, INF)], (-1, 0), None),
        (Log, [(-5, 5)], (-INF, 0), (0, 1)),
        (Abs, [(-1, 9)], (2, 3), (2, 3)),
        (Max, [(0, 9), (0, 1)], (2, 3), (2, 3)),
        (Sin, [(3, 20)], (0.5, 1), (13 * PI / 6, 20)),
        (Tan, [(1, 5)], (-1, 1), (3 * PI / 4, 5 * PI / 4)),
        (LogMean, [(0, 9), (2, 2)], (2, 2), (2, 2)),
    ],
)
def test_preimage_of_the_first_argument(kind, ranges, value, expected):
    atom, box = build(kind, *ranges)
    lo, hi = atom.preimage(Interval(*np.array(value, float)[:, None]), box)
    lo, hi = np.fmax(lo, box.lo)[0, 0], np.fmin(hi, box.hi)[0, 0]
    assert lo > hi if expected is None else (lo, hi) == close(expected)


@pytest.mark.parametrize(
    ("kind", "ranges", "at", "side", "expected"),
    [
        (2, [(-INF, INF)], [3], 1, 9),
        (3, [(-2, INF)], [0], 1, -2),
        (0.5, [(4, INF)], [9], 1, 2),
        (-2, [(-1, INF)], [0.5], 1, 0.625),
        (-1, [(-1, 1)], [0.5], 1, -INF),
        (Exp, [(-INF, 0)], [-1], -1, 1),
        (Abs, [(-1, INF)], [3], -1, 5),
        (Abs, [(-INF, INF)], [3], -1, INF),
        (Max, [(0, INF), (1, INF)], [2, 3], -1, 5),
        (Max, [(1, INF), (-INF, 0)], [2, -3], -1, 2),
        (Product, [(0, INF), (1, 2)], [3, 1.5], 1, 3),
        (Quotient, [(1, INF), (1, 2)], [3, 1], 1, 2),
        (Quotient, [(0, 4), (0, 2)], [4, 0.5], 1, 8),
        (Quotient, [(1, 4), (1, INF)], [4, 8], 1, 0.5),
        (Sin, [(-INF, INF)], [1], 1, -1),
        (Tanh, [(-1, INF)], [3], 1, np.tanh(-1)),
        (Tanh, [(-INF, INF)], [-1], -1, 1),
        (Atan, [(-INF, INF)], [-1], -1, PI / 2),
        (Erf, [(-INF, 2)], [1], -1, math.erf(2)),
    ],
)
def test_limiting_planes(kind, ranges, at, side, expected):
    atom, box = build(kind, *ranges)
    assert estimate(atom, box, np.array(at, float)[:, None], side)[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("kind", "ends", "at", "side", "beyond"),
    [(0.6, (0, 5), 0, -1, 1e-4), (Log, (0, 5), 0, -1, -15), (Exp, (0, 800), 700, 1, 1e11), (-1, (-3, 0), 0, -1, -1e3)],
)
def test_a_steep_tangent_gives_way_to_a_moderate_one(kind, ends, at, side, beyond):
    atom, box = build(kind, ends)
    slope, intercept = atom.cut(box, np.array([[float(at)]]), np.array([side]))
    assert abs(slope[0, 0]) < 1e10
    assert side * (slope[0, 0] * at + intercept[0] - beyond) > 0


def test_the_log_mean_is_smooth_where_its_arguments_meet():
    x = casadi.SX.sym("x", 2)
    mean = build(LogMean, (1, 3), (1, 3))[0].symbolic([x[0], x[1]])
    hessian, gradient = casadi.Function("f", [x], casadi.hessian(mean, x))([2, 2])
    np.testing.assert_allclose(gradient.full().ravel(), [0.5, 0.5])
    np.testing.assert_allclose(hessian.full(), np.array([[-1, 1], [1, -1]]) / 12)


def test_a_norm_is_safe_at_its_tip():
    box = Interval(np.full((2, 2), -INF), np.full((2, 2), INF))
    atom, at = Norm(np.array([[0.0, 0], [1, 1], [4, 4]]), box), np.array([[0.0, 3], [0, 2]])
    assert estimate(atom, box, at, 1).tolist() == close([0, 5])
    args = [casadi.SX.sym("x", 2) for _ in at]
    gradient = casadi.gradient(casadi.sum1(atom.curved(box)[0].estimate(args)), args[0])
    assert casadi.Function("f", args, [gradient])(*at).full().ravel().tolist() == pytest.approx([0, 0.6])


@pytest.mark.parametrize(
    ("exponents", "expected"),
    [((-1, -0.5), 1), ((2, -1), 1), ((1.9, -1), 0), ((0.1, 0.2, 0.7), -1), ((0.9, 0.6), 0), ((0.5, -0.1), 0)],
)
def test_monomial_curvature(exponents, expected):
    assert atoms.monomial_curvature(exponents) == expected
