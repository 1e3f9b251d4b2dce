"""What else: the best distinct selections of terms."""

from collections.abc import Sequence
from typing import NamedTuple

from gdpc.backend.outcome import Outcome
from gdpc.ir.expression import Formula, Logic, Var
from gdpc.ir.model import Model, Proposition
from gdpc.study.budget import Budget
from gdpc.study.outline import Choice, choices


class Ranking(NamedTuple):
    designs: list[Outcome]  # best first
    exhausted: bool  # proved: no other selection is feasible
    reason: str  # why the list is not proved; empty if it is


def best_designs(model: Model, first: Outcome, count: int, budget: Budget) -> Ranking:
    """Solves again and again, each time with the selections found so far forbidden. `first` is the plain solve."""
    outline = choices(model)
    designs: list[Outcome] = []
    outcome = first
    while outcome.status == "optimal" and outcome.point is not None:
        designs.append(outcome)
        if len(designs) == count or not outline:
            return Ranking(_sorted(model, designs), exhausted=not outline, reason="")
        propositions = (*model.body.propositions, Proposition(_other_than(outline, outcome.point)))
        model = model._replace(body=model.body._replace(propositions=propositions))
        outcome = budget.solve(model)
    if outcome.status != "limit":
        return Ranking(_sorted(model, designs), exhausted=outcome.status == "infeasible", reason="")
    reason = f"design {len(designs) + 1} is not proved: {outcome.reason}" if designs else outcome.reason
    return Ranking(_sorted(model, designs + [outcome] * (outcome.point is not None)), False, reason)


def _other_than(outline: list[Choice], point: Sequence[float]) -> Formula:
    """Some selected term is dropped, or an inclusive disjunction gains one."""
    changes: list[Formula] = []
    for choice in outline:
        for term in choice.disjunction.terms:
            if point[term.indicator] > 0.5:
                changes.append(Logic("not", (Var(term.indicator),)))
            elif choice.disjunction.inclusive:
                changes.append(Var(term.indicator))
    return Logic("or", tuple(changes))


def _sorted(model: Model, designs: list[Outcome]) -> list[Outcome]:
    """Within the gap, a later solve can find a better point than an earlier one."""
    return sorted(designs, key=lambda design: design.objective or 0.0, reverse=model.objective.maximize)
