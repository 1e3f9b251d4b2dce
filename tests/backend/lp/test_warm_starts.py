"""What an open node keeps of its LP."""

import numpy as np

import gdpc
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import propagated
from gdpc.backend.lp.rows import Rows
from gdpc.backend.relaxation.hull_lp import Relaxation
from gdpc.passes.lowering.lower import lower

MODEL = "var x in [1, 4]; var y in [1, 3]; minimize x * y + exp(x) - 9 * x - 2 * y; x + y <= 5;"


def solved_relaxation():
    layout, box, _ = propagated(lower(gdpc.parse(MODEL)._ir), Clock())
    relaxation = Relaxation(layout, box, Clock())
    relaxation.load(box, None)
    equality = Rows(np.array([2]), np.array([0, 1]), np.array([1.0, -2.0]), np.ones(1, bool))
    relaxation.add_cuts(equality)
    return relaxation, box, relaxation.solve(10, lambda *_: False)


def test_an_lp_comes_back_as_it_was_packed():
    relaxation, box, solved = solved_relaxation()
    rows, basis = relaxation.lp.rows, relaxation.lp.basis()
    relaxation.load(box, relaxation.warm_start(solved.point, patience=5))
    assert all(map(np.array_equal, (*rows, basis), (*relaxation.lp.rows, relaxation.lp.basis())))


def test_dropping_the_idle_cuts_keeps_the_bound():
    relaxation, _, solved = solved_relaxation()
    before = len(relaxation.slot)
    relaxation.keep(solved.point, patience=0)
    assert len(relaxation.lp.rows.length) == len(relaxation.slot) < before
    assert abs(relaxation.lp.solve().proof.value - solved.proof.value) < 1e-9
