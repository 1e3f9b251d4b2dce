"""What we assume of HiGHS and Ipopt."""

import casadi
import highspy
import numpy as np

import gdpc
from gdpc.backend.clock import Clock
from gdpc.backend.lp.highs import new_highs, pass_model
from gdpc.backend.lp.rows import Rows
from gdpc.backend.nlp.ipopt import Ipopt
from gdpc.backend.search.relaxators.outer_approximation import OuterApproximation
from tests.backend.searches import tune


def test_highs_takes_every_option_that_it_is_given(monkeypatch):
    """It tells of one that it does not take only by a status."""
    statuses, set_option = {}, highspy.Highs.setOptionValue

    def record(highs, name, value):
        statuses[name, value] = set_option(highs, name, value)

    monkeypatch.setattr(highspy.Highs, "setOptionValue", record)
    monkeypatch.setattr("gdpc.backend.lp.checked._PRESOLVED_SIZE", 0)
    tune(monkeypatch, OuterApproximation, after_linear=0.0)
    text = """set I = 1..40; var take[I] binary; maximize sum((50 + 10 * sin(3 * i)) * take[i] for i in I);
    for k in 1..4 { sum((50 + 45 * sin(k * i * i + k)) * take[i] for i in I) <= 600; }"""
    assert gdpc.solve(gdpc.parse(text)).status == "optimal"
    assert {"mip_max_nodes", "simplex_iteration_limit"} <= {name for name, _ in statuses}
    assert [option for option, status in statuses.items() if status != highspy.HighsStatus.kOk] == []


def test_a_model_that_highs_refuses_is_known_to_be_refused():
    def is_taken(entry):
        rows = Rows(np.array([1]), np.array([0]), np.array([entry]), np.array([False]))
        return pass_model(new_highs(), np.ones(1), rows, np.array([[0.0], [1.0]]))

    assert is_taken(1e14) and not is_taken(1e16)


def test_ipopt_is_silent_on_too_many_equations_and_on_an_empty_box(capfd):
    x, ones = casadi.SX.sym("x", 2), np.ones(2)
    solver = Ipopt(x, casadi.sumsqr(x), casadi.vertcat(x[0] * x[1], x[1] ** 2), Clock())
    solver.solve(ones, np.array([[1, 0], [1, 2.0]]), ones, ones)
    assert solver.solve(ones, np.array([[1, 3], [1, 2.0]]), ones, ones) is None
    assert capfd.readouterr() == ("", "")
