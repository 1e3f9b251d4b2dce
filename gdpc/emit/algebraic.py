"""A model as the files of other solvers hold it: rows with a number on the right, some switched on by a binary."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from gdpc.ir.evaluate import true_operands
from gdpc.ir.expression import Call, Expr, Formula, Logic, Sum, Var, data_sum, linear
from gdpc.ir.model import Block, Disjunction, Model, Sense, Variable, blocks
from gdpc.ir.source import Span


class Row(NamedTuple):
    name: str
    linear: dict[int, float]  # by variable
    nonlinear: Expr  # 0.0 if there is no such part
    sense: Sense = "=="
    side: float = 0.0
    switch: int | None = None  # the binary that must be 1 for the row to bind
    span: Span | None = None


class Algebraic(NamedTuple):
    name: str
    variables: list[Variable]
    objective: Row  # its constant is the negative of its side
    maximize: bool
    rows: list[Row]


def algebraic(model: Model) -> Algebraic:
    """Exact: the rows of a term are switched by its Boolean, and logic becomes linear rows (Tseitin, 1968)."""
    writer = _Writer(model)
    for indicator, block in blocks(model.body):
        writer.add_block(block, indicator)
    expression, maximize, label, span = model.objective
    objective = writer.row(label or "objective", expression, "==", 0.0, span)
    return Algebraic(model.name, writer.variables, objective, maximize, writer.rows)


class _Writer:
    def __init__(self, model: Model) -> None:
        self.variables = list(model.variables)
        self.rows: list[Row] = []
        self._expanded: dict[Sum, tuple[float, dict[int | Call, float]]] = {}
        self._truths: dict[Logic, Expr] = {}
        for index, variable in enumerate(model.variables):
            if variable.kind == "boolean":  # some readers pass over the bounds of a binary
                self.variables[index] = variable._replace(kind="binary", lower=0.0, upper=1.0)
                if variable.lower == variable.upper:
                    self._add("fixed", Var(index), "==", variable.lower)

    def add_block(self, block: Block, indicator: int | None) -> None:
        binds: Expr = 1.0 if indicator is None else Var(indicator)
        for left, sense, right, label, span in block.constraints:
            row = self.row(label or f"c{len(self.rows)}", left, sense, right, span)
            if math.isfinite(row.side):
                self.rows.append(row._replace(switch=indicator))
            elif row.side != {"<=": math.inf, ">=": -math.inf}.get(sense):
                self._add(row.name, binds, "<=", 0.0)
            elif row.nonlinear:  # all that it asks is a value
                self.rows.append(
                    row._replace(linear={}, nonlinear=linear((0.0, row.nonlinear)), side=0.0, switch=indicator)
                )
        for formula, label, _ in block.propositions:
            self._add(label or "logic", self._truth(formula), ">=", binds)
        for disjunction in block.disjunctions:
            self._select(disjunction, binds)

    def _select(self, disjunction: Disjunction, binds: Expr) -> None:
        name, terms = disjunction.name or "select", [Var(term.indicator) for term in disjunction.terms]
        self._add(name, _total(terms), ">=" if disjunction.inclusive else "==", binds)
        if disjunction.inclusive and isinstance(binds, Var):
            for each in terms:
                self._add(name, each, "<=", binds)
        for term in disjunction.terms:
            if term.negates is not None and (disjunction.inclusive or len(terms) > 2):
                self._add(name, _total([Var(term.indicator), Var(term.negates)]), "==", binds)

    def _add(self, name: str, left: Expr, sense: Sense, right: Expr) -> None:
        self.rows.append(self.row(name, left, sense, right, None))

    def row(self, name: str, left: Expr, sense: Sense, right: Expr, span: Span | None) -> Row:
        constant, terms = self._expand(linear((1.0, left), (-1.0, right)))
        calls = [(coefficient, term) for term, coefficient in terms.items() if isinstance(term, Call)]
        entries = {term: coefficient for term, coefficient in terms.items() if isinstance(term, int) and coefficient}
        return Row(name, entries, linear(*calls) if calls else 0.0, sense, 0.0 - constant, None, span)

    def _expand(self, total: Sum) -> tuple[float, dict[int | Call, float]]:
        constant, terms = total.constant, defaultdict[int | Call, float](float)
        for coefficient, term in zip(total.coefficients, total.terms, strict=True):
            inner: dict[int | Call, float]
            if isinstance(term, Sum):
                if term not in self._expanded:
                    self._expanded[term] = self._expand(term)
                offset, inner = self._expanded[term]
                constant = data_sum((constant, coefficient * offset))
            else:
                inner = {term.index if isinstance(term, Var) else term: 1.0}
            for key, value in inner.items():
                terms[key] = data_sum((terms[key], coefficient * value))
        return constant, terms

    def _truth(self, formula: Formula) -> Expr:
        """A linear expression that is 1 where the formula is true, and 0 elsewhere."""
        if not isinstance(formula, Logic):
            return formula if isinstance(formula, Var) else float(formula)
        if formula not in self._truths:
            self._truths[formula] = self._connected(formula, list(map(self._truth, formula.operands)))
        return self._truths[formula]

    def _connected(self, formula: Logic, operands: list[Expr]) -> Expr:
        if formula.connective in ("implies", "iff"):
            operands[0] = linear((-1.0, operands[0]), constant=1.0)
        least, most = {"implies": (1, 2), "iff": (1, 1)}.get(formula.connective) or true_operands(formula)
        return linear((1.0, self._at_least(least, operands)), (-1.0, self._at_least(max(most + 1, least), operands)))

    def _at_least(self, count: int, operands: list[Expr]) -> Expr:
        if not 0 < count <= len(operands):
            return float(count <= 0)
        if len(operands) == 1:
            return operands[0]
        holds, total = Var(len(self.variables)), _total(operands)
        self.variables.append(Variable("holds", 0.0, 1.0, "binary"))
        self._add("logic", total, ">=", linear((float(count), holds)))
        self._add("logic", total, "<=", linear((len(operands) - count + 1.0, holds), constant=count - 1.0))
        return holds


def _total(terms: Iterable[Expr]) -> Sum:
    return linear(*((1.0, term) for term in terms))
