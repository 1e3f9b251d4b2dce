"""Filling in what a user's point leaves out: Booleans, and the variables that the compiler added."""

import math
from collections.abc import Sequence

from gdpc.ir import model as ir
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import variables_in
from gdpc.ir.feasibility import GIVEN_TOLERANCE, Judge, violations
from gdpc.study.budget import Budget
from gdpc.study.hidden_values import HiddenValues
from gdpc.study.outline import choices, definition, is_lowered


def completed(
    model: ir.Model, partial: Sequence[float], least_sizes: Sequence[float], budget: Budget
) -> tuple[list[float], str]:
    """Chooses the missing Booleans so that the point is feasible if any choice makes it so, else as fits best.

    Also returns the reason, if it could not be decided whether there is such a choice.
    """
    guess = guessed(model, partial)
    missing = {i for i, variable in enumerate(model.variables) if math.isnan(partial[i]) and variable.kind == "boolean"}
    faults = {violation.kind for violation in violations(model, guess, GIVEN_TOLERANCE, least_sizes)}
    if not missing or not faults or faults & {"bound", "integrality"}:
        return guess, ""
    variables = tuple(
        variable if index in missing else variable._replace(lower=value, upper=value)
        for index, (variable, value) in enumerate(zip(model.variables, guess, strict=True))
    )
    judge = Judge(model.variables, Evaluator(guess), GIVEN_TOLERANCE, least_sizes)
    outcome = budget.solve(ir.Model(variables, ir.Objective(), _undecided_part(model.body, judge, missing)))
    if outcome.point is not None:
        return list(outcome.point), ""
    return guess, outcome.reason if outcome.status == "limit" else ""


def _undecided_part(block: ir.Block, judge: Judge, missing: set[int]) -> ir.Block:
    """Constraints that the given values decide are judged here, with the tolerance that holds for points."""
    undecided, propositions = [], list(block.propositions)
    for constraint in block.constraints:
        if missing.intersection(variables_in((constraint.left, constraint.right))):
            undecided.append(constraint)
        elif not judge.holds(constraint):
            propositions.append(ir.Proposition(False))
    disjunctions = tuple(
        each._replace(terms=tuple(t._replace(body=_undecided_part(t.body, judge, missing)) for t in each.terms))
        for each in block.disjunctions
    )
    return ir.Block(tuple(undecided), tuple(propositions), disjunctions)


def guessed(model: ir.Model, partial: Sequence[float]) -> list[float]:
    """Selects, in each disjunction that lacks a selection, the term that the point misses least."""
    at = Evaluator([0.0 if math.isnan(value) else value for value in partial])
    blocks = list(ir.blocks(model.body))
    meanings = dict(filter(None, (definition(model, each) for _, block in blocks for each in block.propositions)))
    HiddenValues(model, meanings, at).fill_in()
    for choice in choices(model):
        _select(choice.disjunction, choice.parent, partial, at)
    for parent, block in blocks:
        for index, meaning in filter(None, (definition(model, each) for each in block.propositions)):
            at.point[index] = float(_is_on(parent, at) and at.truth(meaning))
        for disjunction in filter(is_lowered, block.disjunctions):
            is_defined = any(term.indicator in meanings for term in disjunction.terms)
            _select(disjunction, parent, partial, at, by_fit=not is_defined)
    return at.point


def _is_on(indicator: int | None, at: Evaluator) -> bool:
    return indicator is None or at.point[indicator] > 0.5


def _select(
    disjunction: ir.Disjunction, parent: int | None, partial: Sequence[float], at: Evaluator, by_fit: bool = True
) -> None:
    open_terms = [term for term in disjunction.terms if math.isnan(partial[term.indicator])]
    if not open_terms or not _is_on(parent, at):
        return
    if by_fit and not any(at.point[term.indicator] for term in disjunction.terms):
        # Where both fit, a unit that is off explains more than one that is on.
        best = min(
            open_terms, key=lambda term: (_misfit(term.body, at), not is_lowered(disjunction) or term.negates is None)
        )
        at.point[best.indicator] = 1.0
    for term in open_terms:
        if term.negates is not None:
            at.point[term.indicator] = 1.0 - at.point[term.negates]


def _misfit(block: ir.Block, at: Evaluator) -> float:
    nested = sum(min((_misfit(t.body, at) for t in each.terms), default=math.inf) for each in block.disjunctions)
    return nested + sum(excess / scale for excess, scale in map(at.excess, block.constraints) if excess > 0)
