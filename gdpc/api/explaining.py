"""Why a model has the answer that it has."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Unpack

from gdpc.api.model import Model, ir_of
from gdpc.api.options import Options, names_from, settings_from
from gdpc.api.result import Result
from gdpc.api.values import Readable, finite
from gdpc.backend.outcome import Outcome, Status
from gdpc.backend.pool import Pool
from gdpc.interrupts import deferring_interrupts
from gdpc.report.document import Section
from gdpc.study.alternatives import Forced, force_each_term
from gdpc.study.budget import SHARE_FOR_A_PROOF, Budget
from gdpc.study.conflict import Conflict, find_conflict
from gdpc.study.distinction import Distinction
from gdpc.study.fixing import read_fixes
from gdpc.study.requirements import Case, Statement

_POOL_SIZE = 100
_SHARE_BEFORE_PRICES = 0.85  # of the time that is left


@dataclass(frozen=True)
class Alternative:
    """The answer with one more term forced."""

    status: Status
    objective: float | None
    bound: float | None
    cost: float | None  # how much worse its best point is than the best of all
    reason: str
    conflict: list[Statement]  # what makes the term impossible
    minimal: bool


class Explanation(Readable):
    """`proved` covers the status, the status of each alternative, and that `conflict` is minimal."""

    def __init__(self, result: Result, conflict: Conflict | None, alternatives: dict[str, Alternative]) -> None:
        self.result = result
        self.status = result.status
        self.conflict = _described(result._case, conflict)
        self.minimal = conflict is not None and conflict.minimal
        self.direction = result.direction
        self.binding = result.binding
        self.alternatives = alternatives
        statuses = [self.status, *(each.status for each in alternatives.values())]
        self.proved = "limit" not in statuses and (self.minimal or self.status != "infeasible")

    def to_dict(self) -> dict[str, Any]:
        """The object that `gdpc explain --json` prints."""
        record = self.result.to_dict() | {"proved": self.proved}
        if self.status == "infeasible":
            record |= {"conflict": [asdict(each) for each in self.conflict], "minimal": self.minimal}
        elif self.status != "unbounded":
            record["binding"] = [asdict(each) | {"price_range": list(each.price_range)} for each in self.binding]
            record["alternatives"] = {name: _record(each) for name, each in self.alternatives.items()}
        return record

    def _sections(self) -> list[Section]:
        from gdpc.report import sections

        return sections.of_explanation(self)

    def __repr__(self) -> str:
        return f"<Explanation {self.status}{'' if self.proved else ', not fully proved'}>"


@deferring_interrupts()
def explain(
    model: Model,
    *,
    fix: Mapping[str, Any] | None = None,
    by: str | Collection[str] | None = None,
    **options: Unpack[Options],
) -> Explanation:
    """Solve, then find the conflict, the direction, or the prices and the cost of each other term.

    `by` names the choices whose alternatives matter. The options are those of `solve`. The time limit is for the whole
    explanation.
    """
    budget = Budget(settings_from(options))
    case = Case(ir_of(model), read_fixes(ir_of(model), fix or {}))
    distinction = Distinction(case.model, names_from(by))
    pool = Pool(case.problem, distinction.marks, _POOL_SIZE)
    sharing = {"pool": pool, "time_limit_with_point": SHARE_FOR_A_PROOF * budget.time_left()}
    outcome = budget.solve(case.problem, **(sharing if distinction.marks else {}))
    result = Result(case, outcome, model._protected)
    forced: dict[str, Forced] = {}
    if outcome.status == "limit" and outcome.point is not None and distinction.marks:
        # These searches may find a better design, so the prices come last, and some time is kept for them.
        searching = Budget(replace(budget.settings, time_limit=_SHARE_BEFORE_PRICES * budget.time_left()), budget)
        outcome, forced = force_each_term(case, distinction, outcome, pool, searching)
        result = Result(case, outcome, model._protected)
    result._price(budget)
    if outcome.status == "optimal":
        _, forced = force_each_term(case, distinction, outcome, pool, budget)
    conflict = find_conflict(case, budget) if outcome.status == "infeasible" else None
    alternatives = {name: _alternative(case, outcome, *each) for name, each in forced.items()}
    explanation = Explanation(result, conflict, alternatives)
    result.nodes, result.seconds = budget.nodes, budget.elapsed()
    return explanation


def _alternative(case: Case, best: Outcome, forced: Outcome, conflict: Conflict | None) -> Alternative:
    objective, cost = finite(forced.objective), None
    if objective is not None and best.objective is not None:
        cost = best.objective - objective if case.model.objective.maximize else objective - best.objective
    minimal = conflict is not None and conflict.minimal
    reason = forced.reason if forced.status == "limit" else ""
    return Alternative(
        forced.status, objective, finite(forced.bound), cost, reason, _described(case, conflict), minimal
    )


def _described(case: Case, conflict: Conflict | None) -> list[Statement]:
    return [case.describe(each) for each in conflict.requirements] if conflict else []


def _record(alternative: Alternative) -> dict[str, Any]:
    record = asdict(alternative)
    if alternative.status != "limit":
        del record["reason"]
    if alternative.status != "infeasible":
        del record["conflict"], record["minimal"]
    return record
