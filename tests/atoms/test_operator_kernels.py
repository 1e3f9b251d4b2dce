"""The operators' kernels give the same in the interpreter, which also checks every index."""

import numpy as np
import pytest

from gdpc.atoms.base import Interval
from gdpc.atoms.operators import instances
from tests.atoms.sampling import OPERATORS, all_planes, awkward_boxes, generator, points_in


def answers(atom, box, at):
    value = atom.value(at)
    wanted = Interval(np.fmin(value, 0.5), np.fmax(value, 0.5))
    facts = [atom.curvature(box), atom.is_defined(box), atom.monotonicity(box)]
    planes = [part for _, *parts in all_planes(atom, box, at) for part in parts]
    return [value, *atom.image(box), *atom.preimage(wanted, box), *facts, *planes]


@pytest.mark.parametrize("kind", OPERATORS, ids=str)
def test_the_interpreter_agrees(kind, monkeypatch):
    rng = generator(kind.label)
    box = awkward_boxes(rng, kind.arity, 100, extreme=3, nonnegative=kind.nonnegative)
    # NumPy's functions may differ from the C library's in the last place, which a narrow box would magnify.
    box.hi[:] += 0.25 * (box.hi != 0)
    atom, at = kind.build(rng, box), points_in(rng, box, 1)[0]
    compiled = answers(atom, box, at)
    for name, function in vars(instances).items():
        monkeypatch.setattr(instances, name, getattr(function, "__wrapped__", function))
    for one, other in zip(compiled, answers(atom, box, at), strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-6, atol=1e-6)
