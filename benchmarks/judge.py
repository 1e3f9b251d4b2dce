"""Decides whether an answer is wrong, from the model as written and from its reference."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benchmarks.instances import Reference
from benchmarks.tolerances import bound_slack, objective_slack
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.feasibility import violations
from gdpc.ir.model import Model


class Answer(NamedTuple):
    status: str  # optimal, infeasible, unbounded, limit or refused
    objective: float | None = None
    bound: float | None = None
    root_bound: float | None = None
    nodes: int | None = None
    point: Sequence[float] | None = None
    reason: str = ""
    seconds: float | None = None  # the solver's own, without start-up and reading
    improvements: Sequence[Sequence[float]] | None = None  # the time and the value of each new best point


def judge(model: Model, reference: Reference, answer: Answer, leeway: float = 0.0) -> tuple[str, str]:
    """The verdict (proved, unproved, wrong or refused) and the reason for it.

    With `leeway`, a constraint may also be broken by that share of its largest summand, or of 1.
    """
    if answer.status == "refused":
        return "refused", answer.reason
    faults = [*_point_faults(model, answer, leeway), *_status_faults(reference, answer)]
    if answer.status in ("optimal", "limit"):
        faults += _value_faults(-1 if model.objective.maximize else 1, reference, answer)
    if faults:
        return "wrong", faults[0]
    return ("unproved", answer.reason) if answer.status == "limit" else ("proved", "")


def _point_faults(model: Model, answer: Answer, leeway: float) -> Iterator[str]:
    if answer.point is None:
        if answer.status == "optimal" or answer.objective is not None:
            yield "there is no point"
        return
    faults = (
        each
        for each in violations(model, answer.point)
        if each.kind != "constraint" or each.amount > leeway * max(1.0, each.largest_summand)
    )
    worst = max(faults, key=lambda violation: violation.amount, default=None)
    if worst:
        place = worst.label or (f"on line {worst.span.line}" if worst.span else "without a name")
        yield f"the point breaks the {worst.kind} {place} by {worst.amount:.3g}"
    value = Evaluator(answer.point).value(model.objective.expression)
    if answer.objective is not None and abs(value - answer.objective) > objective_slack(value):
        yield f"the objective at the point is {value:.9g}, not {answer.objective:.9g}"


def _status_faults(reference: Reference, answer: Answer) -> Iterator[str]:
    if reference.status == "open":
        ruled_out = {"infeasible": reference.objective, "unbounded": reference.bound}
        if ruled_out.get(answer.status) is not None:
            yield f"it is not {answer.status}"
    elif answer.status not in ("limit", reference.status):
        yield f"it is {reference.status}, not {answer.status}"
    elif reference.status == "infeasible" and answer.point is not None:
        yield "it is infeasible, yet there is a point"
    elif reference.status == "unbounded" and answer.bound is not None:
        yield "it is unbounded, yet there is a bound"


def _value_faults(sign: int, reference: Reference, answer: Answer) -> Iterator[str]:
    """`sign` is 1 when minimising and -1 when maximising."""
    for known in (reference.objective, answer.objective):
        for bound in (answer.bound, answer.root_bound):
            if known is not None and bound is not None and sign * (bound - known) > bound_slack(known):
                yield f"the bound {bound:.9g} cuts off a point of value {known:.9g}"
    if answer.objective is None:
        return
    floor = reference.objective if reference.status == "optimal" else reference.bound
    if floor is not None and sign * (floor - answer.objective) > objective_slack(floor):
        yield f"the objective {answer.objective:.9g} is better than the proved {floor:.9g}"
    if answer.status == "optimal":
        for target in (reference.objective, answer.bound):
            if target is not None and sign * (answer.objective - target) > objective_slack(target):
                yield f"the objective {answer.objective:.9g} is called optimal, but falls short of {target:.9g}"
        if answer.bound is None:
            yield "it is called optimal without a bound"
