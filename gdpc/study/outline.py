"""The model's disjunctions and terms, under the names that results give them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gdpc.ir import model as ir
from gdpc.ir.expression import Formula, Logic, Var


class Choice(NamedTuple):
    """A disjunction, with a name that no other has."""

    name: str
    disjunction: ir.Disjunction
    terms: dict[str, ir.Term]
    parent: int | None  # the indicator of the term that holds it

    def selected(self, point: Sequence[float]) -> list[str]:
        return [name for name, term in self.terms.items() if point[term.indicator] > 0.5]


def choices(model: ir.Model) -> list[Choice]:
    """The disjunctions that the user wrote. Parents come before those nested in them."""
    found = [(p, each) for p, block in ir.blocks(model.body) for each in block.disjunctions if not is_lowered(each)]
    names = numbered([_name(disjunction) for _, disjunction in found])
    return [
        Choice(name, each, {model.variables[term.indicator].name: term for term in each.terms}, parent)
        for name, (parent, each) in zip(names, found, strict=True)
    ]


def built_terms(model: ir.Model, point: Sequence[float]) -> list[str]:
    """The selected terms. A `term not` goes without saying."""
    return [name for each in choices(model) for name in each.selected(point) if each.terms[name].negates is None]


def is_lowered(disjunction: ir.Disjunction) -> bool:
    """Whether it stands for a `piecewise` or a `Y -> ...`. Such terms have no place of their own in the source."""
    return disjunction.span is not None and all(term.span == disjunction.span for term in disjunction.terms)


def definition(model: ir.Model, proposition: ir.Proposition) -> tuple[int, Formula] | None:
    """The hidden Boolean that the proposition defines, with its meaning, if that is all that it does."""
    match proposition.formula:
        case Logic("iff", (Var(index), meaning)) if model.variables[index].hidden and proposition.span is not None:
            return index, meaning
    return None


def _name(disjunction: ir.Disjunction) -> str:
    return disjunction.name or (f"disjunction at line {disjunction.span.line}" if disjunction.span else "disjunction")


def numbered(names: list[str]) -> list[str]:
    total, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if total[name] == 1 else f"{name} #{seen[name]}")
    return distinct
