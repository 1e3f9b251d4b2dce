"""`make bench-parallel`: one job beside several, what a task costs the coordinator, and memory over a long run."""

import json
import shlex
import statistics
import subprocess
import sys
import time
from contextlib import suppress
from typing import Any

import click
import psutil

from benchmarks.process import ROOT, Finished, run_python
from benchmarks.runner import deadline, warm_up
from benchmarks.tables import heading, line, number
from benchmarks.tolerances import objective_slack

RUNS = (
    "benchmarks/models/families/hen_l.gdp --gap 0.33",
    "benchmarks/models/families/reactors_l.gdp --gap 0.115",
    "benchmarks/models/families/water_l.gdp --gap 0.2",
)
ENDLESS = "tests/backend/long_runs/spread.gdp -D n=12"
TITLES = ("run", "alone (s)", "together (s)", "speed-up", "nodes", "CPU", "idle", "ms a task", "saturates at")
_SAMPLES = 20


@click.command()
@click.argument("runs", nargs=-1)
@click.option("--jobs", type=click.IntRange(2), default=2, show_default=True)
@click.option("--limit", type=click.FloatRange(0, min_open=True), default=600, show_default=True, help="Seconds a run.")
@click.option("--memory", is_flag=True, help="Sample the memory of all processes until the limit instead.")
def main(runs: tuple[str, ...], jobs: int, limit: float, memory: bool) -> None:
    """Each of RUNS is a model with its options, as in 'hen.gdp --gap 1e-6'. Fails if the optima differ."""
    if memory:
        for run in runs or [ENDLESS]:
            sample_memory(run, jobs, limit)
    else:
        compare(runs or RUNS, jobs, limit)


def command(run: str, jobs: int, limit: float) -> list[str]:
    return ["-m", "gdpc", "solve", *shlex.split(run), f"--jobs={jobs}", f"--time-limit={limit}", "--json", "--stats"]


def solved(run: str, jobs: int, limit: float) -> tuple[dict[str, Any], Finished]:
    process = run_python(*command(run, jobs, limit), deadline=deadline(limit))
    if process.exit_code != 0:
        raise click.ClickException(f"{run} is not proved with --jobs {jobs}: {process.complaint}")
    return json.loads(process.output), process


def compare(runs: tuple[str, ...], jobs: int, limit: float) -> None:
    warm_up(["gdpc"])
    names = [run.rpartition("/")[2] for run in runs]
    widths = (max(map(len, [TITLES[0], *names])), *map(len, TITLES[1:4]), 5, 5, 5, *map(len, TITLES[7:]))
    click.echo(heading(TITLES, widths))
    speed_ups = []
    for run, name in zip(runs, names, strict=True):
        (one, alone), (many, together) = solved(run, 1, limit), solved(run, jobs, limit)
        if abs(one["objective"] - many["objective"]) > max(objective_slack(one["objective"]), _gap(one), _gap(many)):
            raise click.ClickException(f"{run}: {one['objective']} alone, but {many['objective']} together")
        speed_ups.append(alone.seconds / together.seconds)
        cost, saturation = task_cost(many["stats"], (jobs - 1) * together.seconds)
        ratios = speed_ups[-1], many["nodes"] / one["nodes"], together.cpu_seconds / alone.cpu_seconds
        idle = 1 - together.cpu_seconds / (jobs * together.seconds)
        cells = [f"{alone.seconds:.1f}", f"{together.seconds:.1f}", *(f"{ratio:.2f}" for ratio in ratios)]
        click.echo(line([name, *cells, f"{idle:.0%}", number(cost, ".1f"), number(saturation, ".0f")], widths))
    click.echo(f"\nGeometric mean of the speed-up with {jobs} jobs: {statistics.geometric_mean(speed_ups):.2f}.")
    click.echo("Nodes and CPU are relative to one job. The coordinator saturates at that many workers.")


def _gap(result: dict[str, Any]) -> float:
    return abs(result["objective"] - result["bound"])


def task_cost(stats: dict[str, Any], worker_seconds: float) -> tuple[float | None, float | None]:
    """The coordinator's milliseconds for a task, and how many workers would take up all its time."""
    if "receiving tasks" not in stats or "sending tasks" not in stats:
        return None, None
    seconds = stats["sending tasks"]["seconds"] + stats["receiving tasks"]["seconds"]
    return 1e3 * seconds / stats["sending tasks"]["calls"], worker_seconds / seconds


def sample_memory(run: str, jobs: int, limit: float) -> None:
    titles = ("seconds", "coordinator (MB)", "workers (MB)")
    widths = [len(title) for title in titles]
    click.echo(f"{run}\n\n{heading(titles, widths)}")
    started = time.monotonic()
    with psutil.Popen([sys.executable, *command(run, jobs, limit)], cwd=ROOT, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                sizes = [each.memory_info().rss / 2**20 for each in (process, *process.children())]
                cells = (time.monotonic() - started, sizes[0], sum(sizes[1:]))
                click.echo(line([f"{cell:.0f}" for cell in cells], widths))
            with suppress(psutil.TimeoutExpired):
                process.wait(limit / _SAMPLES)
    if process.returncode not in (0, 4):
        raise click.ClickException(f"{run} failed")


if __name__ == "__main__":
    main()
