"""Duals and reduced costs: one set of Lagrange multipliers for a design, with its terms and integers held."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gdpc.backend.clock import Clock, StoppedError
from gdpc.backend.scaling.sizes import estimate_sizes
from gdpc.ir.model import Constraint, Model
from gdpc.passes.lowering.lower import lower
from gdpc.study.budget import Budget
from gdpc.study.kkt import KktFit
from gdpc.study.outline import numbered
from gdpc.study.requirements import oriented

_STATIONARY = 1e-4  # the relative error in the KKT conditions above which there are no duals


class Duals(NamedTuple):
    """Rates of change of the objective, in its own sense. None stands for an infinite one."""

    rows: list[tuple[Constraint, float | None]]  # each constraint in force, per unit added to its right side
    variables: list[float | None]  # per unit by which the bound that holds it, or its held value, rises

    def by_label(self) -> dict[str, float | None]:
        """A side that is only a number counts as the right one. Both ends of a range move together."""
        names: list[str] = []
        rates: list[float | None] = []
        previous = None
        for row, rate in self.rows:
            turned = oriented(row)
            rate = rate if rate is None or turned is row else 0.0 - rate
            if previous is not None and _form_a_range(previous, turned):
                rates[-1] = None if rate is None or rates[-1] is None else rate + rates[-1]
                previous = None
            else:
                names.append(row.label or (f"line {row.span.line}" if row.span else "constraint"))
                rates.append(rate)
                previous = turned
        return dict(zip(numbered(names), rates, strict=True))


def _form_a_range(first: Constraint, second: Constraint) -> bool:
    is_one_statement = first.left is second.left and (first.label, first.span) == (second.label, second.span)
    has_ends = isinstance(first.right, float) and isinstance(second.right, float)
    return is_one_statement and has_ends and {first.sense, second.sense} == {"<=", ">="}


def duals(model: Model, point: Sequence[float], budget: Budget) -> Duals | None:
    """A point within the gap need not be stationary. Then the duals are those of the local optimum beside it.

    None if there is no such optimum, or no time to find it.
    """
    clock = Clock(budget.time_left(), budget.is_spent)
    try:
        with np.errstate(all="ignore"):
            sizes = estimate_sizes(lower(model, clock.poll), clock)
            fits = [KktFit(model, point, sizes, clock)]
            if not fits[0].is_exact:
                from gdpc.study.local_optimum import local_optimum

                if beside := local_optimum(model, point, budget):
                    fits.append(KktFit(model, beside, sizes, clock))
    except StoppedError:
        return None
    best = min(fits, key=lambda fit: (not fit.is_exact, fit.error))
    return Duals(*best.rates()) if best.error <= _STATIONARY else None
