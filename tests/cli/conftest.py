import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

from gdpc.cli.commands import run

ROOT = Path(__file__).parents[2]


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        with pytest.raises(SystemExit) as stop:
            run([str(argument) for argument in arguments], time.monotonic())
        return Run(stop.value.code, *capsys.readouterr())

    return invoke


@pytest.fixture
def spawn():
    """Starts gdpc as a process of its own."""
    processes = []

    def start(*arguments, python=("-m", "gdpc"), env=None, **streams):
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        environment = os.environ | {"PYTHONPATH": str(ROOT)} | (env or {})
        processes.append(subprocess.Popen([sys.executable, *python, *map(str, arguments)], env=environment, **streams))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def hen():
    return ROOT / "benchmarks/models/paper/hen.gdp"


@pytest.fixture
def cases():
    return ROOT / "tests/cases"


@pytest.fixture
def plant(tmp_path):
    """Small and linear. Small costs 1 + 2 * demand and makes at most 4; Large costs 5 + demand."""
    path = tmp_path / "plant.gdp"
    path.write_text(
        """param demand = 3;
param charge[{"small", "large"}] = [1, 5];
var output in [0, 10];
var cost in [0, 100];
let unit_cost = cost / output;
minimize cost;
meet: output >= demand;
disjunction size {
  term Small { cost == charge["small"] + 2 * output; output <= 4; }
  term Large { cost == charge["large"] + output; }
}
"""
    )
    return path
