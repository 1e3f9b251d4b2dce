"""`make bench-ablation`: what each plugin is worth, found by disabling it."""

import math
import time
from pathlib import Path
from statistics import fmean

import click

import gdpc
from benchmarks.distances import Known
from benchmarks.instances import select, selection_options
from benchmarks.tables import heading, line
from gdpc.backend.defaults import all_plugins
from gdpc.backend.outcome import Outcome, Settings
from gdpc.backend.solve import solve

NAMES = list(dict(all_plugins().kinds()))
TITLES = ("without", "proved", "time (s)", "ratio", "mean gap (%)", "primal integral")
WIDTHS = (max(map(len, NAMES)), 7, 9, 6, 13, 15)


def run(model: gdpc.Model, limit: float, without: str) -> tuple[Outcome, float]:
    """The limit and the time are of this process's CPU, which a busy machine disturbs least."""
    started = time.process_time()
    settings = Settings(should_stop=lambda: time.process_time() - started > limit, disabled=frozenset([without]))
    outcome = solve(model._ir, settings)
    return outcome, limit if outcome.status == "limit" else time.process_time() - started


@click.command()
@selection_options
@click.option("--without", type=click.Choice(NAMES), multiple=True, help="Only these; may be repeated.")
def main(folders: tuple[Path, ...], patterns: tuple[str, ...], limit: float, without: tuple[str, ...]) -> None:
    """Solve the models in FOLDERS as they are, and without each plugin in turn."""
    runs: dict[str, list[tuple[Outcome, float]]] = {name: [] for name in ("nothing", *(without or NAMES))}
    integrals: dict[str, list[float]] = {name: [] for name in runs}
    for instance in select(folders, patterns):
        model = gdpc.load(instance.path)
        known = Known(instance.reference.objective, model._ir.objective.maximize)
        run(model, min(limit, 0.3), "nothing")  # loads the libraries
        for name, results in runs.items():
            results.append(run(model, limit, name))
            points = [(at.seconds, at.objective) for at in results[-1][0].history if at.objective is not None]
            integrals[name].append(known.primal_integral(points, limit) or 0.0)
        last = (f"{seconds:.1f}/{outcome.gap or 0:.3f}" for outcome, seconds in (each[-1] for each in runs.values()))
        click.echo(f"{instance.name} (seconds/gap): {' '.join(last)}", err=True)
    means = {name: math.prod(1 + s for _, s in results) ** (1 / len(results)) - 1 for name, results in runs.items()}
    click.echo(heading(TITLES, WIDTHS))
    for name, results in runs.items():
        proved = [outcome.status != "limit" for outcome, _ in results]
        gaps = [min(1.0, outcome.gap or 1.0) for outcome, _ in results if outcome.status == "limit"]
        figures = f"{means[name]:.2f}", f"{means[name] / means['nothing']:.2f}", f"{100 * sum(gaps) / len(results):.1f}"
        click.echo(line((name, f"{sum(proved)}/{len(results)}", *figures, f"{fmean(integrals[name]):.3f}"), WIDTHS))


if __name__ == "__main__":
    main()
