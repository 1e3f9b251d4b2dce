"""Turns what a solver reports into one value for each variable of the model."""

from collections.abc import Mapping, Sequence

from gdpc.ir.evaluate import FEASIBILITY_TOLERANCE, Evaluator
from gdpc.ir.model import Block, Disjunction, Model, Term, blocks


def from_peer(model: Model, values: Sequence[float | None]) -> list[float]:
    """Rounded and clipped. A variable that the peer never saw takes the value nearest to zero."""
    point = []
    for variable, reported in zip(model.variables, values, strict=True):
        value = reported or 0.0
        point.append(min(max(value if variable.kind == "continuous" else round(value), variable.lower), variable.upper))
    return point


def from_gdpc(model: Model, values: Mapping[str, float]) -> list[float]:
    """Exactly as reported. Unnamed terms are not reported, so some that hold at the point are selected."""
    at = Evaluator([0.0 if each.hidden else values.get(each.name, float("nan")) for each in model.variables])
    hidden = {index for index, variable in enumerate(model.variables) if variable.hidden}
    for disjunction in model.body.disjunctions:
        _select(disjunction, at, hidden)
    return at.point


def _select(disjunction: Disjunction, at: Evaluator, hidden: set[int]) -> bool:
    """Sets the unnamed indicators of a disjunction that binds. True if its selected terms hold."""
    selected = [term for term in disjunction.terms if _is_known_selected(term, at, hidden)]
    holds = [_holds(term.body, at, hidden) for term in selected]
    if not selected:
        for term in disjunction.terms:
            if term.indicator in hidden and term.negates is None:
                if _holds(term.body, at, hidden):
                    selected.append(term)
                    break
                for indicator, _ in blocks(term.body, term.indicator):
                    if indicator in hidden:
                        at.point[indicator] = 0.0
    for term in selected:
        at.point[term.indicator] = 1.0
    return bool(selected) and all(holds)


def _is_known_selected(term: Term, at: Evaluator, hidden: set[int]) -> bool:
    """Whether the named Booleans say so: its own, the one that it negates, or one nested in it."""
    if term.negates is not None:
        return not at.point[term.negates]
    inside = (indicator for indicator, _ in blocks(term.body, term.indicator))
    return any(at.point[indicator] for indicator in inside if indicator is not None and indicator not in hidden)


def _holds(block: Block, at: Evaluator, hidden: set[int]) -> bool:
    nested = [_select(disjunction, at, hidden) for disjunction in block.disjunctions]
    rows = (amount <= FEASIBILITY_TOLERANCE * scale for amount, scale in map(at.excess, block.constraints))
    return all(nested) and all(rows) and all(at.truth(proposition.formula) for proposition in block.propositions)
