"""The `gdpc` command and the list of its subcommands."""

import sys
from collections.abc import Iterator, Mapping
from importlib import import_module

import click

from gdpc import __version__
from gdpc.cli import console
from gdpc.ir.source import GdpcError

# Each is a function of this name, in the module of this name beside this one.
COMMANDS = ("check", "completion", "convert", "explain", "hierarchy", "pareto", "relax", "solve", "sweep")


class _LazyCommands(Mapping[str, click.Command]):
    def __getitem__(self, name: str) -> click.Command:
        if name not in COMMANDS:
            raise KeyError(name)
        return getattr(import_module(f"gdpc.cli.{name}"), name)

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


class _Group(click.Group):
    def invoke(self, context: click.Context) -> object:
        try:
            return super().invoke(context)
        except KeyboardInterrupt:  # click would exit with 1, as a crash does
            sys.exit(console.INTERRUPTED)


@click.group(cls=_Group, commands=_LazyCommands(), context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, "-v", "--version", message="gdpc %(version)s")
def gdpc() -> None:
    """Solve nonconvex generalized disjunctive programs to proved global optimality.

    A MODEL is a .gdp, .nl, .mps or .lp file. AMPL, JuMP and Pyomo call `gdpc STUB -AMPL`, whose options -= lists.

    Exit codes: 0 optimal, 2 bad model or usage, 3 infeasible, unbounded or cut off, 4 stopped without a proof.
    """


def _command_for(arguments: list[str]) -> click.Command:
    if "-AMPL" in arguments or arguments == ["-="]:
        from gdpc.cli.ampl import ampl

        return ampl
    return gdpc


def run(arguments: list[str], started: float) -> None:
    """Commands find `started`, the moment from which the time limit counts, as their context's object."""
    console.prepare()
    try:
        try:
            command = _command_for(arguments)
            command.main(arguments, prog_name="gdpc", obj=started, max_content_width=100)
        except OSError:
            console.write("")  # explains the error, if it came from click's own writing, of --help for one
            raise
    except GdpcError as error:
        console.show_error(error)
        sys.exit(console.BAD_INPUT)
