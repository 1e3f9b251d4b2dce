"""`gdpc sweep`."""

import math
import re
import sys
from decimal import Decimal
from typing import Any

import click

from gdpc.api.options import OptionError, settings_from
from gdpc.api.sweeping import MOST_POINTS, sweep_origin
from gdpc.cli import console, options
from gdpc.cli.session import Session, origin_of
from gdpc.report import destinations
from gdpc.report.document import cell_text, printable
from gdpc.study.budget import Budget

_HINT = "write a range or a list, as in -S fixed=0:20000:5000 or -S fixed=0,500,2000"


def _read_value(text: str) -> float | str:
    """A number if the text is one, otherwise a string. Quotes make it a string in any case."""
    if len(text) >= 2 and text[0] == text[-1] and text[0] in "\"'":
        return text[1:-1]
    if re.fullmatch(r"[+-]?[0-9]{1,15}", text):
        return int(text)
    if re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", text) and math.isfinite(float(text)):
        return float(text)
    return text


def read_values(text: str) -> list[float | str]:
    """A list `a,b,c`, or a range `first:last:step` that includes its last value if a step lands on it."""
    parts = [_read_value(part.strip()) for part in text.removeprefix("[").removesuffix("]").split(",")]
    if "" in parts:
        raise OptionError(f"the list {text} has an empty value", hint=_HINT)
    if len(parts) > 1 or ":" not in text or text[0] in "\"'":
        return parts
    ends = [_read_value(part.strip()) for part in text.split(":")]
    if len(ends) > 3 or any(isinstance(end, str) for end in ends):
        raise OptionError(f"the range {text} is not FIRST:LAST:STEP in finite numbers", hint=_HINT)
    # In decimal, three steps of 0.1 are 0.3.
    first, last, step = [*(Decimal(str(end)) for end in ends), Decimal(1)][:3]
    if step == 0 or (last - first) / step < 0:
        raise OptionError(f"a step of {step} never leads from {first} to {last}", hint=_HINT)
    count = int((last - first) / step) + 1
    if count > MOST_POINTS:
        raise OptionError(f"the range {text} has more than {MOST_POINTS:,} values", hint="take a larger step")
    return [_read_value(str(first + index * step)) for index in range(count)]


def _read_sweep(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> tuple[str, list[Any]]:
    if len(texts) != 1:
        raise OptionError("a sweep varies one param, given by one -S", hint=_HINT)
    name, values = options.split_assignment(texts[0], "-S", "fixed=0:20000:5000")
    return name, read_values(values)


@click.command()
@options.model
@click.option(
    "-S",
    "varied",
    metavar="NAME=VALUES",
    multiple=True,
    required=True,
    callback=_read_sweep,
    help="The param and its values: FIRST:LAST:STEP, or a list a,b,c.",
)
@options.fix
@options.search
@click.option("-o", "--output", type=options.FILE, metavar="FILE", help="Save the points as .json, .csv or .xlsx.")
@click.option("--plot", type=options.FILE, metavar="FILE", help="Draw the sweep as .png, .svg or .pdf.")
@options.as_json
@options.quiet
def sweep(
    path: str | None,
    params: dict[str, Any],
    varied: tuple[str, list[Any]],
    fix: dict[str, str],
    time_limit: float | None,
    scheduler: str | None,
    output: str | None,
    plot: str | None,
    as_json: bool,
    quiet: bool,
    **request: Any,
) -> None:
    """Solve for each value of a param.

    Prints CSV, and marks where the design switches. Exits with 0 if every point is proved, be it optimal,
    infeasible or unbounded.
    """
    destinations.check_all((output, destinations.RESULT), (plot, destinations.PLOT))
    origin = origin_of(path, params)
    with Session(time_limit, quiet, as_json, scheduler) as session:
        session.reserve(origin, output, plot)
        session.protected.lacks_inputs = True  # until the first point is read
        budget = Budget(settings_from({**request, **session.limits()}))
        result = sweep_origin(origin, *varied, fix, budget, session.protected)
    saved = console.save_all([(output, result.save), (plot, result.plot)])
    if as_json:
        console.show_json(result.to_dict())
    else:
        console.write(result.to_csv())
    for point in result.points:
        if point.status == "error" or (point.reason and not as_json and not quiet):
            console.note(printable(f"{result.param}={cell_text(point.value)}: {point.reason}"))
    if not saved or any(point.status == "error" for point in result.points):
        sys.exit(console.BAD_INPUT)
    sys.exit(console.EXIT_CODES["optimal" if result.proved else "limit"])
