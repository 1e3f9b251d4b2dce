"""Second derivatives are left out where building them would outlast any time limit."""

import casadi
import numpy as np
import pytest

from gdpc.backend.clock import Clock
from gdpc.backend.ipopt import Ipopt

COUNT = 250


@pytest.mark.parametrize(
    ("coupling", "is_exact"),
    [
        (lambda x: (casadi.sum1(x) - COUNT) ** 2, False),
        (lambda x: casadi.sumsqr(x * x[0] - 1), True),
        (lambda x: 0, True),
    ],
)
def test_only_a_wide_dense_block_is_approximated(coupling, is_exact):
    x = casadi.SX.sym("x", COUNT)
    solver = Ipopt(x, casadi.sumsqr(x - 1) + coupling(x), x[:0, 0], Clock())
    assert solver._solver.has_function("nlp_hess_l") == is_exact
    found = solver.solve(np.full(COUNT, 2.0), np.full((2, COUNT), [[0], [3.0]]), np.empty(0), np.empty(0))
    assert found == pytest.approx(1, abs=1e-5)
