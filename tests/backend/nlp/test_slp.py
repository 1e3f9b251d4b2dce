"""Successive linear programming, on problems whose solutions are known."""

import math

import numpy as np
import pytest

from gdpc.backend.clock import Clock
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.nlp.linearisation import Linearisation
from gdpc.backend.nlp.slp import Slp
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


def solved(text, start, **options):
    exact, start = Exact(lower(parse(text))), np.array(start, float)
    return Slp(exact, start, exact.box, Clock()).solve(start, exact.box, **options)


@pytest.mark.parametrize(
    ("text", "start", "value"),
    [
        ("var x, y in [-3, 3]; minimize x + y; x^2 + y^2 == 2;", [1, 0], -2),
        ("var x, y in [0, 9]; minimize (x - 2)^2 + (y - 3)^2 + 1; x + y <= 4;", [9, 9], 1.5),
        ("var x, y in [0, 9]; minimize x + y; x * y >= 4; log(x) >= 0;", [0, 0], 4),
        ("var x in [0, 5]; var c in [0, 9]; minimize c - 0.5 * x; c == max(x, 3);", [1, 1], 1.5),
        ("var x in [-5, 5]; minimize exp(x) - 2 * x;", [1e9], 2 - 2 * math.log(2)),
    ],
)
def test_it_reaches_the_local_optimum(text, start, value):
    found = solved(text, start)
    assert (found.violation, found.value) == (0, pytest.approx(value, abs=1e-4))


def test_a_linear_problem_ends_at_its_vertex():
    found = solved("var x, y in [0, 9]; minimize -x - 2 * y; x + y <= 4; y - x <= 1;", [9, 0])
    assert found.is_vertex and found.point == pytest.approx([1.5, 2.5])


def test_linear_rows_that_cannot_hold_give_nothing():
    assert solved("var x, y in [0, 9]; minimize x * y; x + y <= 4; x + y >= 5;", [1, 1]) is None


def test_nonlinear_rows_that_cannot_hold_leave_a_violation():
    assert solved("var x, y in [0, 9]; minimize x; x + y <= 4; x * y >= 5;", [1, 1]).violation > 0.05


def test_a_pull_moves_a_relaxed_binary():
    text = "var b binary; var x in [0, 2]; minimize (x - 1)^2 + b; x <= 2 * b;"
    assert solved(text, [0.5, 1]).point[0] == pytest.approx(0.375, abs=5e-3)
    assert solved(text, [0.5, 1], pull=np.array([-5.0, 0.0])).point[0] == 1


def test_the_jacobian_is_that_of_the_formulas():
    exact = Exact(lower(parse("var x, y, z in [1, 3]; minimize x; exp(x * y) + z / y <= 90; 2 * x + y * z <= 7;")))
    (x, y, z), tape = (1.5, 2.0, 2.5), exact.tape
    jacobian = Linearisation(tape, exact.sums, np.arange(2), tape.depending_on(np.array([True, False, True])))
    assert list(zip(jacobian.row, jacobian.column, strict=True)) == [(0, 0), (0, 2), (1, 0), (1, 2)]
    assert jacobian.slopes(tape.values(np.array([x, y, z]))) == pytest.approx([y * math.exp(x * y), 1 / y, 2, y])
    assert jacobian.is_curved.tolist() == [True, False, False, False]
