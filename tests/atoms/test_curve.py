"""Curves against SymPy's own reading of their shapes."""

import casadi
import numpy as np
import pytest
import sympy

from gdpc.atoms import OPERATORS, Curve
from gdpc.atoms.base import Interval
from gdpc.atoms.envelopes.univariate.enclosure import Enclosures
from gdpc.atoms.envelopes.univariate.interpreter import evaluate
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Call, Sum, Var
from gdpc.ir.functions import DEFINITIONS
from gdpc.ir.shape import shape_of
from gdpc.ir.symbolic import shape_to_sympy
from tests.atoms.hulls import hull_of_curve
from tests.atoms.sampling import SCALE, Kind, assert_planes_hold, estimate, exact_signpower, generator, mp, points_in

X = Var(0)


def call(function, *args):
    return Call(function, args)


def add(*pairs, constant=0.0):
    return Sum(constant, tuple(float(c) for c, _ in pairs), tuple(term for _, term in pairs))


def line(slope, constant):
    return add((slope, X), constant=float(constant))


def power(base, exponent):
    return call("pow", base, float(exponent))


def well(centre, sharpness):
    return call("exp", add((-sharpness, power(line(1, -centre), 2))))


CURVES = {
    "square less exp": (add((1, power(line(1, -0.5), 2)), (-1, call("exp", line(0.8, -0.56)))), -2, 4),
    "valves": (add((0.0062, power(X, 2)), (1, call("abs", add((270, call("sin", line(0.049, -7.35))))))), 150, 470),
    "double well": (add((1, power(X, 4)), (-3, power(X, 2)), (0.5, X)), -3, 2.5),
    "expanded quartic": (add((1, power(X, 4)), (-4, power(X, 3)), (6, power(X, 2)), (-4, X), constant=1.0), -1, 3),
    "growing wave": (call("mul", X, call("sin", line(3, 0))), -6, 9),
    "equal troughs": (add((1, call("cos", line(2, 1))), (0.1, X)), 0, 14),
    "narrow well": (add((0.01, power(X, 2)), (-2, well(3.3, 400))), -5, 5),
    "roots at zero": (add((1, call("sqrt", X)), (-1.4, power(X, 0.3)), (0.1, power(X, 1.5))), 0, 9),
    "convex root": (add((-1, call("sqrt", line(1, -1))), (0.2, power(X, 2))), 1, 4),
    "cusp": (add((1, call("sqrt", call("abs", line(1, -0.3)))), (0.2, X)), -2, 2),
    "saturation": (call("div", power(X, 2), add((1, power(X, 2)), constant=2.0)), -4, 7),
    "kinks": (add((1, call("abs", line(1, -1))), (-2, call("abs", line(1, 0))), (1, call("abs", line(2, 3)))), -4, 4),
    "least of three": (call("min", power(X, 2), line(0.5, 1), 1.5), -3, 3),
    "greatest": (call("max", call("sin", X), call("tanh", line(0.3, 0))), -5, 6),
    "tangent": (add((1, call("tan", X)), (-2, power(X, 3))), -1.3, 1.4),
    "logarithms": (add((1, call("mul", X, call("log", X))), (4, call("log10", X))), 0.01, 6),
    "variable exponent": (add((1, call("pow", X, X)), (-1, call("pow", 2.5, X))), 0.1, 3),
    "cancelling": (add((1, power(line(1, 1e3), 2)), (-2e3, X), (3, call("sin", X)), constant=-1e6), -3, 3),
    "pipe": (add((1, call("signpower", line(2, -1), 1.852)), (-3, power(X, 2))), -2, 3),
    "valve": (add((1, call("signpower", line(2, -1), 0.5)), (-0.3, power(X, 2))), -2, 3),
    "whole arc": (add((1, call("asin", X)), (-2, power(X, 3))), -1, 1),
}  # fmt: skip
# Every function of one argument is tried inside a curve, on a range that all their domains hold.
UNARY = [name for name in OPERATORS if name in DEFINITIONS and DEFINITIONS[name].arity == 1]
CURVES |= {
    f"{name} and a wave": (add((1, call(name, line(0.4, 0.5))), (0.1, call("sin", line(5, 0)))), -1, 1)
    for name in UNARY
    if name != "abs"
}


def build(expr, lo, hi, n=1):
    shape, numbers = shape_of(expr)
    box = Interval(np.full((1, n), float(lo)), np.full((1, n), float(hi)))
    return Curve(np.repeat(np.array(numbers, float)[:, None], n, axis=1), box, shape), box


