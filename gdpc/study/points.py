"""Is my design feasible: from named values to a point, and from a point to what it violates."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, NamedTuple

from gdpc.ir import model as ir
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.feasibility import GIVEN_TOLERANCE, Judge
from gdpc.ir.source import GdpcError, Span
from gdpc.study import names
from gdpc.study.fixing import as_number
from gdpc.study.outline import Choice, choices
from gdpc.study.requirements import Case, Requirement, Statement

_OF_A_VARIABLE: tuple[Literal["integrality", "lower", "upper"], ...] = ("integrality", "lower", "upper")


@dataclass(frozen=True)
class Violation(Statement):
    amount: float | None  # None for logic, and where an expression is undefined


class Entry(NamedTuple):
    """One value of a point, as it was given."""

    name: str
    value: Any
    span: Span | None = None


def point_from(model: ir.Model, entries: Iterable[Entry]) -> list[float]:
    """One number per variable, NaN where none is given. Values of `let`s follow from the rest and are passed over."""
    known: dict[str, int | None] = {let.name: None for let in model.lets}
    known |= {variable.name: index for index, variable in enumerate(model.variables) if not variable.hidden}
    point = [math.nan] * len(model.variables)

    @cache
    def sizes() -> list[float]:
        from gdpc.study.noise import least_sizes

        return least_sizes(model)

    for typed, value, span in entries:
        name = names.find(typed, known)
        if name is None:
            hint = names.suggestion(typed, known)
            raise GdpcError(f"the point has a value for {typed}, which the model does not have", span, hint)
        if (index := known[name]) is None:
            continue
        variable = model.variables[index]
        number = as_number(value, truths=variable.kind in ("boolean", "binary"))
        if number is not None:
            number = _snapped(number, variable, lambda: sizes()[index])  # noqa: B023  # it is called at once
        if number is None or (variable.kind == "boolean" and number not in (0, 1)):
            expected = "true or false" if variable.kind == "boolean" else "a finite number"
            raise GdpcError(f"the point's value for {name} is {value!r}, which is not {expected}", span)
        if not math.isnan(point[index]):
            raise GdpcError(f"the point has two values for {name}", span)
        point[index] = number
    return point


def _snapped(value: float, variable: ir.Variable, least_size: Callable[[], float]) -> float:
    """Takes out the rounding noise with which other solvers report bounds and integers."""
    if variable.kind != "continuous":
        return float(round(value)) if abs(value - round(value)) <= GIVEN_TOLERANCE else value
    inside = min(max(value, variable.lower), variable.upper)
    if inside == value or (value % 1 == 0 and inside % 1 == 0):
        return value
    scale = min(max(least_size(), abs(inside)), variable.upper - variable.lower or abs(inside))
    return inside if abs(inside - value) <= GIVEN_TOLERANCE * scale else value


def violated(model: ir.Model, point: Sequence[float], least_sizes: Sequence[float]) -> Iterator[Violation]:
    case, judge = Case(model), Judge(model.variables, Evaluator(point), GIVEN_TOLERANCE, least_sizes)
    for choice in choices(model):
        if fault := _selection_fault(choice, point, binds=choice.parent is None or point[choice.parent] > 0.5):
            statement = case.statement("disjunction", choice.name, choice.disjunction.span, fault, choice.parent)
            yield Violation(**vars(statement), amount=None)
    requirements = dict.fromkeys(case.requirements())
    for index, variable in enumerate(model.variables):
        if variable.kind == "binary":  # a conflict takes these for granted, but a given point can miss them
            requirements |= {Requirement(kind, index): None for kind in _OF_A_VARIABLE}
    for requirement in requirements:
        if amount := case.shortfall(requirement, judge):
            yield Violation(**vars(case.describe(requirement)), amount=amount if math.isfinite(amount) else None)


def _selection_fault(choice: Choice, point: Sequence[float], binds: bool) -> str:
    selected = choice.selected(point)
    if not binds:
        return f"selects no term while its parent is off, but has {', '.join(selected)}" if selected else ""
    if not selected:
        return "selects a term, but has none"
    if len(selected) > 1 and not choice.disjunction.inclusive:
        return f"selects one term, but has {', '.join(selected)}"
    for name, term in choice.terms.items():
        if term.negates is not None and (point[term.indicator] > 0.5) == (point[term.negates] > 0.5):
            return f"selects {name} exactly when its opposite is off"
    return ""
