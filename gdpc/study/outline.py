"""The model's disjunctions and terms, under the names that results give them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gdpc.ir import model as ir


class Choice(NamedTuple):
    """A disjunction, with a distinct name for it and for each of its terms."""

    name: str
    disjunction: ir.Disjunction
    term_names: tuple[str, ...]
    parent: int | None  # the indicator of the term that holds it

    def selected(self, point: Sequence[float]) -> list[str]:
        terms = zip(self.term_names, self.disjunction.terms, strict=True)
        return [name for name, term in terms if point[term.indicator] > 0.5]


def choices(model: ir.Model) -> list[Choice]:
    """Parents come before the disjunctions nested in them."""
    found = [(parent, each) for parent, block in ir.blocks(model.body) for each in block.disjunctions]
    names = _numbered([_disjunction_name(disjunction) for _, disjunction in found])
    return [
        Choice(name, disjunction, _term_names(model, disjunction, name), parent)
        for name, (parent, disjunction) in zip(names, found, strict=True)
    ]


def _disjunction_name(disjunction: ir.Disjunction) -> str:
    return disjunction.name or (f"disjunction at line {disjunction.span.line}" if disjunction.span else "disjunction")


def _numbered(names: list[str]) -> list[str]:
    total, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if total[name] == 1 else f"{name} #{seen[name]}")
    return distinct


def _term_names(model: ir.Model, disjunction: ir.Disjunction, name: str) -> tuple[str, ...]:
    def term_name(position: int, term: ir.Term) -> str:
        if not model.variables[term.indicator].hidden:
            return model.variables[term.indicator].name
        if term.negates is not None:
            return f"not {model.variables[term.negates].name}"
        return f"term {position} of {name}"

    return tuple(_numbered([term_name(position, term) for position, term in enumerate(disjunction.terms, 1)]))


def variable_names(model: ir.Model) -> list[str]:
    """One name per variable, in which the Boolean of an unnamed term goes by the term's name."""
    names = [variable.name for variable in model.variables]
    for choice in choices(model):
        for name, term in zip(choice.term_names, choice.disjunction.terms, strict=True):
            names[term.indicator] = name
    return names


def indices_by_name(model: ir.Model) -> dict[str, int]:
    return {name: index for index, name in enumerate(variable_names(model))}
