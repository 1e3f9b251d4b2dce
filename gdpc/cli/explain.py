"""`gdpc explain`."""

import sys
from typing import Any

import click

import gdpc
from gdpc.cli import console, options
from gdpc.cli.session import Session, origin_of
from gdpc.report import sections


@click.command()
@options.model
@options.fix
@options.by
@options.search
@options.as_json
@options.quiet
def explain(
    path: str | None,
    params: dict[str, Any],
    time_limit: float | None,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
    **request: Any,
) -> None:
    """Say why the answer is what it is.

    If the model is infeasible: a minimal conflict. If it is unbounded: the direction. Otherwise: the binding
    constraints with their prices, and what forcing each other term would cost.
    """
    origin = origin_of(path, params)
    with Session(time_limit, quiet, as_json, scheduler) as session:
        if model := session.read(origin):
            explanation = gdpc.explain(model, **request, **session.limits())
        else:
            explanation = gdpc.Explanation(session.unread_result(origin), None, {})
    if as_json:
        console.show_json(explanation.to_dict())
    else:
        console.show(sections.of_explanation(explanation))
    sys.exit(
        console.EXIT_CODES[
            "limit" if explanation.status == "optimal" and not explanation.proved else explanation.status
        ]
    )
