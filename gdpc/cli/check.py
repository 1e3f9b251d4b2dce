"""`gdpc check`."""

import sys
from typing import Any

import click

import gdpc
from gdpc.cli import console, options
from gdpc.cli.session import Session, origin_of
from gdpc.report import sections
from gdpc.report.document import Section
from gdpc.report.presolve import of_presolve
from gdpc.report.terms import of_convex_forms, of_terms

_MOST_PRESOLVED = 5_000  # constraints of a model without integers, in which there is no disjunction to recover
_MOST_LOWERED = 20_000  # constraints of a model whose convex forms are listed


@click.command()
@options.model
@click.option("--point", type=options.FILE, metavar="FILE", help="Check a result file or a name,value table.")
@options.as_json
def check(path: str | None, params: dict[str, Any], point: str | None, as_json: bool) -> None:
    """Read a model and show its size, nonlinear terms and hidden disjunctions, or check a point against it.

    With --point, list what the point violates, and exit with 0 if it is feasible or 3 if it is not.
    """
    model = origin_of(path, params).read()
    if point is None:
        _describe(model, as_json)
        return
    with Session(time_limit=None) as session:
        verdict = gdpc.check(model, point, **session.limits())
    if as_json:
        console.show_json(verdict.to_dict())
    else:
        console.show(sections.of_point_check(verdict))
    sys.exit(console.EXIT_CODES[verdict.status])


def _describe(model: gdpc.Model, as_json: bool) -> None:
    size, terms = model.size, model.nonlinear_terms
    is_worth_presolving = size["constraints"] <= _MOST_PRESOLVED or size["integers"]
    presolve = model.presolve if is_worth_presolving else None
    forms = model.convex_forms if size["constraints"] <= _MOST_LOWERED else None
    if as_json:
        facts = {"nonlinear_terms": terms, "convex_forms": forms, "presolve": presolve}
        console.show_json({"sense": model.sense, "size": size, **facts})
    else:
        found = [of_convex_forms(forms or []), *([] if presolve is None else of_presolve(presolve))]
        console.show([Section(f"{model.name}: no errors", list(size.items())), of_terms(terms), *found])
