import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def fresh():
    """Runs a script in a new Python, where nothing is imported or linked yet, and gives what it prints."""

    def run(script):
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


@pytest.fixture
def curved():
    """Needs local solves, and many nodes after the first."""
    return """param side = 1; set I = 1..3; var x[I], y[I] in [0, side]; var least in [0, 2]; maximize least;
    for i in I, j in I if i < j { (x[i] - x[j])^2 + (y[i] - y[j])^2 >= least; }
    disjunction d { term A { x[1] <= 0.4; } term B { x[1] >= 0.6; } }"""


@pytest.fixture
def knapsack(monkeypatch):
    """Goes to HiGHS, as a large linear model would."""
    monkeypatch.setattr("gdpc.backend.lp.checked._PRESOLVED_SIZE", 0)
    return """set I = 1..40; var take[I] binary;
    maximize sum((50 + 10 * sin(3 * i)) * take[i] for i in I);
    for k in 1..4 { sum((50 + 45 * sin(k * i * i + k)) * take[i] for i in I) <= 600; }"""
