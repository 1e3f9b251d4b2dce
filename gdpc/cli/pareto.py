"""`gdpc pareto`."""

import sys
from typing import Any

import click

from gdpc.api.options import settings_from
from gdpc.api.trading import DEFAULT_POINTS, Pareto, ParetoPoint, check_request, pareto_in_order
from gdpc.cli import console, options
from gdpc.cli.session import Session, origin_of
from gdpc.report import destinations
from gdpc.report.document import printable
from gdpc.study.budget import Budget
from gdpc.study.pareto.front import Front
from gdpc.study.pareto.goals import Goal


def _add_objectives(context: click.Context, option: click.Parameter, names: tuple[str, ...]) -> None:
    """Click calls this in the order in which the options were typed, so the first objective stays first."""
    context.params.setdefault("wanted", []).extend((name, option.name == "maximize") for name in names)


def _objective_option(flag: str, help: str) -> Any:
    return click.option(flag, metavar="NAME", multiple=True, expose_value=False, callback=_add_objectives, help=help)


@click.command()
@options.model
@_objective_option("--minimize", "A let or variable of which less is better. Repeatable.")
@_objective_option("--maximize", "A let or variable of which more is better. Repeatable.")
@click.option(
    "--points",
    type=int,
    metavar="N",
    default=DEFAULT_POINTS,
    show_default=True,
    callback=options.checked,
    help="The most points to find.",
)
@options.fix
@options.search
@click.option("-o", "--output", type=options.FILE, metavar="FILE", help="Save the points as .json, .csv or .xlsx.")
@click.option("--plot", type=options.FILE, metavar="FILE", help="Draw the front as .png, .svg or .pdf.")
@options.as_json
@options.quiet
def pareto(
    path: str | None,
    params: dict[str, Any],
    wanted: list[tuple[str, bool]],
    points: int,
    fix: dict[str, str],
    time_limit: float | None,
    scheduler: str | None,
    output: str | None,
    plot: str | None,
    as_json: bool,
    quiet: bool,
    **request: Any,
) -> None:
    """Trade off two or more objectives.

    Finds designs that cannot do better in one objective without doing worse in another, and marks where the design
    changes. Ctrl-C prints the points so far.
    """
    check_request(len(wanted), points)
    destinations.check_all((output, destinations.RESULT), (plot, destinations.PLOT))
    origin = origin_of(path, params)
    with Session(time_limit, quiet, as_json, scheduler) as session:
        session.reserve(origin, output, plot)
        model = session.read(origin)
        if model is None:
            unread = session.unread_result(origin)
            goals = [Goal(name, 0.0, maximize) for name, maximize in wanted]
            result = Pareto(unread._ir, goals, Front("limit", unread.reason, []), session.protected)
        else:
            settings = settings_from({**request, **session.limits()})
            on_point = None if settings.on_progress is None else _announce
            result = pareto_in_order(model, wanted, points, fix, on_point, Budget(settings))
        session.end_progress()
        saved = console.save_all([(output, result.save), (plot, result.plot)])
        if as_json:
            console.show_json(result.to_dict())
        else:
            console.show(result._sections(), in_full=not saved)
    sys.exit(console.EXIT_CODES[result.status] if saved else console.BAD_INPUT)


def _announce(point: ParetoPoint) -> None:
    values = "  ".join(f"{name} {value:.7g}" for name, value in point.objectives.items())
    console.note(printable(f"found  {values}  ({'not proved' if point.reason else 'proved'})"))
