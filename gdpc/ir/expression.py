"""Expressions and formulas, as written.

Nothing here is simplified or multiplied out, because the domain of an expression and the tolerance of a constraint
both depend on its written form. Nodes are never changed once built (they are not frozen only because that would
double the cost of building them), compare by identity, and may be shared: walk them with a memo.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

# No expression or formula is deeper than this, so passes may recurse.
MAX_DEPTH = 200
RESIDUE = 2e-15  # of the summands
_SWALLOWED = 1e-7  # of a summand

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


def data_sum(numbers: Sequence[float]) -> float:
    """It is zero if only the rounding of the numbers keeps it from that, as in `0.1 + 0.2 - 0.3`.

    Later nobody could tell such a residue from a number that is meant to be small. Whole numbers add exactly.
    """
    try:
        total = math.fsum(numbers)
    except (ValueError, OverflowError):
        return sum(numbers)
    if not 0 < abs(total) < RESIDUE * sum(map(abs, numbers)):
        return total
    noise = RESIDUE * sum(abs(number) for number in numbers if number % 1)
    return total if abs(total) >= noise else math.fsum(number for number in numbers if abs(number) < noise)


def sum_of(numbers: Sequence[float], coefficients: Sequence[float], terms: Sequence["Var | Sum | Call"]) -> Sum:
    """What a huge number would swallow, as in `0.3 + M - M * y`, is kept in an inner sum."""
    constant = data_sum(numbers)
    if len(numbers) > 1 and 0 < abs(constant) < math.inf:
        lost = math.fsum([*numbers, -constant])
        if _SWALLOWED * min(abs(number) for number in numbers if number) < abs(lost) <= math.ulp(constant):
            return Sum(constant, (*coefficients, 1.0), (*terms, Sum(lost, (0.0,), (terms[0],))))
    return Sum(constant, tuple(coefficients), tuple(terms))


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
