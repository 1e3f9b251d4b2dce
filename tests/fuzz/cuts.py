"""Follows the optimum of a linear model with awkward numbers through the rounds of cuts: `python -m tests.fuzz.cuts`.

The second solve is given no incumbent, since the audit falls silent at a point that is as good.
"""

import random
import sys
from typing import NamedTuple
from unittest import mock

import click

from gdpc import CutOffError, audited
from gdpc.backend.defaults import CORE
from gdpc.backend.outcome import Settings
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.registry import name_of
from gdpc.backend.solve import solve
from gdpc.language import parse
from tests.backend.searches import cutting_at_once
from tests.fuzz.mips import FAMILIES

GENERATORS = frozenset(map(name_of, CORE.cut_generators))


class CutTrial(NamedTuple):
    text: str
    has_cuts: bool
    fault: str


def run_cut_trial(seed):
    text = FAMILIES[seed % len(FAMILIES)](random.Random(seed))
    model, as_written = parse(text), {"presolve"} if seed // len(FAMILIES) % 2 else set()
    plain = solve(model, Settings(node_limit=100, disabled=GENERATORS | {"outer_approximation"}))
    if plain.point is None:
        return CutTrial(text, False, "")
    point = {variable.name: x for variable, x in zip(model.variables, plain.point, strict=True)}
    try:
        with cutting_at_once(), audited(point), mock.patch.object(Incumbent, "offer", lambda *_: False):
            outcome = solve(model, Settings(node_limit=2, disabled={"outer_approximation", *as_written}))
    except CutOffError as error:
        return CutTrial(text, True, str(error))
    return CutTrial(text, any(outcome.statistics.plugins[name].successes for name in GENERATORS), "")


@click.command()
@click.option("--models", default=2000, show_default=True)
@click.option("--first", default=0, show_default=True, help="The seed of the first model.")
def main(models, first):
    cut = wrong = 0
    for seed in range(first, first + models):
        trial = run_cut_trial(seed)
        cut, wrong = cut + trial.has_cuts, wrong + bool(trial.fault)
        if trial.fault:
            click.echo(f"{seed} WRONG {trial.fault}")
        if (done := seed + 1 - first) % 250 == 0 or done == models:
            click.echo(f"{done} linear models: {cut} got cuts; {wrong} wrong")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
