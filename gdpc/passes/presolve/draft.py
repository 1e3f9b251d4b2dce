"""A model while presolve works on it: read into rows over shared forms, and written back as a smaller model."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from gdpc.ir.expression import Formula, Logic, Var, variables_in
from gdpc.ir.model import Block, Constraint, Disjunction, Model, Proposition, Term, Variable
from gdpc.passes.presolve.forms import Form, Graph, Writer, combined
from gdpc.passes.presolve.ranges import Box
from gdpc.passes.presolve.reduction import Reduction
from gdpc.passes.presolve.rows import Row, implied_box


class Body(NamedTuple):
    """The top level, or the inside of a term. Passes edit its lists in place."""

    rows: list[Row]
    propositions: tuple[Proposition, ...]
    disjunctions: list["DraftDisjunction"]


class DraftDisjunction(NamedTuple):
    disjunction: Disjunction  # its terms' own bodies are ignored
    bodies: list[Body]


def bodies(body: Body, path: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Body]]:
    """`body` and every body inside it, parents first, each with the indicators of the terms that lead to it."""
    yield path, body
    for disjunction, inner in body.disjunctions:
        for term, each in zip(disjunction.terms, inner, strict=True):
            yield from bodies(each, (*path, term.indicator))


class Draft:
    def __init__(self, model: Model, poll: Callable[[], None]) -> None:
        self.model = model
        self.poll = poll
        self.graph = Graph(model.variables, poll)
        self.variables = list(model.variables)  # their bounds are in `box`
        self.box = Box(self.graph)
        self.box.own = {k: (v.lower, v.upper) for k, v in enumerate(model.variables)}
        self.objective = self.graph.read(model.objective.expression)
        self.body = self._read(model.body)
        self.removed: dict[int, Form] = {}  # each value is in variables that stay, or that are removed later
        self.added: dict[int, Form] = {}  # each value is in earlier variables
        self.findings: Counter[str] = Counter()
        self.selectors: list[tuple[int, ...]] = []  # of each recovered disjunction

    def _read(self, block: Block) -> Body:
        rows = []
        for left, sense, right, label, span in block.constraints:
            lower, upper = -math.inf if sense == "<=" else 0.0, math.inf if sense == ">=" else 0.0
            form = self.graph.read(left)
            if isinstance(right, float) and not form.constant and math.isfinite(right):
                rows.append(Row(form.terms, lower + right, upper + right, form.noise, label, span))
            elif math.isfinite((form := combined([(1.0, form), (-1.0, self.graph.read(right))])).constant):
                rows.append(Row((), lower, upper, 0.0, label, span).with_form(form))
            else:  # An infinite side is either absent or impossible.
                is_absent = form.constant == {"<=": -math.inf, ">=": math.inf}.get(sense)
                rows.append(Row(form.terms, -math.inf, math.inf) if is_absent else Row((), 1.0, 1.0, 0.0, label, span))
        disjunctions = [
            DraftDisjunction(each, [self._read(term.body) for term in each.terms]) for each in block.disjunctions
        ]
        return Body(rows, block.propositions, disjunctions)

    def note(self, finding: str, count: int = 1) -> None:
        if count:
            self.findings[finding] += count

    def is_binary(self, variable: int) -> bool:
        return self.variables[variable].kind != "continuous" and self.box[variable] == (0, 1)

    def add_boolean(self, name: str, value: Form) -> int:
        index = len(self.variables)
        size = None if self.variables[0].size is None else 1.0
        self.variables.append(Variable(name, 0.0, 1.0, "boolean", hidden=True, size=size))
        self.box[index], self.added[index] = (0.0, 1.0), value
        return index

    def plain_rows(self) -> list[Row]:
        """Linear, and without binaries. Other rows may be dropped on the strength of these, but not the reverse."""
        return [row for row in self.body.rows if row.is_linear and not any(self.is_binary(v) for v, _ in row.terms)]

    def implied_box(self) -> Box:
        return implied_box(self.plain_rows(), self.box)

    def logical_variables(self) -> set[int]:
        """The indicators, and the variables of propositions."""
        every = list(bodies(self.body))
        formulas = (proposition.formula for _, body in every for proposition in body.propositions)
        return {*variables_in(formulas), *(path[-1] for path, _ in every if path)}

    def reduction(self) -> Reduction:
        used = self.logical_variables().union(self.graph.support(self.objective))
        used.update(*(self.graph.support(row.form) for _, body in bodies(self.body) for row in body.rows))
        for variable, (lower, upper) in self.box.own.items():
            if lower == upper and variable not in used:
                self.removed.setdefault(variable, Form((), lower))
        kept = [variable for variable in range(len(self.variables)) if variable not in self.removed]
        output = _Output(self, kept)
        variables = tuple(self.variables[k]._replace(lower=self.box[k][0], upper=self.box[k][1]) for k in kept)
        objective = self.model.objective._replace(expression=output.write(self.objective))
        write = Writer(self.graph, Var)
        return Reduction(
            self.model,
            Model(variables, objective, output.block(self.body), name=self.model.name),
            tuple(kept),
            tuple((variable, write(form)) for variable, form in self.removed.items()),
            tuple(map(write, self.added.values())),
            dict(self.findings),
            tuple(tuple(self.variables[k].name for k in members) for members in self.selectors),
        )


class _Output:
    """Writes the draft's parts in the variables that are kept, which get new numbers."""

    def __init__(self, draft: Draft, kept: list[int]) -> None:
        self.poll = draft.poll
        self.variables = {variable: Var(place) for place, variable in enumerate(kept)}
        self.write = Writer(draft.graph, self.variables.__getitem__)
        self.formula = cache(self._formula)

    def block(self, body: Body) -> Block:
        return Block(
            tuple(constraint for row in body.rows for constraint in self._constraints(row)),
            tuple(each._replace(formula=self.formula(each.formula)) for each in body.propositions),
            tuple(each._replace(terms=tuple(map(self._term, each.terms, inner))) for each, inner in body.disjunctions),
        )

    def _term(self, term: Term, body: Body) -> Term:
        negates = None if term.negates is None else self.variables[term.negates].index
        return Term(self.variables[term.indicator].index, self.block(body), negates, term.span)

    def _constraints(self, row: Row) -> Iterator[Constraint]:
        self.poll()
        left, (lower, upper) = self.write(Form(row.terms, -row.tail)), row.limits
        if lower == upper and not row.is_linear and row.is_blurred:
            lower, upper = lower - row.doubt, upper + row.doubt
        if lower == upper:
            yield Constraint(left, "==", lower, row.label, row.span)
            return
        if lower > -math.inf:
            yield Constraint(left, ">=", lower, row.label, row.span)
        if upper < math.inf or lower == -math.inf:
            yield Constraint(left, "<=", upper, row.label, row.span)

    def _formula(self, formula: Formula) -> Formula:
        if isinstance(formula, Logic):
            return Logic(formula.connective, tuple(map(self.formula, formula.operands)), formula.count)
        return self.variables[formula.index] if isinstance(formula, Var) else formula
