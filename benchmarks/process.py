"""Runs Python as a whole process on one thread, and measures it."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Finished(NamedTuple):
    exit_code: int
    output: str
    errors: str
    seconds: float
    cpu_seconds: float
    megabytes: float
    timed_out: bool

    @property
    def complaint(self) -> str:
        """The line of its standard error that best says why it failed."""
        lines = self.errors.strip().splitlines() or [f"exit code {self.exit_code}"]
        return next((line for line in lines if "error: " in line), lines[-1])


def run_python(*arguments: str | float | Path, deadline: float) -> Finished:
    """The process is killed after `deadline` seconds."""
    environment = os.environ | _ONE_THREAD
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # nobody is timed on compiling their own source
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "report")
        stopwatch = [sys.executable, "-I", "-S", ROOT / "benchmarks" / "stopwatch.py", report, deadline]
        command = [str(word) for word in (*stopwatch, sys.executable, *arguments)]
        done = subprocess.run(
            command, cwd=ROOT, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True
        )
        exit_code, seconds, cpu_seconds, megabytes = map(float, report.read_text().split())
    timed_out = exit_code < 0 and seconds >= deadline
    return Finished(int(exit_code), done.stdout, done.stderr, seconds, cpu_seconds, megabytes, timed_out)
