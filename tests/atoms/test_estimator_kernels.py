"""The estimators' kernels do the same when interpreted, where an index that is out of range raises."""

import sys

import numpy as np
import pytest

from gdpc.atoms import Monomial, Norm
from tests.atoms.sampling import ATOMS, awkward_boxes, generator, points_in
from tests.atoms.test_curve import CURVES, boxes_inside, build
from tests.backend.structures.pairs.test_atom import EXPONENTS, first_of, pair_on

UNITS = ("gdpc.atoms.envelopes", "gdpc.backend.structures.pairs.kernel")


def interpret_kernels(monkeypatch):
    for module in [module for name, module in sys.modules.items() if name.startswith("gdpc.atoms.")]:
        for name, function in list(vars(module).items()):
            if hasattr(function, "__wrapped__") and function.__module__.startswith(UNITS):
                monkeypatch.setattr(module, name, function.__wrapped__)


def answers(atom, box, at):
    """Planes are compared by their heights at the point, since equally good slopes may differ."""
    cuts = [atom.cut(box, at, np.roll(np.resize([1.0, -1.0, 0.0], at.shape[1]), shift)) for shift in range(3)]
    heights = [(slope * at).sum(-2) + intercept for slope, intercept in (*cuts, atom.facets(box))]
    return np.vstack([atom.value(at), atom.curvature(box), *heights])


@pytest.mark.parametrize("name", CURVES)
def test_curves(name, monkeypatch):
    def run():
        rng = generator(name)
        atom, root = build(*CURVES[name], n=6)
        return [answers(atom, box, points_in(rng, box, 1)[0]) for box in (root, boxes_inside(rng, root))]

    compiled = run()
    interpret_kernels(monkeypatch)
    np.testing.assert_allclose(run(), compiled, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("kind", [kind for kind in ATOMS if kind.make in (Monomial, Norm)], ids=str)
def test_monomials_and_norms(kind, monkeypatch):
    rng = generator(kind.label)
    box = awkward_boxes(rng, kind.arity, 200, extreme=9, nonnegative=kind.nonnegative)
    atom, at = kind.build(rng, box), points_in(rng, box, 1)[0]
    compiled = answers(atom, box, at)
    interpret_kernels(monkeypatch)
    np.testing.assert_allclose(answers(atom, box, at), compiled, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("first", EXPONENTS)
def test_pairs(first, monkeypatch):
    rng, n = generator(f"interpreted pair {first}"), 60
    x = awkward_boxes(rng, 1, n, extreme=9)
    x.lo[0, ::2], x.hi[0, ::2] = rng.choice([0.0, 0.5], n // 2), rng.uniform(1, 5, n // 2)
    ones, zeros = np.ones(n), np.zeros(n)
    atom, box = pair_on(np.array([first * ones, ones, zeros, rng.choice(EXPONENTS, n), ones, zeros]), x.lo[0], x.hi[0])
    one, other = points_in(rng, x, 2)[:, 0]
    at = np.array([one + other, first_of(atom, one) + first_of(atom, other)]) / 2
    compiled = answers(atom, box, at)
    interpret_kernels(monkeypatch)
    np.testing.assert_allclose(answers(atom, box, at), compiled, rtol=1e-7, atol=1e-7)
