"""Why not that term: what forcing it costs, or what forbids it."""

from collections.abc import Sequence
from functools import partial

from gdpc.backend.outcome import Outcome
from gdpc.ir.expression import Var
from gdpc.ir.model import Model
from gdpc.study.budget import Budget
from gdpc.study.conflict import NODE_LIMITS, Conflict, find_conflict
from gdpc.study.fixing import Fix, fixed
from gdpc.study.mapping import in_turn, spread
from gdpc.study.outline import choices
from gdpc.study.requirements import Case


def force_each_term(case: Case, point: Sequence[float], budget: Budget) -> dict[str, tuple[Outcome, Conflict | None]]:
    """The optimum with each unselected term forced. The costs come before the conflicts, which take many solves."""
    forcings = [
        Fix(name, Var(term.indicator), 1.0)
        for choice in choices(case.model)
        for name, term in choice.terms.items()
        if point[term.indicator] < 0.5
    ]
    outcomes = spread(partial(_forced, case, budget), _solved, forcings, budget)
    impossible = [
        forcing for forcing, outcome in zip(forcings, outcomes, strict=True) if outcome.status == "infeasible"
    ]
    # There may be many of these, and they are asides: each gets the first round of trials only.
    found = in_turn(lambda forcing, share: find_conflict(case, share, [forcing], NODE_LIMITS[:1]), impossible, budget)
    conflicts = {forcing.name: conflict for forcing, conflict in zip(impossible, found, strict=True)}
    return {f.name: (outcome, conflicts.get(f.name)) for f, outcome in zip(forcings, outcomes, strict=True)}


def _forced(case: Case, budget: Budget, forcing: Fix) -> Model:
    return case.problem if budget.is_spent() else fixed(case.problem, [forcing])  # a spent budget solves nothing


def _solved(model: Model, budget: Budget) -> Outcome:
    return budget.solve(model)
