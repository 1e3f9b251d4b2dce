"""A quick look at the designs beside a good one. They are the likeliest runners-up, and a search passes them by."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from gdpc.backend.outcome import Outcome
from gdpc.ir.model import Model
from gdpc.study.budget import OUT_OF_TIME, Budget
from gdpc.study.fixing import Fix, fixed

_MOST_FOR_ONE = 0.25  # of the time for all; it doubles while none has been enough


def neighbours(
    model: Model, changes: Sequence[Fix], point: Sequence[float], seconds: float, budget: Budget
) -> Iterator[Outcome]:
    """For each change, the first point that a search from `point` finds. Propagation moves what else has to change."""
    part = Budget(replace(budget.settings, time_limit=seconds, node_limit=1, workers=None), within=budget)
    patience, has_found = _MOST_FOR_ONE * seconds, False
    for change in changes:
        if part.is_spent():
            return
        limit = min(part.time_left(), patience)
        outcome = part.solve(fixed(model, [change]), start=point, time_limit=limit, time_limit_with_point=0.0)
        if outcome.point is not None and outcome.objective is not None:
            has_found = True
            yield outcome
        elif not has_found and outcome.reason.startswith(OUT_OF_TIME):
            patience *= 2
