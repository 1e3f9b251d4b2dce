"""`make bench-ablation`: what each technique of the search is worth, found by patching it out."""

import math
import time
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any
from unittest.mock import patch

import click

import gdpc
from benchmarks.instances import select, selection_options
from benchmarks.tables import heading, line
from gdpc.backend.outcome import Outcome, Settings
from gdpc.backend.solve import solve
from gdpc.passes.units.privacy import Privacy

SEARCH = "gdpc.backend.search"
WITHOUT: dict[str, tuple[str, Any]] = {
    "steps inside a disjunction": (f"{SEARCH}.root.first_formulation", lambda base, clock: base),
    "choice of formulation": (f"{SEARCH}.root.reconsidered", lambda base, first, *_: first.formulation),
    "RLT rows": (f"{SEARCH}.search.with_rlt_rows", lambda program, poll: program),
    "cones": (f"{SEARCH}.search.with_cone_rows", lambda program, _: program),
    "sized units": (f"{SEARCH}.root.sized", lambda base, clock: base),
    "lean LP": ("gdpc.backend.sizing.privacies", lambda program, units: [Privacy() for _ in units]),
    "forces without slack": ("gdpc.passes.units.slack._DEEPEST", 0),
    "convex quadratic forms": ("gdpc.passes.lowering.lower.with_squares", lambda algebra, form, sides: form),
    "tightening at the root": (f"{SEARCH}.root._PASSES", 0),
    "strong branching": (f"{SEARCH}.branch._TRIAL_SHARE", -math.inf),
    "diving": (f"{SEARCH}.root.dive", lambda *_: None),
    "neighbourhood search": (f"{SEARCH}.schedule._NEIGHBOURHOODS_AFTER", math.inf),
    "MIP master": (f"{SEARCH}.schedule._LEAST_DISCRETE", math.inf),
    "branch and price": (f"{SEARCH}.schedule._DECOMPOSITION_AFTER", math.inf),
    "lazy rows": ("gdpc.backend.relaxation.hull_lp._SMALL_POOL", math.inf),
    "joint hulls of pairs": ("gdpc.backend.formulation.layout.pairs", lambda *_: []),
    "choice of cuts": ("gdpc.backend.relaxation.tangent_cuts.keep_weighty", lambda *_: None),
    "orderings": (f"{SEARCH}.orderings._MOST_TERMS", 0),
    "mirror images": (f"{SEARCH}.root.oriented", lambda base, *_: base),
    "whole optima": (f"{SEARCH}.incumbent.has_whole_optimum", lambda program: False),
    "ladders": (f"{SEARCH}.ladders._LEAST_LEVELS", math.inf),
}
TITLES = ("without", "proved", "time (s)", "ratio", "mean gap (%)")
WIDTHS = (max(map(len, WITHOUT)), 7, 9, 6, 13)


def run(model: gdpc.Model, limit: float, change: AbstractContextManager[Any]) -> tuple[Outcome, float]:
    """The limit and the time are of this process's CPU, which a busy machine disturbs least."""
    started = time.process_time()
    with change:
        outcome = solve(model._ir, Settings(should_stop=lambda: time.process_time() - started > limit))
    return outcome, limit if outcome.status == "limit" else time.process_time() - started


@click.command()
@selection_options
@click.option("--without", type=click.Choice(list(WITHOUT)), multiple=True, help="Only these; may be repeated.")
def main(folders: tuple[Path, ...], patterns: tuple[str, ...], limit: float, without: tuple[str, ...]) -> None:
    """Solve the models in FOLDERS as they are, and without each technique in turn."""
    runs: dict[str, list[tuple[Outcome, float]]] = {name: [] for name in ("nothing", *(without or WITHOUT))}
    for instance in select(folders, patterns):
        model = gdpc.load(instance.path)
        run(model, min(limit, 0.3), nullcontext())  # loads the libraries
        for name, results in runs.items():
            results.append(run(model, limit, patch(*WITHOUT[name]) if name in WITHOUT else nullcontext()))
        last = (f"{seconds:.1f}/{outcome.gap or 0:.3f}" for outcome, seconds in (each[-1] for each in runs.values()))
        click.echo(f"{instance.name} (seconds/gap): {' '.join(last)}", err=True)
    means = {name: math.prod(1 + s for _, s in results) ** (1 / len(results)) - 1 for name, results in runs.items()}
    click.echo(heading(TITLES, WIDTHS))
    for name, results in runs.items():
        proved = [outcome.status != "limit" for outcome, _ in results]
        gaps = [min(1.0, outcome.gap or 1.0) for outcome, _ in results if outcome.status == "limit"]
        figures = f"{means[name]:.2f}", f"{means[name] / means['nothing']:.2f}", f"{100 * sum(gaps) / len(results):.1f}"
        click.echo(line((name, f"{sum(proved)}/{len(results)}", *figures), WIDTHS))


if __name__ == "__main__":
    main()
