"""`gdpc hierarchy`."""

import sys
from typing import Any

import click

import gdpc
from gdpc.api.comparing import DEFAULT_TIME_LIMIT
from gdpc.cli import console, options
from gdpc.cli.session import Session, origin_of
from gdpc.report import destinations
from gdpc.report.relaxations import of_hierarchy


@click.command()
@options.model
@click.option("--plot", type=options.FILE, metavar="FILE", help="Draw the bounds as .png, .svg or .pdf.")
@options.no_presolve
@click.option(
    "--time-limit",
    type=float,
    metavar="S",
    default=DEFAULT_TIME_LIMIT,
    show_default=True,
    callback=options.checked,
    help="Stop after S seconds in all.",
)
@options.size_limit
@options.as_json
def hierarchy(
    path: str | None, params: dict[str, Any], plot: str | None, time_limit: float, as_json: bool, **request: Any
) -> None:
    """Compare the relaxations, from big-M to the disjunctive normal form.

    Each row has a bound, the share of the gap that it closes, its size and its time. Below come the basic steps that
    were taken, and those that were skipped.
    """
    if plot is not None:
        destinations.checked_suffix(plot, destinations.PLOT)
    origin = origin_of(path, params)
    with Session(time_limit) as session:
        session.reserve(origin, plot)
        if model := session.read(origin):
            limits = session.limits()
            found = gdpc.hierarchy(model, time_limit=limits["time_limit"], should_stop=limits["should_stop"], **request)
        else:
            found = gdpc.Hierarchy([], session.unread_result(origin)._outcome, False, session.protected)
        is_cut_short = session.is_over()
        saved = console.save_all([(plot, found.plot)])
        if as_json:
            console.show_json(found.to_dict())
        else:
            console.show(of_hierarchy(found))
    status = "limit" if is_cut_short else found._outcome.status if found._outcome.status != "limit" else "optimal"
    sys.exit(console.EXIT_CODES[status] if saved else console.BAD_INPUT)
