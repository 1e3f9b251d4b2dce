"""The `gdpc` command and its subcommands."""

import sys

import click

from gdpc import __version__
from gdpc.cli import console
from gdpc.cli.check import check
from gdpc.cli.completion import completion
from gdpc.cli.explain import explain
from gdpc.cli.solve import solve
from gdpc.cli.sweep import sweep
from gdpc.ir.source import GdpcError


@click.group(
    commands=[check, completion, explain, solve, sweep],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="gdpc", message="%(prog)s %(version)s")
def gdpc() -> None:
    """Solve nonconvex generalized disjunctive programs to proved global optimality.

    Exit codes: 0 optimal, 2 bad model or usage, 3 infeasible or unbounded, 4 stopped without a proof.
    """


def run(started: float) -> None:
    """Commands find `started`, the moment from which the time limit counts, as their context's object."""
    console.prepare()
    try:
        gdpc.main(prog_name="gdpc", obj=started)
    except GdpcError as error:
        console.show_error(error)
        sys.exit(console.BAD_INPUT)
