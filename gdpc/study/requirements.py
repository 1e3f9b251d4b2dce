"""A model as a list of requirements, which can be named to the user or left out one by one."""

import math
from collections.abc import Iterator, Set
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from gdpc.ir import model as ir
from gdpc.ir.expression import Expr, Formula, Sum, Var, variables_in
from gdpc.ir.feasibility import Judge
from gdpc.ir.source import Span
from gdpc.study.fixing import Fix, fixed
from gdpc.study.outline import definition

if TYPE_CHECKING:
    from gdpc.study.wording import Wording


@dataclass(frozen=True)
class Statement:
    """Something that the model demands, in its own words."""

    kind: str
    label: str  # for a bound or integrality, the variable's name
    file: str | None
    line: int | None
    text: str
    term: str | None  # the term that it stands in


class Requirement(NamedTuple):
    kind: Literal["constraint", "proposition", "fix", "objective", "integrality", "lower", "upper"]
    position: int  # in its block, among the fixes, or among the variables
    term: int | None = None  # the indicator of its block


class Case:
    """A model and the fixes laid on it."""

    def __init__(self, model: ir.Model, fixes: tuple[Fix, ...] = ()) -> None:
        self.model = model
        self.fixes = fixes
        self.problem = fixed(model, fixes) if fixes else model

    @cached_property
    def blocks(self) -> dict[int | None, ir.Block]:
        return dict(ir.blocks(self.model.body))

    @cached_property
    def _meanings(self) -> dict[int, Formula]:
        found = (definition(self.model, each) for block in self.blocks.values() for each in block.propositions)
        return dict(filter(None, found))

    @cached_property
    def _wording(self) -> "Wording":
        from gdpc.study.wording import Wording

        return Wording(self.model)

    def requirements(self) -> Iterator[Requirement]:
        """All but the structure of the disjunctions, and the definitions of what the compiler added."""
        for term, block in self.blocks.items():
            yield from (Requirement("constraint", at, term) for at in range(len(block.constraints)))
            for at, proposition in enumerate(block.propositions):
                if definition(self.model, proposition) is None:
                    yield Requirement("proposition", at, term)
        yield from (Requirement("fix", at) for at in range(len(self.fixes)))
        yield Requirement("objective", 0)
        in_logic = set(variables_in(p.formula for block in self.blocks.values() for p in block.propositions))
        for index, variable in enumerate(self.model.variables):
            if variable.kind in ("integer", "binary") and index not in in_logic:
                yield Requirement("integrality", index)
            lowest, highest = _widest(variable)
            if variable.lower > lowest:
                yield Requirement("lower", index)
            if variable.upper < highest:
                yield Requirement("upper", index)

    @cached_property
    def _all(self) -> frozenset[Requirement]:
        return frozenset(self.requirements())

    def keeping(self, kept: Set[Requirement]) -> ir.Model:
        """The question whether the `kept` requirements can hold together. Of the objective, only its domain is left."""
        dropped = self._all - kept
        expression = self.model.objective.expression
        domain: Expr = 0.0
        if Requirement("objective", 0) in kept and not isinstance(expression, float):
            domain = Sum(0.0, (0.0,), (expression,))
        variables = tuple(_relaxed(variable, index, dropped) for index, variable in enumerate(self.model.variables))
        model = ir.Model(variables, ir.Objective(domain), _without(self.model.body, None, dropped))
        return fixed(model, [fix for at, fix in enumerate(self.fixes) if Requirement("fix", at) in kept])

    def shortfall(self, requirement: Requirement, judge: Judge) -> float:
        """By how much the point misses it: 0 if it is met, infinite if there is no amount to tell."""
        (kind, position, term), at = requirement, judge.at
        if term is not None and at.point[term] < 0.5:
            return 0.0
        match kind:
            case "constraint":
                return violation_amount(self.blocks[term].constraints[position], judge)
            case "proposition":
                return 0.0 if at.truth(self.blocks[term].propositions[position].formula) else math.inf
            case "fix":
                return violation_amount(
                    ir.Constraint(self.fixes[position].expression, "==", self.fixes[position].value), judge
                )
            case "objective":
                return 0.0 if math.isfinite(at.value(self.model.objective.expression)) else math.inf
        variable, value = self.model.variables[position], at.point[position]
        if kind == "integrality":
            return abs(value - round(value))
        return max(0.0, variable.lower - value if kind == "lower" else value - variable.upper)

    def describe(self, requirement: Requirement) -> Statement:
        kind, at, term = requirement
        block = self.blocks[term]
        match kind:
            case "constraint":
                row = block.constraints[at]
                return self.statement(kind, row.label, row.span, self._wording.constraint(oriented(row)), term)
            case "proposition":
                formula, label, span = block.propositions[at]
                return self.statement(kind, label, span, f"logic {self._wording.formula(formula)}", term)
            case "fix":
                return self.statement(kind, self.fixes[at].name, None, self._fix_text(self.fixes[at]))
            case "objective":
                expression, _, label, span = self.model.objective
                return self.statement(kind, label, span, f"{self._wording.expression(expression)} is defined")
        name, lower, upper, *_ = variable = self.model.variables[at]
        if kind == "integrality":
            return self.statement(kind, name, variable.span, f"{name} is whole")
        text = f"{name} >= {lower:.15g}" if kind == "lower" else f"{name} <= {upper:.15g}"
        return self.statement("bound", name, variable.span, text)

    def statement(self, kind: str, label: str, span: Span | None, text: str, term: int | None = None) -> Statement:
        file, line = (span.file, span.line) if span else (None, None)
        return Statement(kind, label, file, line, text, None if term is None else self._term_name(term))

    def _term_name(self, indicator: int) -> str:
        if indicator in self._meanings:
            return self._wording.formula(self._meanings[indicator])
        return self.model.variables[indicator].name

    def _fix_text(self, fix: Fix) -> str:
        if isinstance(fix.expression, Var) and self.model.variables[fix.expression.index].kind == "boolean":
            return f"{fix.name} is {'true' if fix.value else 'false'}"
        return f"{fix.name} == {fix.value:.15g}"


