"""Finds the nonlinear terms of a model as written, and gathers those of one shape.

The linear rows are only skimmed, so this stays quick on a million of them.
"""

import math
from collections import ChainMap
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from gdpc.ir.expression import Call, Expr, Sum, Var
from gdpc.ir.model import Block, Constraint, Model
from gdpc.ir.shape import Shape, taken_apart
from gdpc.ir.source import Span

Bounds: TypeAlias = Mapping[int, tuple[float, float]]

_PLAIN = {Var, float}


class Written(NamedTuple):
    term: Call
    span: Span | None
    numbers: tuple[float, ...]
    ends: tuple[tuple[float, float], ...]  # of its variables, in the block that it stands in


def nonlinear_terms(model: Model) -> dict[Shape, list[Written]]:
    """A term is a summand of the objective or of a constraint's side, without its coefficient."""
    found: dict[Shape, list[Written]] = {}
    variables = model.variables
    goal = model.objective
    for own, bounds in _by_block(model.body, [(term, goal.span) for term in _summands(goal.expression)], None):
        for term, span in own:
            shape, numbers, indices = taken_apart(term)
            ends = []
            for index in indices:
                lower, upper = variables[index][1:3]
                stated = bounds.get(index, (lower, upper))
                ends.append((max(lower, stated[0]), min(upper, stated[1])))
            if ends:
                found.setdefault(shape, []).append(Written(term, span, numbers, tuple(ends)))
    return found


_Placed: TypeAlias = list[tuple[Call, Span | None]]


class _Stated:
    """The bounds that a block and those around it state, read when they are first asked for."""

    def __init__(self, block: Block, outer: "_Stated | None") -> None:
        self._block = block
        self._outer = outer

    @cached_property
    def bounds(self) -> Bounds:
        outer = {} if self._outer is None else self._outer.bounds
        own: dict[int, tuple[float, float]] = {}
        for index, lower, upper in filter(None, map(_as_bound, self._block.constraints)):
            known = own.get(index) or outer.get(index) or (lower, upper)
            own[index] = max(known[0], lower), min(known[1], upper)
        return ChainMap(own, outer) if own and outer else own or outer  # type: ignore[arg-type]  # never written to


def _by_block(block: Block, own: _Placed, outer: _Stated | None) -> Iterator[tuple[_Placed, Bounds]]:
    for left, _, right, _, span in block.constraints:
        for side in (left, right):
            if type(side) is Call or (type(side) is Sum and not _PLAIN.issuperset(map(type, side.terms))):
                own += [(term, span) for term in _summands(side)]
    stated = _Stated(block, outer)
    if own:
        yield own, stated.bounds
    for disjunction in block.disjunctions:
        for term in disjunction.terms:
            yield from _by_block(term.body, [], stated)


def _summands(expr: Expr) -> list[Call]:
    if not isinstance(expr, Sum):
        return [expr] if isinstance(expr, Call) else []
    calls: dict[Call, None] = {}
    sums, seen = [expr], {expr}
    for node in sums:
        for term in node.terms:
            if isinstance(term, Call):
                calls[term] = None
            elif isinstance(term, Sum) and term not in seen:
                seen.add(term)
                sums.append(term)
    return list(calls)


def _as_bound(constraint: Constraint) -> tuple[int, float, float] | None:
    """The variable and its range, if the constraint compares a multiple of one variable with a number."""
    side: Any
    limit: Any
    side, sense, limit, _, _ = constraint
    is_upper = sense == "<="
    if type(side) is float:
        side, limit, is_upper = limit, side, not is_upper
    if type(limit) is not float:
        return None
    if type(side) is Sum and len(side.terms) == 1 and (coefficient := side.coefficients[0]):
        side, limit, is_upper = side.terms[0], (limit - side.constant) / coefficient, is_upper == (coefficient > 0)
    if type(side) is not Var:
        return None
    if sense == "==":
        return side.index, limit, limit
    return (side.index, -math.inf, limit) if is_upper else (side.index, limit, math.inf)
