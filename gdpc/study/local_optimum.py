"""From a point within the gap to the local optimum beside it."""

from collections.abc import Sequence

import numpy as np

from gdpc.backend.clock import Clock, StoppedError
from gdpc.backend.formulation.polish import polished
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.nlp.local import LocalSolver
from gdpc.backend.scaling.scaled import scale
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.feasibility import is_feasible
from gdpc.ir.model import Model
from gdpc.passes.lowering.lower import lower
from gdpc.study.budget import Budget
from gdpc.study.noise import sizes_of

# An objective that moves by more than this share belongs to another design.
_SAME_DESIGN = 1e-3


def local_optimum(model: Model, point: Sequence[float], budget: Budget) -> list[float] | None:
    """With the same terms and integers. None if there is no such point nearby, or no time to find it."""
    clock = Clock(budget.time_left(), budget.is_spent)
    try:
        with np.errstate(all="ignore"):
            scaled = scale(model, clock)
            size = min(1.0, sizes_of(model, clock).objective)
            exact, start = Exact(lower(scaled.model, clock.poll)), scaled.solver_point(np.array(point))
            found = LocalSolver(exact, clock).solve(start, np.where(exact.integer, start, exact.box))
            candidates = [] if found is None else list(polished(exact, exact.snapped(found)))
    except StoppedError:
        return None
    before = Evaluator(point).value(model.objective.expression)
    for candidate in (scaled.user_point(each).tolist() for each in candidates):
        change = abs(Evaluator(candidate).value(model.objective.expression) - before)
        if change <= _SAME_DESIGN * max(size, abs(before)) and is_feasible(model, candidate):
            return candidate
    return None