def violation_amount(constraint: ir.Constraint, judge: Judge) -> float:
    return 0.0 if judge.holds(constraint) else judge.at.excess(constraint)[0]


def oriented(constraint: ir.Constraint) -> ir.Constraint:
    """With a side that is only a number on the right."""
    if not isinstance(constraint.left, float) or isinstance(constraint.right, float):
        return constraint
    mirrored: dict[ir.Sense, ir.Sense] = {"<=": ">=", ">=": "<=", "==": "=="}
    return constraint._replace(left=constraint.right, sense=mirrored[constraint.sense], right=constraint.left)


def _widest(variable: ir.Variable) -> tuple[float, float]:
    """The range that comes with the variable's kind."""
    return (0.0, 1.0) if variable.kind in ("boolean", "binary") else (-math.inf, math.inf)


def _relaxed(variable: ir.Variable, index: int, dropped: Set[Requirement]) -> ir.Variable:
    lowest, highest = _widest(variable)
    return variable._replace(
        lower=lowest if Requirement("lower", index) in dropped else variable.lower,
        upper=highest if Requirement("upper", index) in dropped else variable.upper,
        kind="continuous" if Requirement("integrality", index) in dropped else variable.kind,
    )


def _without(block: ir.Block, term: int | None, dropped: Set[Requirement]) -> ir.Block:
    return ir.Block(
        tuple(c for at, c in enumerate(block.constraints) if Requirement("constraint", at, term) not in dropped),
        tuple(p for at, p in enumerate(block.propositions) if Requirement("proposition", at, term) not in dropped),
        tuple(
            d._replace(terms=tuple(t._replace(body=_without(t.body, t.indicator, dropped)) for t in d.terms))
            for d in block.disjunctions
        ),
    )
