"""`make bench`: gdpc's answers beside the references."""

from pathlib import Path

import click

from benchmarks.instances import select, selection_options
from benchmarks.records import recording
from benchmarks.runner import run_all
from benchmarks.summary import summarise
from benchmarks.tables import heading, line, number

TITLES = ("model", "status", "objective", "reference", "root bound", "nodes", "time (s)", "verdict")


@click.command()
@selection_options
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default="build/bench.csv",
    show_default=True,
    help="The CSV file.",
)
@click.option("--units", type=int, metavar="SEED", help="Put each variable, row and the objective in a random unit.")
def main(folders: tuple[Path, ...], patterns: tuple[str, ...], limit: float, output: Path, units: int | None) -> None:
    """Solve the models in FOLDERS, each of which has a reference.csv. Fails on a wrong answer or a crash."""
    instances = select(folders, patterns)
    widths = (max(len(TITLES[0]), *(len(instance.name) for instance in instances)), 10, 13, 13, 13, 7, 8, 8)
    click.echo(heading(TITLES, widths))
    records = []
    with recording(output) as write:
        for instance, record in zip(instances, run_all(instances, ["gdpc"], limit, units), strict=True):
            write(record)
            records.append(record)
            reference = instance.reference.status if record.reference is None else number(record.reference)
            values = (number(record.objective), reference, number(record.root_bound), number(record.nodes, ".0f"))
            click.echo(line((record.model, record.status, *values, f"{record.seconds:.2f}", record.verdict), widths))
    click.echo(f"\n{summarise(records)}")
    if faults := [f"{record.model}: {record.note}" for record in records if not record.is_valid]:
        raise click.ClickException("\n".join(["wrong or failed:", *faults]))


if __name__ == "__main__":
    main()
