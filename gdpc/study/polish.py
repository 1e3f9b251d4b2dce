"""From a point within the gap to the local optimum beside it."""

from collections.abc import Sequence

import numpy as np

from gdpc.backend.clock import Clock, StoppedError
from gdpc.backend.exact import Exact
from gdpc.backend.local import LocalSolver
from gdpc.ir.evaluate import Evaluator, violations
from gdpc.ir.model import Model
from gdpc.passes.lower import lower
from gdpc.study.budget import Budget

# An objective that moves by more than this share belongs to another design.
_SAME_DESIGN = 1e-3


def polished(model: Model, point: Sequence[float], budget: Budget) -> list[float] | None:
    """With the same terms and integers. None if there is no such point nearby, or no time to find it."""
    clock = Clock(budget.time_left(), budget.is_spent)
    try:
        with np.errstate(all="ignore"):
            exact = Exact(lower(model, clock.poll))
            found = LocalSolver(exact, clock).solve(np.array(point), np.where(exact.integer, point, exact.box))
    except StoppedError:
        return None
    if found is None:
        return None
    candidate = exact.snapped(found).tolist()
    before, after = (Evaluator(each).value(model.objective.expression) for each in (point, candidate))
    is_near = abs(after - before) <= _SAME_DESIGN * max(1.0, abs(before))
    return candidate if is_near and next(violations(model, candidate), None) is None else None
