"""Ctrl-C stops the work wherever it arrives."""

import contextlib
import signal
import sys
from functools import partial

import casadi
import numpy as np
import pytest

import gdpc
from gdpc.backend.clock import Clock
from gdpc.backend.nlp.ipopt import Ipopt

CALLS = {
    "solve": lambda model, **options: gdpc.solve(model, **options).reason,
    "top": lambda model, **options: gdpc.solve(model, top=2, **options).reason,
    "explain": lambda model, **options: gdpc.explain(model, **options).result.reason,
    "sweep": lambda model, **options: gdpc.sweep(model, "side", [1, 0.9], **options).points[-1].reason,
    "hierarchy": lambda model, **options: gdpc.hierarchy(model, **options).levels[-1].reason,
}


def is_inside(module):
    frame = sys._getframe()
    while frame and not frame.f_code.co_filename.endswith(module):
        frame = frame.f_back
    return frame is not None


def once_inside(module, act):
    """A `should_stop` that acts the first time that it is called from within a module."""
    calls = []

    def should_stop():
        if not calls and is_inside(module):
            calls.append(None)
            return act()
        return False

    return should_stop


def press():
    signal.raise_signal(signal.SIGINT)


def fail():
    raise LookupError("the caller's own")


@pytest.fixture(autouse=True)
def default_handlers():
    """Also where the tests run in the background, with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler), signal.getsignal(signal.SIGTERM)
    yield
    signal.signal(signal.SIGINT, before[0])
    signal.signal(signal.SIGTERM, before[1])


@pytest.mark.parametrize("call", CALLS)
def test_ctrl_c_inside_ipopt_stops_the_call_and_no_later_one(curved, call, capfd):
    model = gdpc.parse(curved)
    assert "interrupted" in CALLS[call](model, should_stop=once_inside("stopper.py", press))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert gdpc.solve(model).status == "optimal" and capfd.readouterr() == ("", "")


def test_ctrl_c_counts_even_if_a_library_swallows_exceptions(curved, monkeypatch):
    build = casadi.nlpsol

    def swallowing(*arguments):
        with contextlib.suppress(KeyboardInterrupt):
            press()
        return build(*arguments)

    monkeypatch.setattr(casadi, "nlpsol", swallowing)
    assert gdpc.solve(gdpc.parse(curved)).reason.startswith("interrupted")
    assert gdpc.relax(gdpc.parse("var x, y in [-2, 2]; minimize exp(x) + y^2 - x - y;")).reason == "interrupted"


@pytest.mark.parametrize("act", [press, lambda: True, lambda: press() or press()], ids=["once", "true", "twice"])
@pytest.mark.parametrize(("text", "module"), [("curved", "stopper.py"), ("knapsack", "highspy/highs.py")])
def test_one_request_inside_a_solver_ends_the_search(request, text, module, act, capfd):
    result = gdpc.solve(gdpc.parse(request.getfixturevalue(text)), should_stop=once_inside(module, act))
    assert result.reason.startswith("interrupted") and capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("text", "module"), [("curved", "stopper.py"), ("knapsack", "highspy/highs.py")])
def test_an_error_in_a_callback_reaches_the_caller(request, text, module):
    with pytest.raises(LookupError, match="the caller's own"):
        gdpc.solve(gdpc.parse(request.getfixturevalue(text)), should_stop=once_inside(module, fail))


def test_the_programs_handlers_have_their_way(curved):
    heard = []
    signal.signal(signal.SIGINT, lambda *_: heard.append("Ctrl-C"))
    assert gdpc.solve(gdpc.parse(curved), should_stop=once_inside("stopper.py", press)).status == "optimal"
    assert heard == ["Ctrl-C"]
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))
    with pytest.raises(SystemExit, match="7"):
        gdpc.solve(gdpc.parse(curved), should_stop=once_inside("stopper.py", lambda: signal.raise_signal(15)))


def test_ipopt_goes_by_the_time_limit_of_now_not_of_when_it_was_built():
    x, clock, nothing = casadi.SX.sym("x"), Clock(1e9), np.empty(0)
    solver = Ipopt(x, (x - 1) ** 4, x[:0, 0], clock)
    assert solver.solve(np.array([9.0]), np.array([[0], [10.0]]), nothing, nothing) == pytest.approx(1, abs=0.02)
    clock.should_stop = once_inside("stopper.py", lambda: setattr(clock, "limit", 0.0))
    assert solver.solve(np.array([9.0]), np.array([[0], [10.0]]), nothing, nothing) == pytest.approx(9)


def test_a_stop_at_any_moment_of_the_root_gives_a_result(curved):
    model = gdpc.parse(curved.replace("1..3", "1..8"))
    for polls in range(1, 400, 13):
        answers = iter([False] * polls)
        result = gdpc.solve(model, should_stop=partial(next, answers, True))
        assert result.reason.startswith("interrupted")