def exact(atom, order=0):
    """A derivative of the atom's shape, as a function of the variable and the numbers."""
    symbols = sympy.symbols(["v0", *(f"c{i}" for i in range(len(atom.numbers)))], real=True)
    formula = shape_to_sympy(atom.shape)
    # Exponents are binary numbers, and must not be printed as decimals.
    formula = formula.xreplace({number: sympy.Rational(number) for number in formula.atoms(sympy.Float)})
    names = {name: getattr(mp, name) for name in (*UNARY, "sqrt", "sign", "mpf", "pi") if name != "abs"}
    names["signpower"] = exact_signpower
    return sympy.lambdify(symbols, formula.diff(symbols[0], order) if order else formula, [names, "mpmath"])


def boxes_inside(rng, root):
    one, other = points_in(rng, root, 2)
    other = np.where(rng.random(one.shape) < 0.3, one + (other - one) * 10 ** rng.uniform(-12, 0, one.shape), other)
    return Interval(np.minimum(one, other), np.maximum(one, other))


@pytest.mark.parametrize("name", CURVES)
def test_planes_cut_off_no_point(name):
    rng = generator(name)
    atom, root = build(*CURVES[name], n=40)
    kind = Kind(name, Curve, 1, exact(atom))
    assert atom.usable.all()
    for _ in range(SCALE):
        box = boxes_inside(rng, root)
        at, *points = points_in(rng, box, 3)
        assert assert_planes_hold(kind, atom, box, at, points) > 100


@pytest.mark.parametrize("count", [7, 300 * SCALE])
@pytest.mark.parametrize("name", CURVES)
def test_cuts_are_the_envelope(name, count):
    expr, lo, hi = CURVES[name]
    atom, box = build(expr, lo, hi, count)
    one = build(expr, lo, hi)[0]
    at = generator(name).uniform(lo, hi, (1, count))
    at[0, :2] = lo, hi
    spread = np.ptp(one.value(np.linspace(lo, hi, 99)[None]))
    for side in (1, -1):
        hull = hull_of_curve(lambda x: one.value(x[None]), lo, hi, at[0], side)
        gap = side * (hull - estimate(atom, box, at, side)) / spread
        assert gap.min() > -1e-9
        assert gap[2:].max() < 5e-6
        assert gap[:2].max() < 1e-3


@pytest.mark.parametrize("name", CURVES)
def test_the_gap_closes_as_the_box_shrinks(name):
    expr, lo, hi = CURVES[name]
    breaks = build(expr, lo, hi)[0]._table.starts[0, 1:-1]
    at = np.concatenate((breaks, np.linspace(lo, hi, 9)))[None]
    atom, root = build(expr, lo, hi, at.size)
    for radius in (1e-12, 0):
        box = Interval(np.maximum(at - radius, root.lo), np.minimum(at + radius, root.hi))
        gap = estimate(atom, box, at, -1) - estimate(atom, box, at, 1)
        # A root is steep: this is what x^0.3 itself gains on such a box.
        assert gap.max() < (4e-4 if name == "roots at zero" else 1e-5)


