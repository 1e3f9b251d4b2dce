"""The syntax tree. A chain of one operator is one node, however long it is."""

from collections import deque
from dataclasses import dataclass
from typing import Any


@dataclass(slots=True, eq=False, repr=False)
class Node:
    """A stretch of text, by its offsets in `Sources`."""

    start: int
    end: int


@dataclass(slots=True, eq=False, repr=False)
class Literal(Node):
    value: float | str | bool


@dataclass(slots=True, eq=False, repr=False)
class Quantity(Node):
    number: float
    unit: Literal


@dataclass(slots=True, eq=False, repr=False)
class Reference(Node):
    name: str
    indices: list[Node] | None


@dataclass(slots=True, eq=False, repr=False)
class Member(Node):
    """A dotted name."""

    parts: list[Reference]


@dataclass(slots=True, eq=False, repr=False)
class Application(Node):
    name: str
    arguments: list[Node]


@dataclass(slots=True, eq=False, repr=False)
class ResolvedCall(Application):
    function: Any  # the version of a user's function for the units of these arguments


@dataclass(slots=True, eq=False, repr=False)
class Chain(Node):
    """`operators[k]` stands between `operands[k]` and `operands[k + 1]`."""

    operands: list[Node]
    operators: list[str]


class Addition(Chain):
    __slots__ = ()


class Multiplication(Chain):
    __slots__ = ()


class Comparison(Chain):
    __slots__ = ()


class Connective(Chain):
    """All its operators are the same."""

    __slots__ = ()


class SetOperation(Chain):
    __slots__ = ()


@dataclass(slots=True, eq=False, repr=False)
class Implication(Node):
    premises: deque[Node]
    conclusion: Node


@dataclass(slots=True, eq=False, repr=False)
class Unary(Node):
    operand: Node


class Minus(Unary):
    __slots__ = ()


class Not(Unary):
    __slots__ = ()


class Filter(Unary):
    __slots__ = ()


@dataclass(slots=True, eq=False, repr=False)
class FromTable(Unary):
    key_columns: list[Node] | None  # what follows `by`


@dataclass(slots=True, eq=False, repr=False)
class Binary(Node):
    left: Node
    right: Node


class Power(Binary):
    __slots__ = ()


class Range(Binary):
    __slots__ = ()


@dataclass(slots=True, eq=False, repr=False)
class Conditional(Node):
    cases: deque[tuple[Node, Node]]  # a condition and its value
    otherwise: Node


@dataclass(slots=True, eq=False, repr=False)
class Collection(Node):
    items: list[Node]


class TupleLiteral(Collection):
    __slots__ = ()


class ListLiteral(Collection):
    __slots__ = ()


class SetLiteral(Collection):
    __slots__ = ()


class Body(Collection):
    """The statements of a component or a port."""

    __slots__ = ()


class Connect(Collection):
    """The units and ports that a stream runs through."""

    __slots__ = ()


@dataclass(slots=True, eq=False, repr=False)
class KeyedLiteral(Node):
    pairs: list[Binary]


@dataclass(slots=True, eq=False, repr=False)
class Binding(Node):
    names: list[str]  # none for a bare set
    domain: Node


@dataclass(slots=True, eq=False, repr=False)
class Generator(Node):
    element: Node
    clauses: list[Binding | Filter]


@dataclass(slots=True, eq=False, repr=False)
class Head(Node):
    """A name being declared, with its index list."""

    name: str
    clauses: list[Binding | Filter] | None
    unit: Literal | None = None  # as it is written
    measure: Any = None  # the unit that it turns out to have, in a model with units


@dataclass(slots=True, eq=False, repr=False)
class Attribute(Node):
    keyword: str
    values: list[Node]


@dataclass(slots=True, eq=False, repr=False)
class Declaration(Node):
    keyword: str
    heads: list[Head]
    value: Node | None = None
    default: Node | None = None
    attributes: list[Attribute] | None = None
    parameters: list[str] | None = None  # of a `let` that is a function


@dataclass(slots=True, eq=False, repr=False)
class Part(Declaration):
    """A unit or a named stream."""

    optional: bool = False


@dataclass(slots=True, eq=False, repr=False)
class Argument(Node):
    name: str
    value: Node
    measure: Any = None
    is_bare: bool = False


@dataclass(slots=True, eq=False, repr=False)
class Instantiation(Node):
    name: str
    arguments: list[Argument]


@dataclass(slots=True, eq=False, repr=False)
class Statement(Node):
    label: Reference | None
    expression: Node


class Constraint(Statement):
    __slots__ = ()


class Proposition(Statement):
    __slots__ = ()


@dataclass(slots=True, eq=False, repr=False)
class Objective(Statement):
    maximize: bool


@dataclass(slots=True, eq=False, repr=False)
class Include(Node):
    path: str


@dataclass(slots=True, eq=False, repr=False)
class For(Node):
    clauses: list[Binding | Filter]
    body: list[Node]


@dataclass(slots=True, eq=False, repr=False)
class If(Node):
    cases: deque[tuple[Node, list[Node]]]
    otherwise: list[Node]


@dataclass(slots=True, eq=False, repr=False)
class Disjunction(Node):
    inclusive: bool
    label: Reference | None
    body: list[Node]


@dataclass(slots=True, eq=False, repr=False)
class Term(Node):
    boolean: Reference | None
    negated: bool
    body: list[Node]
