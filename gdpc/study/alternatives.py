"""Why not that term: what forcing it costs, or what forbids it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from gdpc.backend.outcome import Outcome
from gdpc.backend.pool import Member, Pool
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import variables_in
from gdpc.ir.model import Model
from gdpc.study.budget import Budget, not_solved
from gdpc.study.conflict import NODE_LIMITS, Conflict, find_conflict
from gdpc.study.distinction import Distinction
from gdpc.study.fixing import Fix, fixed
from gdpc.study.mapping import in_turn, spread
from gdpc.study.neighbours import neighbours
from gdpc.study.requirements import Case

_SHARE_FOR_NEIGHBOURS = 0.6  # of the time that is left


class Forced(NamedTuple):
    outcome: Outcome
    conflict: Conflict | None  # what makes the term impossible


def force_each_term(
    case: Case, distinction: Distinction, best: Outcome, pool: Pool, budget: Budget
) -> tuple[Outcome, dict[str, Forced]]:
    """The best design, which an unproved search may see beaten, and the optimum with each other term forced.

    The costs come before the conflicts, which take many solves.
    """
    assert best.point is not None
    pool.add(best.point)
    forcings = distinction.alternatives(best.point)
    known = [member for _, member in pool.best_first()]
    if best.status == "limit" and budget.time_left() < math.inf:  # the full searches may not reach every term
        unknown = [forcing for forcing in forcings if _best_with(forcing, known) is None]
        nearby = neighbours(case.problem, unknown, best.point, _SHARE_FOR_NEIGHBOURS * budget.time_left(), budget)
        known = _joined(known, nearby, pool.sign)
    outcomes = spread(partial(_forced, case, known, budget), _solved, forcings, budget)
    # There may be many of these, and they are asides: each gets the first round of trials only.
    impossible = [each for each, outcome in zip(forcings, outcomes, strict=True) if outcome.status == "infeasible"]
    found = in_turn(lambda forcing, share: find_conflict(case, share, [forcing], NODE_LIMITS[:1]), impossible, budget)
    conflicts = {forcing.name: conflict for forcing, conflict in zip(impossible, found, strict=True)}

    known = _joined(known, outcomes, pool.sign)
    if best.status == "limit":
        best = _with_point(best, known[0], pool.sign)
        forcings, searched = distinction.alternatives(known[0].point), forcings
    else:
        searched = forcings
    by_name = {forcing.name: outcome for forcing, outcome in zip(searched, outcomes, strict=True)}
    unsearched = not_solved("not searched: the best design changed late")
    return best, {
        forcing.name: Forced(
            _completed(by_name.get(forcing.name, unsearched), _best_with(forcing, known), best.bound, pool.sign),
            conflicts.get(forcing.name),
        )
        for forcing in forcings
    }


def _joined(known: list[Member], outcomes: Iterable[Outcome], sign: float) -> list[Member]:
    found = [
        Member(sign * each.objective, each.point) for each in outcomes if each.point and each.objective is not None
    ]
    return sorted(known + found, key=lambda member: member.value)


def _best_with(forcing: Fix, known: list[Member]) -> Member | None:
    indices = variables_in([forcing.expression])

    def meets(member: Member) -> bool:
        at = Evaluator(()).moved({index: member.point[index] for index in indices})
        return round(at.value(forcing.expression)) == forcing.value

    return next(filter(meets, known), None)


def _forced(case: Case, known: list[Member], budget: Budget, forcing: Fix) -> tuple[Model, Sequence[float] | None]:
    """It starts from the best point that has the term, or else from the best of all."""
    if budget.is_spent():  # a spent budget solves nothing
        return case.problem, None
    return fixed(case.problem, [forcing]), (_best_with(forcing, known) or known[0]).point


def _solved(ready: tuple[Model, Sequence[float] | None], budget: Budget) -> Outcome:
    return budget.solve(ready[0], start=ready[1])


def _completed(forced: Outcome, member: Member | None, overall_bound: float | None, sign: float) -> Outcome:
    """What a search left open may be known from the others: a point with this term, and the bound on all designs."""
    if forced.status != "limit":
        return forced
    bounds = [sign * bound for bound in (forced.bound, overall_bound) if bound is not None]
    forced = replace(forced, bound=sign * max(bounds) if bounds else None)
    return forced if member is None else _with_point(forced, member, sign)


def _with_point(outcome: Outcome, member: Member, sign: float) -> Outcome:
    bound = None if outcome.bound is None else sign * min(sign * outcome.bound, member.value)
    return replace(outcome, objective=sign * member.value, point=member.point, bound=bound)
