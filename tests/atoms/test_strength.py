"""The atoms are as tight as they claim: envelopes are envelopes, and every gap closes as the box shrinks."""

import casadi
import numpy as np
import pytest

from gdpc import atoms
from gdpc.atoms.base import Interval
from gdpc.atoms.operators import dispatch
from tests.atoms.hulls import hull_at, hull_of_curve
from tests.atoms.sampling import ATOMS, OPERATORS, SCALE, estimate, generator


def plain_boxes(kind, n, width=5.0):
    """A generator, an atom, moderate boxes inside its domain, and a point in each."""
    rng = generator(kind.label)
    numbers = kind.numbers(rng, 20 * n)
    lo = rng.uniform(0.05 if kind.nonnegative else -5, 4, (kind.arity, 20 * n))
    box = Interval(lo, lo + width * rng.uniform(0.05, 1, lo.shape) ** 2)
    if kind in OPERATORS:
        if np.isfinite(domain := dispatch.domain(kind.make.code, 0.5)).all():
            box = Interval(*np.sort(rng.uniform(*domain, (2, *lo.shape)), axis=0))
        atom = kind.make(numbers, box)
        keep = np.flatnonzero(atom.is_defined(box) & (np.abs(atom.image(box)).max(0) < 1e3))[:n]
    else:
        keep = np.arange(n)
    assert keep.size == n
    box = Interval(box.lo[:, keep], box.hi[:, keep])
    return rng, kind.make(numbers[:, keep], box), box, rng.uniform(*box)


def single(kind, atom, box, i):
    return kind.make(atom.numbers[:, [i]], Interval(box.lo[:, [i]], box.hi[:, [i]]))


@pytest.mark.parametrize("kind", [kind for kind in ATOMS if kind.arity == 1], ids=str)
def test_planes_are_the_envelope_in_one_argument(kind):
    _, atom, box, at = plain_boxes(kind, 12 * SCALE, width=12)
    for side in (1, -1):
        for i, height in enumerate(estimate(atom, box, at, side)):
            one = single(kind, atom, box, i)
            hull = hull_of_curve(lambda x, one=one: one.value(x[None]), box.lo[0, i], box.hi[0, i], at[0, i], side)
            assert height == pytest.approx(hull, abs=1e-6, rel=1e-6), (side, box.lo[0, i], box.hi[0, i], at[0, i])


@pytest.mark.parametrize("kind", [kind for kind in ATOMS if kind.arity == 2], ids=str)
def test_planes_are_the_envelope_in_two_arguments(kind):
    _, atom, box, at = plain_boxes(kind, 25 * SCALE)
    t, zero = np.linspace(0, 1, 5000), np.zeros(5000)
    rim = np.hstack([(t, zero), (t, zero + 1), (zero, t), (zero + 1, t)])
    for side in (1, -1):
        for i, height in enumerate(estimate(atom, box, at, side)):
            points = np.hstack((box.lo[:, [i]] + rim * (box.hi - box.lo)[:, [i]], at[:, [i]]))
            values = single(kind, atom, box, i).value(points)
            hull = hull_at(points, values, at[:, i], side)
            # Where all four edges of a monomial bend towards the plane, its slope is only nearly the best.
            a = atom.numbers[:, i]
            allowed = (5e-3 if a.size and (side * a * (a - 1) > 0).all() else 1e-4) * np.ptp(values)
            assert -1e-7 <= side * (hull - height) <= allowed + 1e-9, (
                side,
                atom.numbers[:, i],
                points[:, [0, 9999, -1]],
            )


@pytest.mark.parametrize("kind", [kind for kind in ATOMS if kind.make is not atoms.Norm], ids=str)
def test_the_gap_closes_as_the_box_shrinks(kind):
    _, atom, root, at = plain_boxes(kind, 60 * SCALE)
    size = 1 + np.abs(atom.value(at))
    for share, allowed in [(1e-6, 1e-7), (1e-13, 1e-8), (0, 1e-8)]:
        box = Interval(at + share * (root.lo - at), at + share * (root.hi - at))
        assert (estimate(atom, box, at, -1) - estimate(atom, box, at, 1) <= allowed * size).all()
        if kind in OPERATORS:
            assert (np.ptp(atom.image(box), axis=0) <= (1e3 * share + 1e-13) * size).all()


