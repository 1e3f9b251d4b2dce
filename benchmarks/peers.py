"""`make bench-peers`: gdpc beside Pyomo's transformations with SCIP and Gurobi."""

from contextlib import suppress
from pathlib import Path

import click

from benchmarks import performance_profile
from benchmarks.instances import select, selection_options
from benchmarks.records import Record, read_records, recording
from benchmarks.runner import SOLVERS, run_all
from benchmarks.summary import align, summarise


def _solvers_named(_context: click.Context, _option: click.Parameter, names: str) -> list[str]:
    chosen = []
    for name in names.split(","):
        routes = [solver for solver in SOLVERS if name.strip() in (solver, solver.split("-")[0])]
        if not routes:
            raise click.BadParameter(f"{name!r} is none of {', '.join(SOLVERS)}")
        chosen += routes
    return list(dict.fromkeys(chosen))


@click.command()
@selection_options
@click.option(
    "--solvers",
    default="gdpc,scip,gurobi",
    show_default=True,
    callback=_solvers_named,
    help="With commas. One route alone is written as in scip-bigm or gurobi-hull.",
)
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default="build/peers.csv",
    show_default=True,
    help="The CSV file. The performance profile goes beside it, as a .png.",
)
@click.option(
    "--summarise",
    "earlier",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Run nothing, and summarise this CSV file. May be repeated; later files win.",
)
def main(
    folders: tuple[Path, ...],
    patterns: tuple[str, ...],
    limit: float,
    solvers: list[str],
    output: Path,
    earlier: tuple[Path, ...],
) -> None:
    """Compare solvers on the models in FOLDERS, each of which has a reference.csv. Fails if gdpc is wrong."""
    records: list[Record] = [record for path in earlier for record in read_records(path)]
    if not earlier:
        instances = select(folders, patterns)
        with recording(output) as write, suppress(KeyboardInterrupt):
            for record in run_all(instances, solvers, limit):
                write(record)
                records.append(record)
                progress = f"{record.model:<28}{record.solver:<13}{record.verdict:<9}{record.seconds:7.2f} s"
                click.echo(f"{progress}  {record.note[:100]}".rstrip(), err=True)
    click.echo(summarise(records))
    if runs := align(records):
        output.parent.mkdir(parents=True, exist_ok=True)
        performance_profile.draw(runs, output.with_suffix(".png"))
        click.echo(f"\nPerformance profile: {output.with_suffix('.png')}", err=True)
    if any(record.solver == "gdpc" and not record.is_valid for record in records):
        raise click.ClickException("gdpc was wrong, or failed, on a model")


if __name__ == "__main__":
    main()
