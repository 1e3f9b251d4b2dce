"""`make bench-scale`: start-up, and growth with the size of a model, beside scripts in Pyomo."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import click

from benchmarks.instances import OWN_FOLDERS, Instance, Reference, select
from benchmarks.judge import Answer, judge
from benchmarks.process import ROOT, Finished, run_python
from benchmarks.runner import deadline, peer_answer, run_gdpc, warm_up
from benchmarks.tables import heading, line
from benchmarks.tolerances import objective_slack
from gdpc.language import load

ROUTES = ("scip-bigm", "scip-hull")
REPEATS, SECONDS_WORTH_REPEATING = 5, 3.0
TITLES, WIDTHS = ("task", "program", "outcome", "time (s)", "peak MB"), (22, 9, 8, 8, 7)

Run: TypeAlias = tuple[str, Finished]  # the outcome in a word, and the cost
Job: TypeAlias = tuple[str, str, Callable[[], Run]]  # the task, the program, and how to run it once


def _gdpc(instance: Instance, limit: float, n: int | None = None) -> Callable[[], Run]:
    def run() -> Run:
        model = load(instance.path, {"n": n} if n else {})
        answer, process = run_gdpc(model, instance.path, limit, *(["-D", f"n={n}"] if n else []))
        return judge(model, Reference("optimal", _optimum(instance, n)), answer)[0], process

    return run


def _script(instance: Instance, route: str, limit: float, n: int | None = None) -> Callable[[], Run]:
    def run() -> Run:
        script = f"benchmarks.scripts.{instance.name}"
        process = run_python("-m", script, route, limit, *([n] if n else []), deadline=deadline(limit))
        return _by_objective(peer_answer(process), _optimum(instance, n)), process

    return run


def _by_objective(answer: Answer, optimum: float) -> str:
    if answer.status in ("limit", "refused"):
        return "unproved" if answer.status == "limit" else "refused"
    agrees = answer.objective is not None and abs(answer.objective - optimum) <= objective_slack(optimum)
    return "proved" if agrees else "wrong"


def _optimum(instance: Instance, n: int | None) -> float:
    """The n boxes are independent and alike."""
    assert instance.reference.objective is not None
    return instance.reference.objective * (n or 1)


def _plain(*arguments: str | int) -> Callable[[], Run]:
    def run() -> Run:
        process = run_python(*arguments, deadline=600)
        return "refused" if process.exit_code else "done", process

    return run


def start_up(limit: float) -> Iterator[Job]:
    [procnet] = select(OWN_FOLDERS, ["procnet"])
    yield "procnet", "gdpc", _gdpc(procnet, limit)
    for route in ROUTES:
        yield "procnet", route, _script(procnet, route, limit)


def boxes(limit: float) -> Iterator[Job]:
    [instance] = select(OWN_FOLDERS, ["boxes"])
    for route in ROUTES:
        yield "boxes, n = 10", route, _script(instance, route, limit, 10)
    for n in (10, 100, 1_000, 10_000):
        yield f"boxes, n = {n:,}", "gdpc", _gdpc(instance, limit, n)


def compilation(_limit: float) -> Iterator[Job]:
    model = str(ROOT / "benchmarks" / "scripts" / "chain.gdp")
    for rows in (10_000, 100_000, 1_000_000):
        yield f"read {rows:,} rows", "gdpc", _plain("-m", "gdpc", "check", model, "-D", f"rows={rows}")
        yield f"read {rows:,} rows", "Pyomo", _plain("-m", "benchmarks.scripts.chain", rows)


PARTS = {"start-up": start_up, "boxes": boxes, "compile": compilation}


def median_run(run: Callable[[], Run]) -> Run:
    """A short run is repeated, since its time is the noisiest."""
    runs = [run()]
    if runs[0][1].seconds < SECONDS_WORTH_REPEATING:
        runs += [run() for _ in range(REPEATS - 1)]
    return sorted(runs, key=lambda each: each[1].seconds)[len(runs) // 2]


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option(
    "--limit", type=click.FloatRange(0, min_open=True), default=30, show_default=True, help="Seconds per solve."
)
def main(parts: tuple[str, ...], limit: float) -> None:
    """Time whole processes of gdpc and of Pyomo. Fails if gdpc is wrong."""
    warm_up(["gdpc", *ROUTES])
    click.echo(heading(TITLES, WIDTHS))
    failed = []
    for part in parts or PARTS:
        for task, program, run in PARTS[part](limit):
            outcome, process = median_run(run)
            click.echo(line((task, program, outcome, f"{process.seconds:.2f}", f"{process.megabytes:.0f}"), WIDTHS))
            if program == "gdpc" and outcome in ("wrong", "refused"):
                failed.append(task)
    if failed:
        raise click.ClickException(f"gdpc was wrong, or failed, on: {'; '.join(failed)}")


if __name__ == "__main__":
    main()
