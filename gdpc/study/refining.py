"""Gives a proved point its last digits. The gap bounds the objective's error, and leaves that of a variable larger."""

from dataclasses import replace

import numpy as np

from gdpc.backend.clock import Clock, StoppedError
from gdpc.backend.outcome import Outcome
from gdpc.backend.scaling.sizes import estimate_sizes
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.feasibility import is_feasible
from gdpc.ir.model import Model
from gdpc.passes.lowering.lower import lower
from gdpc.study.budget import Budget
from gdpc.study.kkt import KktFit


def refined(model: Model, outcome: Outcome, budget: Budget) -> Outcome:
    """With the local optimum beside the point, if that is better."""
    if outcome.status != "optimal" or outcome.point is None or outcome.objective is None or outcome.gap == 0:
        return outcome
    try:
        with np.errstate(all="ignore"):
            point = _stationary_point(model, list(outcome.point), budget)
    except StoppedError:
        return outcome
    sign = -1.0 if model.objective.maximize else 1.0
    if (
        point is None
        or not sign * (value := Evaluator(point).value(model.objective.expression)) < sign * outcome.objective
    ):
        return outcome
    bound = None if outcome.bound is None else sign * min(sign * outcome.bound, sign * value)
    return replace(outcome, point=tuple(point), objective=value, bound=bound)


def _stationary_point(model: Model, point: list[float], budget: Budget) -> list[float] | None:
    """One linear step reaches a vertex, where Ipopt would stop just short of it."""
    clock = Clock(budget.time_left(), budget.is_spent)
    sizes = estimate_sizes(lower(model, clock.poll), clock)
    fit = KktFit(model, point, sizes, clock)
    if fit.is_exact:
        return None
    stepped = np.clip(point + fit.step, [v.lower for v in model.variables], [v.upper for v in model.variables]).tolist()
    if is_feasible(model, stepped) and KktFit(model, stepped, sizes, clock).is_exact:
        return stepped
    from gdpc.study.local_optimum import local_optimum

    return local_optimum(model, point, budget)
