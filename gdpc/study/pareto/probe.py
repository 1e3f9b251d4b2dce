"""One point of a front, by the epsilon-constraint method with lexicographic tie-breaking (Haimes et al., 1971).

The leading objective is optimised under limits on the others. Each of the others is then optimised in its turn, with
none before it allowed to get worse, since an optimum that only ties with a better design would be dominated.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from gdpc.backend.outcome import Outcome, Status
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import linear
from gdpc.ir.feasibility import Judge
from gdpc.ir.model import Constraint, Model, Objective
from gdpc.study.budget import Budget
from gdpc.study.pareto.goals import Goal
from gdpc.study.pareto.points import Point, Scores

_NOISE = 4.0  # times the excess that a constraint is forgiven
_TRADE = 100.0  # times the noise: a smaller gain may have been bought with another objective's noise
_LEADING_SHARE = 0.7  # of the time, so that an unproved point has its ties broken too
_TIE_NODES = 3  # times those of the leading search, for the short search for ties
_LEAST_TIE_NODES = 50
_SLIVER = 0.01  # of the gap


class Probe(NamedTuple):
    lead: int  # the goal that comes first
    limits: Scores


class Finding(NamedTuple):
    probe: Probe
    status: Status
    reason: str = ""
    point: Point | None = None


class Task(NamedTuple):
    model: Model
    goals: tuple[Goal, ...]
    gaps: tuple[float, ...]  # relative, for each goal
    probe: Probe
    known: Point | None  # the best so far that meets the limits


def run_probe(task: Task | Finding, budget: Budget) -> Finding:
    if isinstance(task, Finding):
        return task
    probe = task.probe
    share = Budget(replace(budget.settings, time_limit=_LEADING_SHARE * budget.time_left()), within=budget)
    first, best = _search(task, probe.lead, probe.limits, task.known, share)
    outcomes = {probe.lead: first}
    # A point that is found again has had its ties broken. An end has not, if it is sought again with a finer gap.
    is_again = best is not None and best is task.known and not best.reason and min(probe.limits) < math.inf
    if best is not None and not is_again and first.status != "unbounded":
        # In a circle, so that the ends of a front lie as far apart as they can.
        for index in (*range(probe.lead + 1, len(task.goals)), *range(probe.lead)):
            outcomes[index], best = _break_ties(task, index, best, outcomes, budget)
    reason = ""
    for index, outcome in outcomes.items():
        name = task.goals[index].name
        if outcome.status == "unbounded":
            return Finding(probe, "unbounded", f"{name} improves without end")
        if outcome.status == "limit" and not reason:
            reason = outcome.reason if index == probe.lead else f"{outcome.reason} (while breaking ties by {name})"
    if best is None:
        return Finding(probe, first.status, reason)
    if not is_again:
        bounds = (_bound(goal, outcomes[at], best.scores[at]) for at, goal in enumerate(task.goals))
        best = best._replace(bounds=tuple(bounds), reason=reason)
    return Finding(probe, "limit" if reason else "optimal", reason, best)


def _break_ties(
    task: Task, index: int, best: Point, earlier: Mapping[int, Outcome], budget: Budget
) -> tuple[Outcome, Point]:
    """Where the leading objective has a smooth optimum, no relaxation is exact enough to prove that nothing ties.

    So if a short search fails, the objectives may get worse by a sliver of their gap, which leaves room for a proof.
    """
    first = earlier[task.probe.lead]
    held = {goal: best.scores[goal] + best.noise[goal] for goal in earlier}
    limits = tuple(held.get(goal, limit) for goal, limit in enumerate(task.probe.limits))
    nodes = max(_LEAST_TIE_NODES, _TIE_NODES * first.nodes)
    if budget.settings.node_limit is not None:
        nodes = min(nodes, budget.settings.node_limit)
    outcome, found = _search(task, index, limits, best, budget, node_limit=nodes)
    best = found or best
    if outcome.status != "limit" or budget.is_spent():
        return outcome, best
    at = Evaluator(best.values)
    sizes = [max(map(abs, at.summands(goal.expression))) for goal in task.goals]
    sizes[task.probe.lead] = max(sizes[task.probe.lead], abs(first.objective or 0.0), abs(first.root_bound or 0.0))
    limits = tuple(limit + _SLIVER * gap * size for limit, gap, size in zip(limits, task.gaps, sizes, strict=True))
    outcome, found = _search(task, index, limits, best, budget)
    # The sliver is given up only for a proof, or for a gain beyond the gap.
    score, found = best.scores[index], found or best
    rival = found.scores[index] if outcome.status == "limit" else _bound(task.goals[index], outcome, score)
    return outcome, best if score - rival <= task.gaps[index] * abs(score) else found


def _search(
    task: Task, index: int, limits: Scores, best: Point | None, budget: Budget, **changes: int
) -> tuple[Outcome, Point | None]:
    """With the better of `best` and the point that the search finds."""
    start, gap = None if best is None else best.values, (1 - _SLIVER) * task.gaps[index]
    outcome = budget.solve(_problem(task, index, limits), start=start, gap=gap, **changes)
    if outcome.point is None or outcome.status == "unbounded":
        return outcome, best
    found = _scored(task, outcome.point)
    return outcome, found if best is None or _improves(found, best, index, index == task.probe.lead) else best


def _bound(goal: Goal, outcome: Outcome, score: float) -> float:
    if outcome.status == "infeasible":  # only the tolerance lets the point in, so nothing beats it
        return score
    return -math.inf if outcome.bound is None else min(goal.sign * outcome.bound, score)


def _problem(task: Task, index: int, limits: Scores) -> Model:
    """A goal with no limit stays in the objective with the weight 0, since it has to be defined."""
    goal = task.goals[index]
    others = [(other, limit) for other, limit in zip(task.goals, limits, strict=True) if other is not goal]
    rows = [_at_most(other, limit) for other, limit in others if limit < math.inf]
    unlimited = [(0.0, other.expression) for other, limit in others if limit == math.inf]
    expression = linear((1.0, goal.expression), *unlimited) if unlimited else goal.expression
    body = task.model.body._replace(constraints=(*task.model.body.constraints, *rows))
    return task.model._replace(objective=Objective(expression, goal.maximize, goal.name), body=body)


def _at_most(goal: Goal, score: float) -> Constraint:
    return Constraint(goal.expression, ">=" if goal.maximize else "<=", goal.sign * score, f"limit on {goal.name}")


def _scored(task: Task, values: tuple[float, ...]) -> Point:
    at = Evaluator(values)
    judge = Judge(task.model.variables, at)
    scores = tuple(goal.sign * at.value(goal.expression) for goal in task.goals)
    return Point(values, scores, tuple(_NOISE * judge.slack(row) for row in map(_at_most, task.goals, scores)))


def _improves(new: Point, old: Point, index: int, leads: bool) -> bool:
    is_free = leads or all(after <= before for after, before in zip(new.scores, old.scores, strict=True))
    return old.scores[index] - new.scores[index] > old.noise[index] * (1.0 if is_free else _TRADE)