@pytest.mark.parametrize("name", CURVES)
def test_values_agree_with_the_judge_of_points(name):
    expr, lo, hi = CURVES[name]
    x = np.array([*np.linspace(lo - 2, hi + 2, 23), 0.0])
    expected = [Evaluator([point]).value(expr) for point in x]
    np.testing.assert_allclose(build(expr, lo, hi, x.size)[0].value(x[None]), expected, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("name", [name for name in CURVES if build(*CURVES[name])[0]._smooth])
def test_derivatives_agree_with_sympy(name):
    expr, lo, hi = CURVES[name]
    rng = generator(name)
    atom, root = build(expr, lo + 0.01, hi - 0.01, 25)
    box = boxes_inside(rng, root)
    x = points_in(rng, box, 1)[0, 0]
    numbers = list(map(mp.mpf, atom.numbers[:, 0].tolist()))
    enclosures = Enclosures(Interval(box.lo[0], box.hi[0])).of(atom.shape, atom.numbers)
    truths = [[f(mp.mpf(point), *numbers) for point in x.tolist()] for f in (exact(atom, order) for order in range(3))]
    for enclosure, truth in zip(enclosures, truths, strict=True):
        assert all(a <= t <= b for a, t, b in zip(enclosure.lo.tolist(), truth, enclosure.hi.tolist(), strict=True))
    slopes = [evaluate(atom._program, 0, point).slope for point in x]
    np.testing.assert_allclose(slopes, np.array(truths[1], float), atol=1e-10)


@pytest.mark.parametrize(
    ("expr", "lo", "hi"),
    [
        (add((1, call("log", X)), (1, X)), 0, 1),
        (add((1, call("div", 1.0, line(1, -0.3))), (1, X)), -1, 1),
        (add((0, call("sqrt", add((1, power(X, 2)), constant=-1e-4))), (1, X)), -1, 1.3),
        (add((1, call("tan", X)), (1, X)), 0, 3),
        (add((1, call("exp", X)), (1, power(X, 3))), 0, 800),
        (add((1, power(X, 2)), (1, call("sin", X))), 0, np.inf),
        (call("mul", X, call("sin", X)), 0, 1e5),
        (call("lmtd", X, power(X, 2)), 1, 2),
        (power(line(1, 1), 3), 2, 1),
    ],
)
def test_a_curve_without_a_complete_table_gives_no_planes(expr, lo, hi):
    atom, box = build(expr, lo, hi)
    assert not atom.usable[0] and not atom.curvature(box)[0] and not atom.curved(box)
    assert [estimate(atom, box, box.lo + 0.5, side)[0] for side in (1, -1)] == [-np.inf, np.inf]


def test_instances_keep_their_own_numbers_and_boxes():
    shape, _ = shape_of(add((1, call("log", X)), (1, power(X, 2))))
    numbers = np.array([[1.0, -1, 1, 1, 1, 1], [1, 1, 1, 1, 1, -1]])
    box = Interval(np.array([[0.1, 0.1, 1, -1, 0.1, 0.1]]), np.array([[0.5, 0.5, 2, 1, 2, 2]]))
    atom = Curve(numbers, box, shape)
    assert atom.usable.tolist() == [True, True, True, False, True, True]
    assert atom.curvature(box).tolist() == [-1, 1, 1, 0, 0, -1]
    assert [(part.side, part.instances.tolist()) for part in atom.curved(box)] == [(1, [1, 2]), (-1, [0, 5])]
    for which, _, formula in atom.curved(box):
        x = casadi.SX.sym("x", 2)
        values = casadi.Function("f", [x], [formula([x])])(box.hi[0, which])
        np.testing.assert_allclose(values.full().ravel(), atom.value(box.hi)[which])


def test_a_tangent_that_is_the_envelope_is_exact():
    atom, box = build(*CURVES["double well"])
    slope, intercept = atom.cut(box, np.array([[2.0]]), np.ones(1))
    assert (slope[0, 0], intercept[0]) == pytest.approx((20.5, -36), rel=1e-12)


def test_a_wide_root_box_does_not_blur_later_cuts():
    atom, _ = build(add((1, power(X, 4)), (-2, power(X, 2))), -1e6, 1e6)
    box = Interval(np.array([[-50.0]]), np.array([[70.0]]))
    assert estimate(atom, box, np.array([[0.2]]), 1)[0] == pytest.approx(-1, abs=1e-4)


def random_expression(rng, depth):
    def operand():
        return random_expression(rng, depth - 1)

    def number():
        return float(rng.choice([1, -1, 2, 0.5, rng.uniform(-3, 3), rng.uniform(-3, 3)]))

    match rng.integers(6) if depth else None:
        case 0 | 1:
            return add((number(), operand()), (number(), operand()), constant=number())
        case 2:
            return power(operand(), rng.choice([2, 2, 3, 4, 0.5, 0.3, 1.5, -1, -2, 0, 1]))
        case 3 if rng.random() < 0.2:
            return call("signpower", operand(), float(rng.choice([0.3, 0.5, 1.852, 2, 3])))
        case 3:
            return call(str(rng.choice(["mul", "mul", "div", "min", "max"])), operand(), operand())
        case 4 | 5:
            return call(str(rng.choice([*UNARY, "sqrt", "abs"])), operand())
    return X if rng.random() < 0.5 else line(number(), number())


def test_random_curves_are_never_cut_off():
    rng, usable = generator("random curves"), 0
    for _ in range(60 * SCALE):
        lo = rng.choice([0, -1, -2, 1, rng.uniform(-4, 4)])
        atom, root = build(random_expression(rng, 3), lo, lo + rng.choice([1, 4, rng.uniform(0, 9)]), n=8)
        if atom.usable[0]:
            usable += 1
            box = boxes_inside(rng, root)
            at, *points = points_in(rng, box, 3)
            assert assert_planes_hold(Kind("random", Curve, 1, exact_steps(atom.shape)), atom, box, at, points)
    assert usable > 20 * SCALE


def exact_steps(shape):
    """Evaluates in high precision, without the simplifications of SymPy's printer."""
    functions = {"mul": mp.fmul, "div": mp.fdiv, "min": min, "max": max, "abs": abs, "signpower": exact_signpower}

    def value(x, *numbers):
        results = []
        for operation, operands, detail in shape.steps:
            args = [results[operand] for operand in operands]
            if operation in ("linear", "affine"):
                results.append(mp.fdot(numbers[detail:], [*args, 1] if operation == "affine" else args))
            elif operation in ("variable", "power"):
                results.append(args[0] ** detail if args else x)
            elif operation == "number":
                results.append(numbers[detail])
            else:
                results.append((functions.get(operation) or getattr(mp, operation))(*args))
        return results[-1]

    return value
