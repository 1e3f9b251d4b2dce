"""Solves one generated problem in four wordings, and holds the answers against the oracle and each other."""

import contextlib
import dataclasses
import math
import random
from typing import NamedTuple

import numpy as np

from gdpc import CutOffError, audited
from gdpc.backend.outcome import Outcome, Settings
from gdpc.backend.solve import solve
from gdpc.ir.source import SizeError
from gdpc.language import parse
from tests.backend.searches import cutting_at_once
from tests.fuzz.generate import random_problem, random_wordings
from tests.fuzz.oracle import best_point, followed
from tests.fuzz.problem import Wording

NODE_LIMIT = 300
_PATIENCE = 20.0  # seconds; only a solver that hangs takes this long


class Attempt(NamedTuple):
    text: str
    settings: Settings
    wording: Wording
    outcome: Outcome
    point: dict[str, float] | None  # in the problem's own units, like the ray
    ray: dict[str, float] | None
    finding: str = ""  # of the audit, which follows the oracle's point through the solve


class Trial(NamedTuple):
    attempts: list[Attempt]
    best: float  # the value of the best point that breaks nothing
    witness: dict[str, float] | None
    faults: list[str]


def run_trial(seed, node_limit=NODE_LIMIT):
    problem, rng = random_problem(seed), random.Random(seed)
    limits = {"node_limit": node_limit, "time_limit": _PATIENCE}
    ways = [(Wording(), Settings(**limits))]
    for wording in random_wordings(problem, rng):
        steps = rng.choice([0, 1, 2, 3, "dnf", "auto", "auto", "auto"])
        other = rng.choices([{}, {"bounder": "nlp"}, {"method": "paper"}], [28, 1, 1])[0]
        ways.append((wording, Settings(steps, **limits, **other)))
    best, witness = best_point(problem, seed)
    with cutting_at_once() if seed % 2 else contextlib.nullcontext():
        attempts = [_attempt(problem, wording, settings, witness) for wording, settings in ways]
    with np.errstate(all="ignore"):
        for attempt in attempts:
            if attempt.point and not problem.shortfall(at := _as_arrays(attempt.point))[0]:
                best, witness = min((best, witness), (problem.value(at)[0], attempt.point), key=lambda pair: pair[0])
        faults = [f"{each.wording.name}: {fault}" for each in attempts for fault in _faults(problem, each, best)]
    if {"optimal", "unbounded"} <= {attempt.outcome.status for attempt in attempts}:
        faults.append("one wording is optimal and another unbounded")
    return Trial(attempts, best, witness, faults)


def _attempt(problem, wording, settings, witness):
    text = problem.text(wording)
    model = parse(text)
    known = witness and {name: wording.written(name, x) for name, x in witness.items()}
    try:
        with audited(known) if known else contextlib.nullcontext():
            outcome = solve(model, settings)
    except SizeError:
        return _attempt(problem, wording, dataclasses.replace(settings, steps=1, method="default"), witness)
    except CutOffError as error:
        return _attempt(problem, wording, settings, None)._replace(finding=str(error))

    names = [variable.name for variable in model.variables]
    point = outcome.point and {name: wording.meant(name, x) for name, x in zip(names, outcome.point, strict=True)}
    ray = outcome.ray and {name: x * wording.units.get(name, 1) for name, x in zip(names, outcome.ray, strict=True)}
    return Attempt(text, settings, wording, outcome, point, ray)


def _as_arrays(point):
    return {name: np.array([value]) for name, value in point.items()}


def _faults(problem, attempt, best):
    outcome, factor = attempt.outcome, attempt.wording.goal_factor
    if attempt.finding:
        yield attempt.finding
    if outcome.status == "infeasible" and best < math.inf:
        yield f"infeasible, but a point has the value {best}"
    for bound in (outcome.bound, outcome.root_bound):
        if bound is not None and bound / factor > best + 1e-7 * (1 + abs(best)):
            yield f"the bound {bound / factor} cuts off a point of value {best}"
    if attempt.point is None:
        if outcome.status in ("optimal", "unbounded"):
            yield f"{outcome.status} without a point"
        return
    at = _as_arrays(attempt.point)
    violation = problem.violation(at)[0]
    if violation > 1e-6 or not problem.obeys_logic(at)[0]:
        yield f"the point is not feasible (violation {violation})"
    elif outcome.status == "unbounded":
        if not _improves_without_end(problem, attempt):
            yield "the ray does not show that it is unbounded"
    # Beside a pole, the rounding of a denominator counts twice over.
    elif abs(outcome.objective / factor - (value := problem.value(at)[0])) > 1e-7 * (1 + abs(value)) + 1e-13 * value**2:
        yield f"the objective at the point is {value}, not {outcome.objective / factor}"
    # The default absolute gap follows the objective's scale, which is up to 100 in a problem's own units.
    allowed = max(min(1e-6, 1e-4 * abs(factor)), 1e-4 * abs(outcome.objective or 0.0))
    if outcome.status == "optimal" and abs(outcome.objective - outcome.bound) > allowed:
        yield f"optimal, but the bound {outcome.bound} is far from the objective {outcome.objective}"


def _improves_without_end(problem, attempt):
    """Walks out along the ray, or up to a pole at its tip. Where the way is curved, variables may follow their rows."""
    far = max(1.0, *map(abs, attempt.point.values()))
    tip = {name: x + attempt.ray[name] for name, x in attempt.point.items()}
    ways = [(attempt.point, attempt.ray, 2.0 ** np.array(powers)) for powers in ([20, 30, 40], [4, 5, 6], [7, 8, 9])]
    far /= max(map(abs, attempt.ray.values())) or 1.0
    ways += [(attempt.point, attempt.ray, far * 2.0 ** np.array([20, 30, 40]))]
    back = {name: -np.sign(step) for name, step in attempt.ray.items()}
    ways += [(tip, back, 2.0 ** -np.array(powers)) for powers in ([20, 30, 40], [8, 14, 20], [100, 150, 200])]
    for start, steps, lengths in ways:
        straight = {name: x + lengths * steps[name] for name, x in start.items()}
        straight |= {v.name: np.round(straight[v.name]) for v in problem.variables if v.integer}
        for points in (straight, *followed(problem, straight)):
            gains = -np.diff(problem.value(points))
            if (problem.violation(points) <= 1e-6).all() and gains[1] > gains[0] / 2 > 0:
                return True
    return False
