"""Solves a generated problem, flattened or reworded, with and without presolve. Each answer checks the other."""

import random
import sys
from typing import NamedTuple

import click

from benchmarks.spellings import reworded
from gdpc.backend.outcome import Outcome, Settings
from gdpc.backend.solve import solve
from gdpc.ir.feasibility import GIVEN_TOLERANCE, violations
from gdpc.ir.model import Model
from gdpc.language import parse
from tests.fuzz.flattening import as_big_m, as_hull
from tests.fuzz.generate import random_problem, random_wordings
from tests.fuzz.problem import Wording

NODE_LIMIT = 40
_REWRITINGS = (
    (as_big_m,),
    (as_hull,),
    (reworded,),
    (as_big_m, reworded),
    (as_hull, reworded),
    (reworded, as_big_m),
    (),
)


class Comparison(NamedTuple):
    model: Model
    plain: Outcome
    presolved: Outcome
    faults: list[str]


def rewritten_model(seed):
    problem, rng = random_problem(seed), random.Random(seed)
    model = parse(problem.text(rng.choice([Wording(), Wording(), *random_wordings(problem, rng)[:2]])))
    for rewriting in _REWRITINGS[seed % len(_REWRITINGS)]:
        model = rewriting(model, rng)
    return model


def run_rewriting(seed, node_limit=NODE_LIMIT):
    model = rewritten_model(seed)
    plain = solve(model, Settings(node_limit=node_limit, disabled=frozenset({"presolve", "probing"})))
    presolved = solve(model, Settings(node_limit=node_limit))
    return Comparison(model, plain, presolved, list(_faults(model, plain, presolved)))


def _faults(model, plain, presolved):
    sign = -1 if model.objective.maximize else 1
    if presolved.point is not None and list(violations(model, presolved.point, GIVEN_TOLERANCE)):
        yield "the point is not feasible"
    if {"optimal", "unbounded"} == {plain.status, presolved.status}:
        yield "one answer is optimal and the other unbounded"
    for name, prover, finder in (("with", presolved, plain), ("without", plain, presolved)):
        if finder.objective is not None:
            margin = 1e-6 * (abs(finder.objective) + abs(prover.root_bound or 0.0)) + 1e-9
            if prover.status == "infeasible" or sign * ((prover.bound or finder.objective) - finder.objective) > margin:
                yield f"{name} presolve, the bound {prover.bound} cuts off a point of value {finder.objective}"


@click.command()
@click.option("--models", default=5000, show_default=True)
@click.option("--first", default=0, show_default=True, help="The seed of the first model.")
@click.option("--node-limit", default=NODE_LIMIT, show_default=True)
def main(models, first, node_limit):
    wrong = 0
    for seed in range(first, first + models):
        _, plain, presolved, faults = run_rewriting(seed, node_limit)
        wrong += bool(faults)
        for fault in faults:
            click.echo(f"{seed} WRONG {fault}")
        if presolved.status == "limit" != plain.status:
            click.echo(f"{seed} limit: objective {presolved.objective}, bound {presolved.bound}; {presolved.reason}")
    click.echo(f"{models} rewritten models, {wrong} wrong")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
