"""`gdpc solve`."""

import sys
from typing import Any

import click

import gdpc
from gdpc.cli import console, options
from gdpc.cli.session import Session, origin_of
from gdpc.report import destinations, sections
from gdpc.report.usage import Usage

_SECONDS_FOR_DUALS = 2.0  # past the time limit, since a search that ends there is meant to have them too


@click.command()
@options.model
@options.fix
@click.option("--top", type=int, metavar="K", callback=options.checked, help="Find the K best distinct designs.")
@options.by
@click.option("--cutoff", type=float, metavar="V", callback=options.checked, help="Look only for designs as good as V.")
@click.option("--start", type=options.FILE, metavar="FILE", help="Start from a result file or a name,value table.")
@options.search
@click.option("--checkpoint", type=options.FILE, metavar="FILE", help="Save the search here, and resume from it.")
@click.option("-o", "--output", type=options.FILE, metavar="FILE", help="Save the result as .json, .csv or .xlsx.")
@click.option("--report", type=options.FILE, metavar="FILE", help="Write a self-contained .html page.")
@click.option("--duals", is_flag=True, help="Show the duals and reduced costs of the design.")
@click.option("--stats", is_flag=True, help="Show where the time went, and what each plugin did.")
@options.as_json
@options.quiet
def solve(
    path: str | None,
    params: dict[str, Any],
    time_limit: float | None,
    scheduler: str | None,
    output: str | None,
    report: str | None,
    stats: bool,
    as_json: bool,
    quiet: bool,
    **request: Any,
) -> None:
    """Find a global optimum, and prove it.

    With no MODEL, or -, the model comes from standard input. Ctrl-C prints the best so far.
    """
    destinations.check_all((output, destinations.RESULT), (report, destinations.PAGE))
    origin = origin_of(path, params)
    with Session(time_limit, quiet, as_json, scheduler) as session:
        session.reserve(origin, output, report)
        # `gdpc.solve` sees to these two as well, but a result is saved even if the time runs out before that.
        if request["start"]:
            session.protected.add_start(request["start"])
        session.protected.check(*filter(None, (request["checkpoint"], output, report)))
        model = session.read(origin)
        reading = session.elapsed()
        result = gdpc.solve(model, **request, **session.limits()) if model else session.unread_result(origin)
        session.end_progress()
        if request["duals"]:
            result._find_duals(session.afterwards(_SECONDS_FOR_DUALS))
        usage = Usage(result._outcome, reading, session.elapsed()) if stats else None
        if report is not None:
            result._price(session.afterwards())
        saved = console.save_all([(output, result.save), (report, result.report)])
        if as_json:
            console.show_json(result.to_dict() | (usage.to_dict() if usage else {}))
        else:
            extra = usage.sections() if usage else []
            console.show([*sections.of_result(result), *extra], in_full=not saved)
    sys.exit(console.EXIT_CODES[result.status] if saved else console.BAD_INPUT)
