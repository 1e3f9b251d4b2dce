"""Holds the bound of HiGHS's MIP solver against our own tree, on random linear models with awkward numbers.

The models of `generate` are too small to reach that solver. Here it gets each model in random units before any point
is known, so that no good incumbent can hide a wrong bound. Run it as `python -m tests.fuzz.mips`.
"""

import dataclasses
import math
import random
import sys
from typing import NamedTuple
from unittest import mock

import click

from benchmarks.units import in_random_units
from gdpc.backend.outcome import Settings
from gdpc.backend.search.incumbent import Incumbent
from gdpc.backend.search.relaxators.outer_approximation import OuterApproximation
from gdpc.backend.solve import solve
from gdpc.language import parse

_NODE_LIMIT = 500


class MipTrial(NamedTuple):
    text: str
    was_trusted: bool  # whether HiGHS's bound counted
    faults: list[str]


def _numbers(rng, count, middle, decades):
    return [float(f"{middle * 10 ** rng.uniform(-decades, decades):.4g}") for _ in range(count)]


def _lot_sizing(rng):
    count, pieces, spread = rng.randint(9, 11), 10 ** rng.randint(0, 7), rng.choice([0.3, 0.3, 1, 3])
    need = _numbers(rng, count, pieces, spread)
    price, hold = (_numbers(rng, count, rng.choice([0.01, 0.3, 1]) / pieces, spread) for _ in range(2))
    limit = rng.choice([max(need), sum(need), 1e3 * sum(need), 1e9 * pieces])
    return f"""set T = 1..{count}; param need[T] = {need}; param price[T] = {price}; param hold[T] = {hold};
    param setup[T] = {_numbers(rng, count, 1, spread)}; var on[T] binary; var make[T], stock[T] >= 0;
    minimize sum(setup[t] * on[t] + price[t] * make[t] + hold[t] * stock[t] for t in T);
    for t in T {{ make[t] <= {limit} * on[t]; make[t] + (stock[t - 1] if t > 1 else 0) == need[t] + stock[t]; }}"""


def _knapsack(rng):
    count, size = rng.randint(9, 12), 10 ** rng.randint(1, 9)
    rows = []
    for k in range(rng.randint(1, 2)):
        uses = [size // 10 * rng.randint(1, 20) + rng.randint(0, 3) for _ in range(count)]
        owned = sum(rng.sample(uses, count // 2)) - rng.randint(0, 2)
        rows.append(f"param a{k}[P] = {uses}; sum(a{k}[p] * take[p] for p in P) <= {owned} + extra;")
    return f"""set P = 1..{count}; param worth[P] = {_numbers(rng, count, 1, rng.choice([0.01, 0.3, 4]))};
    var take[P] integer in [0, {rng.choice([1, 1, 2])}]; var extra in [0, {rng.choice([0, size])}];
    minimize {10 ** rng.uniform(-1, 3) / size} * extra - sum(worth[p] * take[p] for p in P); {" ".join(rows)}"""


def _facilities(rng):
    spread, penalty = rng.choice([0.3, 1, 3]), 10 ** rng.randint(2, 9)
    need = _numbers(rng, 3, 1, spread)
    return f"""set F = 1..9; set C = 1..3; param need[C] = {need}; param fixed[F] = {_numbers(rng, 9, 1, spread)};
    param cap[F] = {_numbers(rng, 9, sum(need) / 3, 0.5)}; param cost[F, C] = {_numbers(rng, 27, 1, spread)};
    var ship[F, C], short[C] >= 0; var paid[F] in [0, {rng.choice([1e4, 1e7])}];
    minimize sum(paid[f] + sum(cost[f, c] * ship[f, c] for c in C) for f in F) + {penalty} * sum(short[c] for c in C);
    for c in C {{ sum(ship[f, c] for f in F) + short[c] >= need[c]; }}
    for f in F {{ disjunction {{ term {{ sum(ship[f, c] for c in C) <= cap[f]; paid[f] == fixed[f]; }}
      term {{ sum(ship[f, c] for c in C) <= 0; paid[f] == 0; }} }} }}"""


def _schedule(rng):
    spread, start, big_m = rng.choice([0.3, 2]), rng.choice([0, 0, 1e4, 1.7e9]), 10 ** rng.randint(3, 8)
    return f"""set J = 1..5; param p[J] = {_numbers(rng, 5, 1, spread)}; param w[J] = {_numbers(rng, 5, 1, spread)};
    param r[J] = {_numbers(rng, 5, 1, 0.5)}; var t[j in J] in [{start} + r[j], {start} + 600];
    set Pairs = {{(i, j) for i in J, j in J if i < j}}; var first[Pairs] binary;
    minimize sum(w[j] * (t[j] - {start}) for j in J);
    for (i, j) in Pairs {{
      t[i] + p[i] <= t[j] + {big_m} * (1 - first[i, j]); t[j] + p[j] <= t[i] + {big_m} * first[i, j]; }}"""


FAMILIES = (_lot_sizing, _knapsack, _facilities, _schedule)


def run_mip_trial(seed):
    text = FAMILIES[seed % len(FAMILIES)](random.Random(seed))
    model, _, unit = in_random_units(parse(text), seed)
    ours = solve(parse(text), Settings(gap=1e-6, node_limit=_NODE_LIMIT, disabled={"outer_approximation"}))
    theirs, was_trusted = _with_master_first(model)
    faults = []
    if ours.objective is not None and (theirs.status == "infeasible" or theirs.bound is not None):
        bound = math.inf if theirs.bound is None else unit * theirs.bound
        if bound > ours.objective + 1e-6 * abs(ours.objective):
            faults.append(f"the bound {bound} cuts off a point of value {ours.objective}")
    if None not in (ours.bound, theirs.objective) and unit * theirs.objective < ours.bound - 1e-6 * abs(ours.bound):
        faults.append(f"the objective {unit * theirs.objective} is better than the proved {ours.bound}")
    return MipTrial(text, was_trusted, faults)


def _with_master_first(model):
    masters = []
    at_once = dataclasses.replace(OuterApproximation.parameters, after_linear=0.0, after_ordering=0.0, least_discrete=1)
    offer, run = Incumbent.offer, OuterApproximation.run

    def run_noted(master, *arguments):
        masters.append(master)
        run(master, *arguments)

    with (
        mock.patch.object(OuterApproximation, "parameters", at_once),
        mock.patch.object(OuterApproximation, "run", run_noted),
        mock.patch.object(Incumbent, "offer", lambda *args: bool(masters) and offer(*args)),
    ):
        outcome = solve(model, Settings(node_limit=2))
    return outcome, any(master._bound > -math.inf for master in masters)


@click.command()
@click.option("--models", default=5000, show_default=True)
@click.option("--first", default=0, show_default=True, help="The seed of the first model.")
def main(models, first):
    trusted = wrong = 0
    for seed in range(first, first + models):
        trial = run_mip_trial(seed)
        trusted, wrong = trusted + trial.was_trusted, wrong + bool(trial.faults)
        for fault in trial.faults:
            click.echo(f"{seed} WRONG {fault}\n{trial.text}")
        if (done := seed + 1 - first) % 250 == 0 or done == models:
            click.echo(f"{done} linear models: HiGHS's bound counted on {trusted}; {wrong} wrong")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