@pytest.mark.parametrize("kind", [k for k in OPERATORS if k.arity == 1], ids=str)
def test_the_ends_of_a_preimage_are_reached(kind):
    rng, atom, box, at = plain_boxes(kind, 100 * SCALE, width=12)
    wanted = Interval(*np.sort([atom.value(at), atom.value(rng.uniform(*box))], axis=0))
    lo, hi = atom.preimage(wanted, box)
    for end in (np.fmax(lo, box.lo), np.fmin(hi, box.hi)):
        value = atom.value(np.maximum(end, 1e-300) if kind.make is atoms.XLogX else end)
        np.testing.assert_allclose(value, np.clip(value, *wanted), rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("symbol", [casadi.SX, casadi.MX])
@pytest.mark.parametrize("kind", OPERATORS, ids=str)
def test_the_symbolic_form_is_the_function_and_is_smooth_on_its_piece(kind, symbol):
    _, atom, _, at = plain_boxes(kind, 20)
    args = [symbol.sym("x", 20) for _ in at]
    formula = atom.symbolic(args)
    hessian = casadi.hessian(casadi.sum1(formula), casadi.vertcat(*args))[0]
    value, bends = casadi.Function("f", args, [formula, hessian])(*at)
    np.testing.assert_allclose(value.full().ravel(), atom.value(at), rtol=1e-11)
    assert np.isfinite(bends.full()).all()
    lo, hi = atom.smooth_piece(at)
    assert ((lo <= at) & (at <= hi)).all()
    assert atom.is_defined(Interval(lo + 1e-9, hi - 1e-9)).all()


@pytest.mark.parametrize("kind", [k for k in ATOMS if k.make not in (atoms.Product, atoms.Abs, atoms.Max)], ids=str)
def test_curved_estimators_lie_and_bend_on_their_side(kind):
    rng, atom, box, at = plain_boxes(kind, 60 * SCALE)
    parts = atom.curved(box)
    assert parts
    for which, side, formula in parts:
        args = [casadi.SX.sym("x", which.size) for _ in at]
        function = casadi.Function("f", args, [formula(args)])
        for _ in range(10):
            other = np.clip(rng.uniform(2 * box.lo - box.hi, 2 * box.hi - box.lo), *box)
            f, g, middle = (function(*x[:, which]).full().ravel() for x in (at, other, (at + other) / 2))
            noise = 1e-9 * (1 + np.abs(f) + np.abs(g))
            assert (side * (atom.value(other)[which] - g) >= -noise).all()
            assert (side * (f + g - 2 * middle) >= -noise).all()
        touching = atom.curvature(box)[which] == side
        np.testing.assert_allclose(f[touching], atom.value(at)[which][touching], rtol=1e-9, atol=2e-6)


def test_a_long_monomial_beats_the_inverse_logarithmic_and_root_transforms():
    rng = generator("long")
    a = rng.choice([0.05, 0.3, 1.0, 1.4], (30, 200))
    lo = rng.uniform(0.7, 1, a.shape)
    hi = lo + rng.uniform(0, 0.5, a.shape)
    box, at = Interval(lo, hi), rng.uniform(lo, hi)
    atom, t = atoms.Monomial(a, box), (at - lo) / (hi - lo)
    below, above = estimate(atom, box, at, 1), estimate(atom, box, at, -1)
    assert (below >= atom.value(1 / ((1 - t) / lo + t / hi))).all()
    assert (below >= atom.value(lo ** (1 - t) * hi**t) * (1 - 1e-6)).all()
    least, root, most = (atom.value(x) ** (1 / a.sum(0)) for x in (lo, at, hi))
    secant = atom.value(lo) + (root - least) / (most - least) * (atom.value(hi) - atom.value(lo))
    assert (above <= secant * (1 + 1e-6)).all()
    assert ((below <= atom.value(at)) & (atom.value(at) <= above)).all()
