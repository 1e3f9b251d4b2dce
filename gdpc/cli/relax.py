"""`gdpc relax`."""

import sys
from typing import Any

import click

import gdpc
from gdpc.api.options import OptionError
from gdpc.api.relaxing import FORMATS, Format, paths_of
from gdpc.cli import console, options
from gdpc.cli.session import Session, origin_of
from gdpc.files import check_writable
from gdpc.report.relaxations import of_relaxation


@click.command()
@options.model
@click.option(
    "--steps",
    metavar="N|dnf|auto",
    default="1",
    show_default=True,
    callback=options.read_number_or_word,
    help="Depth in the hierarchy of relaxations.",
)
@click.option("--emit", type=click.Choice(FORMATS), help="Write the relaxation in this format instead.")
@click.option("-o", "--output", type=options.FILE, metavar="FILE", help="Where --emit writes; standard output if none.")
@options.no_presolve
@options.time_limit
@options.size_limit
@options.as_json
def relax(
    path: str | None,
    params: dict[str, Any],
    emit: Format | None,
    output: str | None,
    time_limit: float | None,
    as_json: bool,
    **request: Any,
) -> None:
    """Solve the convex relaxation, or write it to a file.

    \b
    nl       the perspective NLP, with .row and .col beside it under -o
    gdp      the convex GDP after the basic steps
    latex    the same, as a LaTeX document
    lp, mps  the linear outer approximation
    minlp    the exact nonconvex model as .nl, with integer weights
    """
    if output is not None and emit is None:
        raise OptionError("-o needs a format", hint="add --emit nl, or another of " + ", ".join(FORMATS[1:]))
    output = None if output == "-" else output
    if as_json and emit is not None and output is None:
        raise OptionError("--json and --emit would both write to standard output", hint="add -o FILE")
    outputs = [] if output is None or emit is None else list(paths_of(output, emit).values())
    for each in outputs:
        check_writable(each)
    origin = origin_of(path, params)
    with Session(time_limit) as session:
        session.reserve(origin, *outputs, prints=as_json)
        if model := session.read(origin):
            limits = session.limits()
            relaxation = gdpc.relax(
                model, time_limit=limits["time_limit"], should_stop=limits["should_stop"], **request
            )
        else:
            relaxation = gdpc.Relaxation(
                None, request["steps"], session.elapsed(), session.protected, session.unread_result(origin).reason
            )
        is_stopped = relaxation.size["variables"] is None
    if emit is not None and not is_stopped:
        if output is None:
            console.write(relaxation.emit(emit))
        else:
            relaxation.save(output, emit)
    if as_json:
        console.show_json(relaxation.to_dict())
    elif emit is None:
        console.show(of_relaxation(relaxation))
    if emit is not None and is_stopped:
        console.note(f"Nothing was written: {relaxation.reason or 'interrupted'}.")
    sys.exit(0 if emit is not None and not is_stopped else console.EXIT_CODES[relaxation.status])
