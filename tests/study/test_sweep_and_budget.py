from types import SimpleNamespace

import numpy as np
from pytest import approx

import gdpc
from gdpc.backend.outcome import Settings
from gdpc.study.budget import Budget
from gdpc.study.mapping import in_turn

TEXT = """
param price[1..2] = [1, 2];  param most = 5;
var x in [1, most];
minimize price[1] * A + price[2] * B + x;
disjunction { term A {} term B {} }
"""


def test_a_sweep_keeps_the_models_other_params():
    sweep = gdpc.sweep(gdpc.parse(TEXT, {"price": [1, 3.5]}), "price[1]", np.arange(3, 6))
    assert [(p.value, p.selected, p.switch) for p in sweep.points] == [
        (3, ["A"], False),
        (4, ["B"], True),
        (5, ["B"], False),
    ]
    assert [point.objective for point in sweep.points] == approx([4, 4.5, 4.5])


def test_a_value_that_breaks_the_model_costs_only_its_point():
    sweep = gdpc.sweep(gdpc.parse(TEXT), "most", [0, 2])
    assert ([point.status for point in sweep.points], sweep.proved) == (["error", "optimal"], False)
    assert sweep.points[0].reason.startswith("<string>:3:")


def test_time_is_shared_and_what_is_left_goes_to_those_that_ran_out(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr("gdpc.study.budget.time", SimpleNamespace(monotonic=lambda: clock.now))
    shares = []

    def work(needs, share):
        shares.append(share.time_left())
        clock.now += min(needs, shares[-1])
        return SimpleNamespace(status="optimal" if needs <= shares[-1] else "limit")

    answers = in_turn(work, [50, 0, 0, 0], Budget(Settings(time_limit=100)))
    assert shares == [25, 25, 37.5, 75, 75]
    assert [answer.status for answer in answers] == ["optimal"] * 4


def test_ctrl_c_in_one_solve_ends_the_study():
    def interrupt(progress):
        raise KeyboardInterrupt

    sweep = gdpc.sweep(gdpc.parse(TEXT), "most", [2, 3, 4], on_progress=interrupt)
    assert [(point.status, point.reason) for point in sweep.points[1:]] == [("limit", "interrupted")] * 2
