"""The model while a reader builds it."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

from gdpc.ir.expression import MAX_DEPTH, Call, Expr, Formula, Sum, Var
from gdpc.ir.model import (
    Block,
    Constraint,
    Disjunction,
    Kind,
    Let,
    Model,
    Objective,
    Proposition,
    Sense,
    Term,
    Variable,
)
from gdpc.ir.source import Span
from gdpc.language.limits import MAX_BLOCK_NESTING, ROW_STEPS, VARIABLE_STEPS
from gdpc.language.values import snapped
from gdpc.readers.source import Refusal, Source

# A deeper part is replaced by a variable. The margin is for the written text, in which one level can take several.
_DEEPEST = MAX_DEPTH // 4


@dataclass(slots=True, eq=False)
class Column:
    name: str
    span: Span
    lower: float = 0.0
    upper: float = math.inf
    kind: Kind = "continuous"  # an integer that lies in [0, 1] becomes a binary in the end
    start: float | None = None
    hidden: bool = False


@dataclass(slots=True, eq=False)
class Scope:
    """The top level, or the inside of a term."""

    parent: "Scope | None" = None
    indicator: Var = field(default_factory=lambda: Var(-1))
    negates: int | None = None
    constraints: list[Constraint] = field(default_factory=list)
    propositions: list[Proposition] = field(default_factory=list)
    disjunctions: list[tuple[str, Span, list["Scope"]]] = field(default_factory=list)
    defined: set[int] = field(default_factory=set)  # the hidden variables whose definitions stand here

    def and_above(self) -> Iterator["Scope"]:
        scope: Scope | None = self
        while scope is not None:
            yield scope
            scope = scope.parent

    def closed(self) -> Block:
        disjunctions = (
            Disjunction(tuple(Term(t.indicator.index, t.closed(), t.negates, span) for t in terms), False, name, span)
            for name, span, terms in self.disjunctions
        )
        return Block(tuple(self.constraints), tuple(self.propositions), tuple(disjunctions))


class Builder:
    """Each statement gets the place that the source has reached, and the current `label`."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.columns: list[Column] = []
        self.top = Scope()
        self.objective = Objective()
        self.lets: list[Let] = []
        self.label = ""
        self._hidden_names: Counter[str] = Counter()
        self._definitions: dict[int, Callable[[Scope], None]] = {}
        self._needs: dict[Sum | Call, list[int]] = {}
        self._depths: dict[Expr, int] = {}
        self._waiting: deque[tuple[int, str, Callable[[], None]]] = deque()

    def add(self, column: Column) -> Var:
        self.source.charge(VARIABLE_STEPS)
        self.columns.append(column)
        return Var(len(self.columns) - 1)

    def hidden(self, name: str, lower: float = 0.0, upper: float = 1.0, kind: Kind = "boolean") -> Var:
        self._hidden_names[name] += 1
        name += f" ({count})" if (count := self._hidden_names[name]) > 1 else ""
        return self.add(Column(name, self.source.span(), lower, upper, kind, hidden=True))

    def define(self, variable: Var, add_definition: Callable[[Scope], None]) -> Var:
        """The definition goes into each scope that uses the variable and no higher, since it carries a domain."""
        self._definitions[variable.index] = add_definition
        return variable

    def shallow(self, value: Expr) -> Expr:
        """The value, or a variable that stands for it if it is getting too deep."""
        if self._depth(value) < _DEEPEST:
            return value
        part = self.hidden("part", -math.inf, math.inf, "continuous")
        return self.define(part, lambda scope: self.compare(scope, part, "==", value))

    def _depth(self, value: Expr) -> int:
        if not isinstance(value, Sum | Call):
            return 0
        if value not in self._depths:
            self._depths[value] = 1 + max(map(self._depth, value.terms if isinstance(value, Sum) else value.args))
        return self._depths[value]

    def later(self, work: Callable[[], None]) -> None:
        """For work that needs the bounds and kinds of the variables, which a file may give last."""
        self._waiting.append((self.source.line, self.label, work))

    def compare(self, scope: Scope, left: Expr, sense: Sense, right: Expr) -> None:
        self.source.charge(ROW_STEPS)
        scope.constraints.append(tuple.__new__(Constraint, (left, sense, right, self.label, self.source.span())))
        if self._definitions:
            self._use(scope, (left, right))

    def confine(self, scope: Scope, lower: float, body: Expr, upper: float) -> None:
        """Either limit may be infinite."""
        if lower == math.inf or upper == -math.inf:
            self.state(scope, False)
        elif lower == upper:
            self.compare(scope, body, "==", lower)
        elif upper < math.inf:
            if lower > -math.inf:
                self.compare(scope, lower, "<=", body)
            self.compare(scope, body, "<=", upper)
        elif lower > -math.inf:
            self.compare(scope, body, ">=", lower)

    def state(self, scope: Scope, formula: Formula) -> None:
        if formula is not True:
            self.source.charge(ROW_STEPS)
            scope.propositions.append(Proposition(formula, self.label, self.source.span()))

    def alternatives(self, scope: Scope, names: Iterable[str]) -> list[Scope]:
        """The terms of a new disjunction."""
        if sum(1 for _ in scope.and_above()) > MAX_BLOCK_NESTING:
            raise Refusal(f"conditions are nested more than {MAX_BLOCK_NESTING} deep")
        terms = [Scope(scope, self.hidden(name)) for name in names]
        scope.disjunctions.append((self.label, self.source.span(), terms))
        return terms

    def on_and_off(self, scope: Scope, name: str) -> tuple[Scope, Scope]:
        """The two terms of a new disjunction, of which the second is the negation of the first."""
        on, off = self.alternatives(scope, (name, f"not {name}"))
        off.negates = on.indicator.index
        return on, off

    def is_defined(self, expression: Expr) -> bool:
        """Whether it has a value in every scope, as a result needs."""
        return not (self._definitions and self._needed_by(expression))

    def _use(self, scope: Scope, expressions: Iterable[Expr]) -> None:
        for index in (index for expression in expressions for index in self._needed_by(expression)):
            if not any(index in above.defined for above in scope.and_above()):
                scope.defined.add(index)
                label = f"part of {self.label.removeprefix('part of ') or 'the objective'}"
                self._waiting.append((self.columns[index].span.line, label, partial(self._definitions[index], scope)))

    def _needed_by(self, node: Expr) -> list[int]:
        if not isinstance(node, Sum | Call):
            return [node.index] if isinstance(node, Var) and node.index in self._definitions else []
        if node not in self._needs:
            parts = node.terms if isinstance(node, Sum) else node.args
            self._needs[node] = list(dict.fromkeys(index for part in parts for index in self._needed_by(part)))
        self.source.charge(len(self._needs[node]))
        return self._needs[node]

    def model(self) -> Model:
        self.source.byte = None
        for index, column in enumerate(self.columns):
            if column.kind != "continuous" or not column.lower < column.upper:
                self._settle_bounds(Var(index), column)
        if self._definitions:
            self.label = self.objective.label
            self._use(self.top, [self.objective.expression])
        while self._waiting:
            self.source.line, self.label, work = self._waiting.popleft()
            work()
        variables = (
            tuple.__new__(Variable, (name, c.lower, c.upper, c.kind, c.start, c.span, c.hidden, None))
            for name, c in zip(printable([column.name for column in self.columns]), self.columns, strict=True)
        )
        return Model(tuple(variables), self.objective, self.top.closed(), tuple(self.lets), self.source.name)

    def _settle_bounds(self, variable: Var, column: Column) -> None:
        lower, upper = column.lower, column.upper
        if column.kind != "continuous":
            lower = float(math.ceil(snapped(lower))) if lower % 1 > 0 else lower
            upper = float(math.floor(snapped(upper))) if upper % 1 > 0 else upper
        if lower > upper or lower == math.inf or upper == -math.inf:
            # That makes the model infeasible, not wrong, and constraints can say so.
            self.source.line, self.label = column.span.line, f"bounds of {column.name}"
            self.confine(self.top, lower, variable, upper)
            lower, upper = (upper, lower) if math.isfinite(lower - upper) else (-math.inf, math.inf)
        column.lower, column.upper = lower, upper
        if column.kind == "integer" and lower >= 0 and upper <= 1:
            column.kind = "binary"


def printable(names: list[str]) -> list[str]:
    """A name must not drive the terminal that shows it."""
    if "".join(names).isprintable():
        return names
    return [name if name.isprintable() else name.encode("unicode_escape").decode() for name in names]
