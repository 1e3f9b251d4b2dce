"""A generated model: its text in several wordings, and its own judgement of points."""

import math
import random
from typing import NamedTuple

import numpy as np

from tests.fuzz.expansion import multiplied_out
from tests.fuzz.expressions import Expr


class Variable(NamedTuple):
    name: str
    lower: float
    upper: float
    integer: bool = False


class Row(NamedTuple):
    """`sum(c * e for c, e in terms) SENSE limit`."""

    terms: list[tuple[float, Expr]]
    sense: str
    limit: float
    solves: str | None = None  # in an equality: the variable that is the first term, and stands in no other


class Block(NamedTuple):
    rows: list[Row]
    formulas: list[Expr]
    disjunctions: list["Disjunction"]


class Term(NamedTuple):
    boolean: str
    body: Block
    negated: bool = False  # written `term not`


class Disjunction(NamedTuple):
    terms: list[Term]
    inclusive: bool


class Wording(NamedTuple):
    """A way to write a problem. Each variable is `unit * (written - shift)`."""

    name: str = "plain"
    order: int | None = None  # the seed of a shuffle, and of the rows' factors
    units: dict[str, float] = {}
    shifts: dict[str, float] = {}
    row_decades: float = 0.0  # each row is multiplied by up to 10 to this power, or divided
    goal_factor: float = 1.0  # a negative one maximises
    is_multiplied_out: bool = False

    def written(self, name, value):
        return value / self.units.get(name, 1) + self.shifts.get(name, 0)

    def meant(self, name, value):
        return self.units.get(name, 1) * (value - self.shifts.get(name, 0))


class Problem(NamedTuple):
    variables: list[Variable]
    booleans: list[str]  # all of them
    free_booleans: list[str]  # those of no term
    goal: list[tuple[float, Expr]]  # minimised
    body: Block
    planted: dict[str, float] | None  # a feasible point, if the problem was built around one
    is_linear: bool = False

    def value(self, points):
        return total(self.goal, points)

    def binding(self, points):
        """Each block, with the points at which it binds."""
        stack = [(self.body, np.ones(len(next(iter(points.values()))), bool))]
        while stack:
            block, binds = stack.pop()
            yield block, binds
            for disjunction in block.disjunctions:
                stack += [(term.body, binds & _is_selected(term, points)) for term in disjunction.terms]

    def obeys_logic(self, points):
        holds = True
        for block, binds in self.binding(points):
            holds &= ~binds | np.all([binds, *(formula.at(points) for formula in block.formulas)], axis=0)
            for disjunction in block.disjunctions:
                count = sum(_is_selected(term, points) & (binds | (not term.negated)) for term in disjunction.terms)
                holds &= np.where(binds, count >= 1 if disjunction.inclusive else count == 1, count == 0)
        return holds

    def shortfall(self, points):
        """Zero at the points that surely are feasible. Only equalities and vertices get slack, since under a fourth
        power even rounding is worth 1e-4."""
        violation = self.violation(points, strictness=1.0 if self.is_linear else 1e20)
        return np.where(violation > 1e-14, violation, 0.0)

    def violation(self, points, strictness=1.0):
        """The largest of any binding row, relative to its summands; infinite outside a domain or a bound."""
        worst = np.zeros(len(next(iter(points.values())))) + 0 * self.value(points)
        for block, binds in self.binding(points):
            for row in block.rows:
                parts = [c * expr.at(points) for c, expr in row.terms]
                excess = sum(parts) - row.limit
                excess = np.abs(excess) if row.sense == "==" else excess if row.sense == "<=" else -excess
                excess = excess if row.sense == "==" else excess + np.clip(excess * (strictness - 1), 0, 1e-12)
                scale = np.maximum(np.abs(parts).max(axis=0), max(1.0, abs(row.limit)))
                worst = np.where(binds, np.maximum(worst, excess / scale), worst)
        for name, lower, upper, integer in self.variables:
            x = points[name]
            worst[~((lower <= x) & (x <= upper) & ((x == np.round(x)) | (not integer)))] = np.inf
        return np.nan_to_num(worst, nan=np.inf, posinf=np.inf)

    def text(self, wording=None):
        return _Writer(self, wording or Wording()).text()


def total(terms, points):
    return sum((c * expr.at(points) for c, expr in terms), 0.0)


def _is_selected(term, points):
    return (points[term.boolean] > 0.5) != term.negated


class _Writer:
    def __init__(self, problem, wording):
        self.problem, self.wording = problem, wording
        self.rng = None if wording.order is None else random.Random(wording.order)
        self.names = {name: name for name in [*problem.booleans, *(v.name for v in problem.variables)]}
        self.names |= {name: f"({name} - {shift})" for name, shift in wording.shifts.items()}
        self.names |= {name: f"({unit} * {self.names[name]})" for name, unit in wording.units.items()}

    def text(self):
        factor = self.wording.goal_factor
        declarations = [*map(self._variable, self.problem.variables)]
        declarations += [f"bool {name};" for name in self.problem.free_booleans]
        goal = f"{'minimize' if factor > 0 else 'maximize'} {self._sum(self.problem.goal, factor)};"
        return "\n".join([*self._ordered(declarations), goal, *self._block(self.problem.body), ""])

    def _ordered(self, items):
        return self.rng.sample(items, len(items)) if self.rng else items

    def _variable(self, variable):
        lower, upper = sorted(self.wording.written(variable.name, end) + 0.0 for end in variable[1:3])
        bounds = f" in [{lower}, {upper}]" if math.isfinite(lower) or math.isfinite(upper) else ""
        return f"var {variable.name}{' integer' * variable.integer}{bounds};"

    def _sum(self, terms, factor):
        parts = [f"{c * factor} * {expr.text.format_map(self.names)}" for c, expr in terms]
        text = " + ".join(self._ordered(parts)) or "0"
        return (multiplied_out(text) if self.wording.is_multiplied_out else text).replace("+ -", "- ")

    def _row(self, row):
        factor = 10 ** (self.wording.row_decades * self.rng.uniform(-1, 1)) if self.rng else 1.0
        return f"{self._sum(row.terms, factor)} {row.sense} {row.limit * factor};"

    def _block(self, block):
        statements = [[self._row(row)] for row in block.rows]
        statements += [[f"logic {formula.text};"] for formula in block.formulas]
        statements += map(self._disjunction, block.disjunctions)
        return [line for statement in self._ordered(statements) for line in statement]

    def _disjunction(self, disjunction):
        lines = [f"disjunction {'inclusive ' * disjunction.inclusive}{{"]
        for term in self._ordered(disjunction.terms):
            lines += [f"  term {'not ' * term.negated}{term.boolean} {{"]
            lines += [*(f"    {line}" for line in self._block(term.body)), "  }"]
        return [*lines, "}"]
