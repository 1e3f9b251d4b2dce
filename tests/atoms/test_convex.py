"""Gradient cuts hold in 300-bit arithmetic, also on the edges of a domain and on boxes of any size."""

import mpmath
import numpy as np
import pytest

from gdpc.atoms import Convex
from gdpc.atoms.base import Interval
from gdpc.ir.shape import taken_apart
from gdpc.language import parse

# Each with its curvature, and whether its arguments may be negative.
TERMS = [
    ("x*log(x/y)", 1, False),
    ("y*exp(x/y)", 1, False),
    ("y*log(1 + 0.3*x/y)", -1, False),
    ("y*(0.7 - x/y)^2", 1, False),
    ("(x^0.5 + y^0.5)^2", -1, False),
    ("log(exp(x) + 3*exp(y))", 1, True),
    ("(abs(x)^4 + y^4)^0.25", 1, True),
    ("abs(x - y) + x^2", 1, True),
]


def exactly(text, x, y):
    return eval(text.replace("^", "**"), {"log": mpmath.log, "exp": mpmath.exp, "x": x, "y": y})


def atom_for(text, side, box, proved=None):
    shape, numbers, order = taken_apart(parse(f"var x, y; minimize {text};").objective.expression)
    own = np.tile(np.reshape(numbers, (-1, 1)), box.lo.shape[1])
    return Convex(np.vstack([side + 0 * box.lo[:1].clip(0, 0), *(proved or box), own]), box, shape), order


@pytest.mark.parametrize(("text", "side", "is_signed"), TERMS)
def test_cuts_are_valid_and_touch(text, side, is_signed):
    rng, count = np.random.default_rng(0), 60
    size = 10.0 ** rng.choice([-8, -3, 0, 0, 0, 1, 6], (2, count))
    lo = size * rng.choice([0, 0.5, -1] if is_signed else [0, 0.5], (2, count))
    hi = np.where(rng.random((2, count)) < 0.2, np.inf, lo + 2 * size)
    box = Interval(lo, hi)
    shares = rng.choice([0, 1e-12, 0.3, 0.71, 1], (2, count))
    at = lo + 2 * size * shares
    with np.errstate(all="ignore"):
        atom, order = atom_for(text, side, box)
        slope, intercept = atom.cut(box, at, np.full(count, float(side)))
        values = atom.value(at)
    is_ordinary = ((size == 1) & (shares > 0.1)).all(axis=0) & (at[0] != at[1])
    assert is_ordinary.any() and np.isfinite(intercept[(size == 1).all(axis=0)]).all()
    assert ((slope * at).sum(axis=0) + intercept)[is_ordinary] == pytest.approx(values[is_ordinary], abs=1e-10)
    with mpmath.workprec(300):
        for k in np.flatnonzero(np.isfinite(intercept)):
            others = [at[:, k] * scale for scale in (1, 1 + 1e-9, 1e-6, 1e9)]
            for point in np.clip([*others, *(lo[:, k] + 2 * size[:, k] * rng.random((4, 2)))], lo[:, k], hi[:, k]):
                if point.all():
                    plane = mpmath.fdot(slope[:, k].tolist(), point.tolist()) + intercept[k]
                    assert side * (exactly(text, *map(mpmath.mpf, point[list(order)])) - plane) >= 0


def test_no_plane_outside_the_box_of_the_proof():
    box = Interval(np.array([[1.0, 0.0]] * 2), np.full((2, 2), 3.0))
    atom, _ = atom_for("x^4 + y^4 + x*y", 1, box, Interval(np.ones((2, 2)), box.hi))
    assert np.isfinite(atom.cut(box, box.hi, np.ones(2)).intercept).tolist() == atom.usable.tolist() == [True, False]
