"""Filling in what a user's point leaves out: Booleans, and the variables that the compiler added."""

import math
from collections.abc import Sequence

from gdpc.ir import model as ir
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Var, variables_in
from gdpc.ir.feasibility import GIVEN_TOLERANCE, Judge, violations
from gdpc.study.budget import Budget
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
    lowered = [(parent, each) for parent, block in blocks for each in block.disjunctions if is_lowered(each)]
    for _, disjunction in lowered:
        _set_piecewise_value(model, disjunction, at)
    for choice in choices(model):
        _select(choice.disjunction, choice.parent, partial, at)
    for parent, block in blocks:
        for index, meaning in filter(None, (definition(model, each) for each in block.propositions)):
            at.point[index] = float(_is_on(parent, at) and at.truth(meaning))
    for parent, disjunction in lowered:
        conditional = any(term.negates is not None for term in disjunction.terms)
        _select(disjunction, parent, partial, at, by_fit=not conditional)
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
        at.point[min(open_terms, key=lambda term: _misfit(term.body, at)).indicator] = 1.0
    for term in open_terms:
        if term.negates is not None:
            at.point[term.indicator] = 1.0 - at.point[term.negates]


def _misfit(block: ir.Block, at: Evaluator) -> float:
    nested = sum(min((_misfit(t.body, at) for t in each.terms), default=math.inf) for each in block.disjunctions)
    return nested + sum(excess / scale for excess, scale in map(at.excess, block.constraints) if excess > 0)


def _set_piecewise_value(model: ir.Model, disjunction: ir.Disjunction, at: Evaluator) -> None:
    """Each piece is a range for the argument, then an equation for the hidden variable that holds the value."""
    if not disjunction.terms or any(term.negates is not None for term in disjunction.terms):
        return
    piece = min(disjunction.terms, key=lambda term: _misfit(ir.Block(term.body.constraints[:-1]), at))
    target, _, line, *_ = piece.body.constraints[-1]
    if isinstance(target, Var):
        variable, value = model.variables[target.index], at.value(line)
        at.point[target.index] = min(value, variable.upper) if value >= variable.lower else variable.lower
