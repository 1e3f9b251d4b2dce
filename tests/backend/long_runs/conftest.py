import math
import os
import subprocess
import sys
from concurrent.futures import Executor, Future
from pathlib import Path

import psutil
import pytest

import gdpc
from gdpc.backend.parallel.packing import pack, unpack
from gdpc.backend.parallel.workers import Workers

HERE = Path(__file__).parent
SPREAD_OPTIMUM = 8 - 4 * math.sqrt(3)


@pytest.fixture
def spread():
    """Takes a few hundred nodes with 3 points, and does not end with 8."""
    return lambda **params: gdpc.load(HERE / "spread.gdp", {"n": 3} | params)


@pytest.fixture
def assert_optimal():
    def check(result, optimum=SPREAD_OPTIMUM):
        assert result.status == "optimal", result.reason
        assert result.objective == pytest.approx(optimum, rel=1e-4)
        assert result.bound >= optimum - 1e-6

    return check


@pytest.fixture
def prompt(monkeypatch):
    """Workers start at once and the search waits for them, so that they get work however fast the machine is."""
    start = Workers.start_unless_easy

    def start_and_wait(self, began):
        start(self, -math.inf)
        while self.busy and not self.size:
            self.wait(0.1)
            self.collect()

    monkeypatch.setattr(Workers, "start_unless_easy", start_and_wait)


class Inline(Executor):
    """Runs each task as it is submitted. `meddle(name, answer)` may change the answer, raise, or give None to hang."""

    _max_workers = 2

    def __init__(self):
        self.calls = []
        self.meddle = None

    def submit(self, run, version, call):
        function, args = unpack(call)
        answer = unpack(run(version, call))
        self.calls.append((function.__name__, args, answer))
        future = Future()
        try:
            if self.meddle and answer is not None and (answer := self.meddle(function.__name__, answer)) is None:
                return future
            future.set_result(pack(answer))
        except RuntimeError as error:
            future.set_exception(error)
        return future

    def answers(self, name):
        return [answer for called, _, answer in self.calls if called == name]


@pytest.fixture
def inline(prompt):
    return Inline()


@pytest.fixture
def new_children():
    before = set(psutil.Process().children())
    return lambda: [child for child in psutil.Process().children() if child not in before]


@pytest.fixture
def python():
    """Starts Python as a process of its own."""
    processes = []

    def start(*arguments, **options):
        environment = os.environ | {"PYTHONPATH": str(HERE.parents[2])}
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(psutil.Popen([sys.executable, *map(str, arguments)], env=environment, **streams, **options))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            if process.poll() is None:
                process.kill()
