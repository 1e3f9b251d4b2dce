"""Is my design feasible: from named values to a point, and from a point to what it violates."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gdpc.ir import model as ir
from gdpc.ir.evaluate import FEASIBILITY_TOLERANCE, Evaluator, violations
from gdpc.ir.expression import variables_in
from gdpc.ir.source import GdpcError
from gdpc.study import names
from gdpc.study.budget import Budget
from gdpc.study.fixing import as_number
from gdpc.study.outline import Choice, choices, indices_by_name
from gdpc.study.requirements import Case, Requirement, Statement


@dataclass(frozen=True)
class Violation(Statement):
    amount: float | None  # None for logic, and where an expression is undefined


def point_from(model: ir.Model, values: Mapping[str, Any]) -> list[float]:
    """One number per variable, NaN where none is given. Values of `let`s follow from the rest and are passed over."""
    known: dict[str, int | None] = {let.name: None for let in model.lets}
    known |= indices_by_name(model)
    point = [math.nan] * len(model.variables)
    for typed, value in values.items():
        name = names.find(str(typed), known)
        if name is None:
            hint = names.suggestion(str(typed), known)
            raise GdpcError(f"the point has a value for {typed}, which the model does not have", hint=hint)
        if (index := known[name]) is None:
            continue
        variable = model.variables[index]
        number = as_number(value, truths=variable.kind in ("boolean", "binary"))
        if number is None:
            raise GdpcError(f"the point's value for {name} is {value!r}, which is not a finite number")
        if not math.isnan(point[index]):
            raise GdpcError(f"the point has two values for {name}")
        point[index] = _snapped(number, variable)
    return point


def _snapped(value: float, variable: ir.Variable) -> float:
    """Takes out the rounding noise with which other solvers report bounds and integers."""
    if variable.kind != "continuous":
        return float(round(value)) if abs(value - round(value)) <= FEASIBILITY_TOLERANCE else value
    inside = min(max(value, variable.lower), variable.upper)
    return inside if abs(inside - value) <= FEASIBILITY_TOLERANCE * max(1.0, abs(inside)) else value


def completed(model: ir.Model, partial: Sequence[float], budget: Budget) -> tuple[list[float], str]:
    """Fills in the missing Booleans: so that the point is feasible if any choice makes it so, else as fits best.

    Also returns the reason, if it could not be decided whether there is such a choice.
    """
    missing = {index for index, value in enumerate(partial) if math.isnan(value)}
    guess = guessed(model, partial)
    if not missing or next(violations(model, guess), None) is None:
        return guess, ""
    variables = tuple(
        variable if index in missing else variable._replace(lower=value, upper=value, kind=_kind_for(variable, value))
        for index, (variable, value) in enumerate(zip(model.variables, partial, strict=True))
    )
    outcome = budget.solve(ir.Model(variables, ir.Objective(), _undecided_part(model.body, Evaluator(guess), missing)))
    if outcome.point is not None:
        return list(outcome.point), ""
    return guess, outcome.reason if outcome.status == "limit" else ""


def _kind_for(variable: ir.Variable, value: float) -> ir.Kind:
    return variable.kind if value == round(value) else "continuous"


def guessed(model: ir.Model, partial: Sequence[float]) -> list[float]:
    """The point with its missing Booleans set by selecting, in each disjunction, the term that it misses least."""
    point = [0.0 if math.isnan(value) else value for value in partial]
    at = Evaluator(point)

    def misfit(block: ir.Block) -> float:
        nested = sum(min((misfit(term.body) for term in each.terms), default=math.inf) for each in block.disjunctions)
        return nested + sum(max(0.0, excess / scale) for excess, scale in map(at.excess, block.constraints))

    for choice in choices(model):
        terms = choice.disjunction.terms
        if choice.parent is not None and not point[choice.parent]:
            continue
        open_terms = [term for term in terms if math.isnan(partial[term.indicator])]
        if open_terms and not any(point[term.indicator] for term in terms):
            point[min(open_terms, key=lambda term: misfit(term.body)).indicator] = 1.0
        for term in open_terms:
            if term.negates is not None:
                point[term.indicator] = 1.0 - point[term.negates]
    return point


def _undecided_part(block: ir.Block, at: Evaluator, missing: set[int]) -> ir.Block:
    """Constraints that the given values decide are judged here, with the tolerance that holds for points."""
    undecided, propositions = [], list(block.propositions)
    for constraint in block.constraints:
        if missing.intersection(variables_in((constraint.left, constraint.right))):
            undecided.append(constraint)
        elif _excess(constraint, at):
            propositions.append(ir.Proposition(False))
    disjunctions = tuple(
        each._replace(terms=tuple(t._replace(body=_undecided_part(t.body, at, missing)) for t in each.terms))
        for each in block.disjunctions
    )
    return ir.Block(tuple(undecided), tuple(propositions), disjunctions)


def _excess(constraint: ir.Constraint, at: Evaluator) -> float:
    amount, scale = at.excess(constraint)
    return amount if amount > FEASIBILITY_TOLERANCE * scale else 0.0


def violated(model: ir.Model, point: Sequence[float]) -> Iterator[Violation]:
    case, at = Case(model), Evaluator(point)

    def violation(statement: Statement, amount: float = math.inf) -> Violation:
        return Violation(**vars(statement), amount=amount if math.isfinite(amount) else None)

    for index, (variable, value) in enumerate(zip(model.variables, point, strict=True)):
        if value < variable.lower:
            yield violation(case.describe(Requirement("lower", index)), variable.lower - value)
        elif value > variable.upper:
            yield violation(case.describe(Requirement("upper", index)), value - variable.upper)
        elif variable.kind != "continuous" and value != round(value):
            yield violation(case.describe(Requirement("integrality", index)), abs(value - round(value)))
    in_force: set[int | None] = {None}
    for choice in choices(model):
        selected = [term.indicator for term in choice.disjunction.terms if point[term.indicator] > 0.5]
        if fault := _selection_fault(choice, point, binds=choice.parent in in_force):
            yield violation(case.statement("disjunction", choice.name, choice.disjunction.span, fault, choice.parent))
        if choice.parent in in_force:
            in_force.update(selected)
    for term, block in case.blocks.items():
        if term not in in_force:
            continue
        for position, constraint in enumerate(block.constraints):
            if amount := _excess(constraint, at):
                yield violation(case.describe(Requirement("constraint", position, term)), amount)
        for position, proposition in enumerate(block.propositions):
            if not at.truth(proposition.formula):
                yield violation(case.describe(Requirement("proposition", position, term)))
    if not math.isfinite(at.value(model.objective.expression)):
        yield violation(case.describe(Requirement("objective", 0)))


def _selection_fault(choice: Choice, point: Sequence[float], binds: bool) -> str:
    selected = choice.selected(point)
    if not binds:
        return f"selects no term while its parent is off, but has {', '.join(selected)}" if selected else ""
    if not selected:
        return "selects a term, but has none"
    if len(selected) > 1 and not choice.disjunction.inclusive:
        return f"selects one term, but has {', '.join(selected)}"
    for name, term in zip(choice.term_names, choice.disjunction.terms, strict=True):
        if term.negates is not None and (point[term.indicator] > 0.5) == (point[term.negates] > 0.5):
            return f"selects {name} exactly when its opposite is off"
    return ""
