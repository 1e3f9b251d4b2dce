"""Expressions and formulas, as written.

Nothing here is simplified or multiplied out, because the domain of an expression and the tolerance of a constraint
both depend on its written form. Nodes are never changed once built (they are not frozen only because that would
double the cost of building them), compare by identity, and may be shared: walk them with a memo.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

# No expression or formula is deeper than this, so passes may recurse.
MAX_DEPTH = 200
_RESIDUE = 2e-15  # of a summand

Function: TypeAlias = str  # a key of `ir.functions.DEFINITIONS`
# `not` takes one operand; `xor`, `implies` and `iff` two; the others any number.
Connective: TypeAlias = Literal["not", "and", "or", "xor", "implies", "iff", "exactly", "atmost", "atleast"]


@dataclass(slots=True, eq=False)
class Var:
    """A variable or Boolean, by its position in `Model.variables`."""

    index: int


@dataclass(slots=True, eq=False)
class Sum:
    """`constant + sum(c * t)`. A zero coefficient stays, since its term may restrict the domain."""

    constant: float
    coefficients: tuple[float, ...]
    terms: tuple["Var | Sum | Call", ...]


@dataclass(slots=True, eq=False)
class Call:
    function: Function
    args: tuple["Expr", ...]


@dataclass(slots=True, eq=False)
class Logic:
    connective: Connective
    operands: tuple["Formula", ...]
    count: int = 0  # the k of exactly, atmost and atleast


Expr: TypeAlias = float | Var | Sum | Call
Formula: TypeAlias = bool | Var | Logic


def linear(*summands: tuple[float, Expr], constant: float = 0.0) -> Sum:
    """The sum of the coefficients times their terms, of which those that are numbers join the constant."""
    kept = [(c, term) for c, term in summands if isinstance(term, Var | Sum | Call)]
    constant += sum(c * term for c, term in summands if isinstance(term, float))
    return Sum(constant, tuple(c for c, _ in kept), tuple(term for _, term in kept))


def plus(a: float, b: float) -> float:
    """The sum of two data, which is zero if only their rounding keeps it from that, as in `0.1 + 0.2 - 0.3`.

    Later nobody could tell such a residue from a number that is meant to be small. Whole numbers add exactly.
    """
    total = a + b
    return 0.0 if abs(total) < _RESIDUE * abs(a) and (a % 1 or b % 1) else total


def variables_in(roots: Iterable[Expr | Formula]) -> list[int]:
    """The indices of the variables under `roots`, each once, in a reproducible order."""
    found: dict[int, None] = {}
    seen: set[int] = set()
    stack = list(roots)
    while stack:
        node = stack.pop()
        if isinstance(node, Var):
            found[node.index] = None
        elif isinstance(node, Sum | Call | Logic) and id(node) not in seen:
            seen.add(id(node))
            stack.extend(_children(node))
    return list(found)


def inner_first(roots: Iterable[Expr | Formula]) -> list[Sum | Call | Logic]:
    """The operations under `roots`, each once, and after those that it uses."""
    found: dict[Sum | Call | Logic, None] = {}

    def visit(nodes: Iterable[Expr | Formula]) -> None:
        for node in nodes:
            if isinstance(node, Sum | Call | Logic) and node not in found:
                visit(_children(node))
                found[node] = None

    visit(roots)
    return list(found)


def _children(node: Sum | Call | Logic) -> tuple[Expr | Formula, ...]:
    return node.terms if isinstance(node, Sum) else node.args if isinstance(node, Call) else node.operands
