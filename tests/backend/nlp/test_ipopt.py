"""What is handed to Ipopt, which nothing can interrupt within an iteration or while its derivatives are built."""

import casadi
import numpy as np
import pytest

from gdpc.backend.clock import Clock
from gdpc.backend.nlp.derivatives import Jacobian
from gdpc.backend.nlp.ipopt import Ipopt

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


@pytest.mark.parametrize("long_rows", [1, 20])
def test_long_rows_beside_a_long_column_are_differentiated_apart(long_rows):
    x = casadi.SX.sym("x", 100)
    budgets = [casadi.sum1(casadi.sin(k * x)) for k in range(1, long_rows + 1)]
    rows = casadi.vertcat(x[1:50] * x[0], *budgets, x[50:] * x[0])
    at = np.random.default_rng(0).random(100)
    values, matrix = Jacobian(x, rows).function(lambda: None)(at, [])
    expected = casadi.Function("expected", [x], [rows, casadi.jacobian(rows, x)])(at)
    assert values.full() == pytest.approx(expected[0].full())
    assert matrix.full() == pytest.approx(expected[1].full())
    assert matrix.nnz() == expected[1].nnz()


def test_only_many_rows_in_few_unknowns_are_overdetermined():
    x = casadi.SX.sym("x", 500)
    assert Jacobian(x, x[0] + x[1] * np.arange(500)).is_overdetermined
    assert not Jacobian(x, x[0] + x).is_overdetermined
    assert not Jacobian(x, casadi.vertcat(x, x, x)).is_overdetermined
