"""The model while it is being built."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol

from gdpc.ir.expression import Expr, Formula, Logic, Sum, Var
from gdpc.ir.flowsheet import Flowsheet
from gdpc.ir.model import Block, Constraint, Disjunction, Let, Model, Objective, Proposition, Term, Units, Variable
from gdpc.ir.source import Span
from gdpc.language.depth import DepthGuard
from gdpc.language.faults import Fault
from gdpc.language.measures.units import Unit
from gdpc.language.sources import Sources
from gdpc.language.syntax import Node
from gdpc.language.values import SYMBOLIC, Value, mismatch

# The index of a term's Boolean that is used above its term. The term fills it in.
UNDECLARED = -1


class Definition(Protocol):
    """Gives a hidden variable its meaning. It binds only in the blocks that use the variable."""

    @property
    def variable(self) -> Var: ...

    def add_to(self, draft: "Draft") -> None: ...

    def closed_form(self) -> Expr:
        """The variable's value, for results."""


@dataclass(slots=True)
class OpenBlock:
    parent: "OpenBlock | None" = None
    constraints: list[Constraint] = field(default_factory=list)
    propositions: list[Proposition] = field(default_factory=list)
    disjunctions: list[Disjunction] = field(default_factory=list)
    definitions: set[Definition] = field(default_factory=set)

    def closed(self) -> Block:
        return Block(tuple(self.constraints), tuple(self.propositions), tuple(self.disjunctions))


class Draft:
    def __init__(self, sources: Sources, depths: DepthGuard) -> None:
        self._depths = depths
        self._sources = sources
        self._hidden_names: Counter[str] = Counter()
        self.variables: list[Variable] = []
        self.lets: list[Let] = []
        self.objective = Objective()
        self.objective_unit = ""
        self._units: dict[str, str] = {}
        self.top = self.block = OpenBlock()
        # While a `let` is evaluated, the definitions that it needs wait here for the places that use it.
        self.deferred: dict[Definition, None] | None = None

    def add_variable(self, variable: Variable) -> Var:
        self.variables.append(variable)
        return Var(len(self.variables) - 1)

    def show_in(self, unit: Unit | None, named: Iterable[Variable | Let]) -> None:
        if unit and unit.text:
            self._units.update(dict.fromkeys((each.name for each in named), unit.text))

    def hidden_name(self, name: str) -> str:
        self._hidden_names[name] += 1
        count = self._hidden_names[name]
        return name if count == 1 else f"{name} ({count})"

    def add_hidden_boolean(self, name: str, span: Span) -> Var:
        return self.add_variable(Variable(self.hidden_name(name), 0.0, 1.0, "boolean", None, span, True))

    def open_block(self) -> None:
        self.block = OpenBlock(self.block)

    def close_block(self) -> Block:
        block, self.block = self.block, self.block.parent or self.top
        return block.closed()

    @contextmanager
    def adding_to(self, block: OpenBlock) -> Iterator[None]:
        outer = self.block, self.deferred
        self.block, self.deferred = block, None
        yield
        self.block, self.deferred = outer

    @contextmanager
    def applying_if(self, condition: Formula, label: str, text: str, span: Span, node: Node) -> Iterator[None]:
        """What is added meanwhile binds only while the condition is true."""
        active = self.add_hidden_boolean(f"{label or text} applies", span)
        idle = self.add_hidden_boolean(f"not {self.variables[active.index].name}", span)
        self.open_block()
        yield
        terms = [Term(active.index, self.close_block(), None, span), Term(idle.index, Block(), active.index, span)]
        self.add_disjunction(terms, False, label, span)
        tie = self._depths.checked(Logic("iff", (active, condition)), node)
        self.block.propositions.append(Proposition(tie, label, span))

    def add_disjunction(self, terms: list[Term], inclusive: bool, name: str, span: Span) -> None:
        if terms:
            self.block.disjunctions.append(Disjunction(tuple(terms), inclusive, name, span))
        else:  # one of no terms cannot be selected
            self.block.propositions.append(Proposition(False, name, span))

    def require(self, definition: Definition) -> None:
        if self.deferred is not None:
            self.deferred[definition] = None
            return
        block: OpenBlock | None = self.block
        while block and definition not in block.definitions:
            block = block.parent
        if block is None:
            self.block.definitions.add(definition)
            definition.add_to(self)

    def is_two_valued(self, variable: Var) -> bool:
        return variable.index == UNDECLARED or self.variables[variable.index].kind in ("boolean", "binary")

    def numeric(self, value: Value, node: Node) -> Expr:
        """The value as it counts in arithmetic, where a truth is 0 or 1."""
        if type(value) is float or type(value) in SYMBOLIC:
            return value
        if type(value) is bool:
            return float(value)
        if type(value) is not Logic:
            raise mismatch(value, node, "a number")
        if value.connective == "not" and isinstance(value.operands[0], Var):
            return Sum(1.0, (-1.0,), (value.operands[0],))
        span = self._sources.span(node)
        truth = self.add_hidden_boolean(f"({self._sources.text(node)})", span)
        self.top.propositions.append(Proposition(self._depths.checked(Logic("iff", (truth, value)), node), "", span))
        return truth

    def check_names(self, names: list[str], node: Node) -> None:
        """Results are looked up by name, where `x[1]` and `x["1"]` would be one."""
        if len(set(names)) < len(names):
            name = Counter(names).most_common(1)[0][0]
            raise Fault(f"two entries would both be called {name} in the results", node, "rename one of the members")

    def model(self, name: str, flowsheet: Flowsheet) -> Model:
        units = Units(self._units, self.objective_unit) if self._units or self.objective_unit else None
        return Model(
            tuple(self.variables), self.objective, self.top.closed(), tuple(self.lets), name, flowsheet, units=units
        )
