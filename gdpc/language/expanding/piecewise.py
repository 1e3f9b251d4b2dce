"""`piecewise(x, breakpoints, values)`: a hidden variable, and a disjunction with a term for each piece."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

from gdpc.ir.expression import MAX_DEPTH, Call, Expr, Sum, Var
from gdpc.ir.feasibility import GIVEN_TOLERANCE
from gdpc.ir.model import Block, Constraint, Term, Variable
from gdpc.ir.source import Span
from gdpc.language import syntax
from gdpc.language.draft import Definition, Draft
from gdpc.language.faults import Fault, counted
from gdpc.language.limits import ROW_STEPS, VARIABLE_STEPS, Meter
from gdpc.language.symbols import Symbol
from gdpc.language.syntax import Node
from gdpc.language.values import Thunk, as_number, mismatch, shown

if TYPE_CHECKING:
    from gdpc.language.expanding.compiler import Compiler


@dataclass(eq=False)
class Piecewise:
    variable: Var
    argument: Var | Sum | Call
    breakpoints: list[float]
    values: list[float]
    name: str
    span: Span
    node: Node
    meter: Meter

    def add_to(self, draft: Draft) -> None:
        self.meter.charge(len(self.breakpoints) * (VARIABLE_STEPS + 4 * ROW_STEPS), self.node)
        terms = []
        for number, (left, right, value, slope) in enumerate(_pieces(self.breakpoints, self.values), 1):
            line = Sum(value, (slope,), (Sum(-left, (1.0,), (self.argument,)),)) if slope else value
            rows = (
                Constraint(self.argument, ">=", left, "", self.span),
                Constraint(self.argument, "<=", right, "", self.span),
                Constraint(self.variable, "==", line, "", self.span),
            )
            indicator = draft.add_hidden_boolean(f"{self.name} piece {number}", self.span)
            terms.append(Term(indicator.index, Block(rows), None, self.span))
        draft.add_disjunction(terms, False, self.name, self.span)

    def closed_form(self) -> Expr:
        coefficients: list[float] = []
        terms: list[Var | Sum | Call] = []
        for left, right, _, slope in _pieces(self.breakpoints, self.values):
            coefficients.append(slope)
            terms.append(Sum(-left, (1.0,), (Call("min", (Call("max", (self.argument, left)), right)),)))
        # Roots without weight leave it undefined beyond the breakpoints, give or take a solution's tolerance.
        for sign, end in ((1.0, self.breakpoints[0]), (-1.0, self.breakpoints[-1])):
            slack = 10 * GIVEN_TOLERANCE * max(1.0, abs(end))
            coefficients.append(0.0)
            terms.append(Call("sqrt", (Sum(slack - sign * end, (sign,), (self.argument,)),)))
        return Sum(self.values[0], tuple(coefficients), tuple(terms))


def _pieces(breakpoints: list[float], values: list[float]) -> Iterator[tuple[float, float, float, float]]:
    """The two ends of each piece, its value at the left end, and its slope."""
    for (left, right), (at_left, at_right) in zip(pairwise(breakpoints), pairwise(values), strict=True):
        yield left, right, at_left, (at_right - at_left) / (right - left)


def application(compiler: Compiler, node: syntax.Application) -> Thunk:
    argument = compiler.value(node.arguments[0])
    listed_breakpoints, listed_values = (_numbers(compiler, part) for part in node.arguments[1:])
    draft, span = compiler.draft, compiler.sources.span(node)

    def run() -> Expr:
        x, breakpoints, values = draft.numeric(argument(), node.arguments[0]), listed_breakpoints(), listed_values()
        compiler.meter.charge(VARIABLE_STEPS + 4 * len(values), node)
        _check(breakpoints, values, node)
        if isinstance(x, float):
            return _interpolate(x, breakpoints, values, node)
        compiler.depths.checked(x, node, MAX_DEPTH - 4)  # leaves room for what the pieces put around it
        name = draft.hidden_name(f"piecewise({compiler.sources.text(node.arguments[0])})")
        variable = draft.add_variable(Variable(name, min(values), max(values), "continuous", None, span, True))
        draft.require(Piecewise(variable, x, breakpoints, values, name, span, node, compiler.meter))
        return variable

    return run


def _numbers(compiler: Compiler, node: Node) -> Thunk:
    """A list, or an indexed param as a whole."""
    if isinstance(node, syntax.Reference) and not node.indices and node.name not in compiler.bindings:
        symbol = compiler.symbols.get(node.name)
        if isinstance(symbol, Symbol) and symbol.keyword == "param" and symbol.indexed:
            entries = symbol.entries
            return lambda: [
                as_number(entries[k] if k in entries else symbol.missing(k, node), node) for k in symbol.domain
            ]
    thunk = compiler.value(node)

    def run() -> list[float]:
        listed = thunk()
        if type(listed) is not list:
            raise mismatch(listed, node, "a list", "write `[0, 5, 10]`, `[b[k] for k in K]` or an indexed param's name")
        return [as_number(number, node) for number in listed]

    return run


def _check(breakpoints: list[float], values: list[float], node: syntax.Application) -> None:
    if len(breakpoints) != len(values):
        message = f"piecewise has {counted(len(breakpoints), 'breakpoint')} but {counted(len(values), 'value')}"
        raise Fault(message, node, "give one value for each breakpoint")
    if len(breakpoints) < 2:
        raise Fault("piecewise needs at least 2 breakpoints", node, "list both ends of the range")
    for left, right in pairwise(breakpoints):
        if left >= right:
            hint = "for a jump, write a disjunction with a term on each side" if left == right else "sort them"
            raise Fault(f"breakpoints must increase, but {shown(right)} follows {shown(left)}", node.arguments[1], hint)
    if not all(math.isfinite(right - left + slope) for left, right, _, slope in _pieces(breakpoints, values)):
        raise Fault("the breakpoints, values and slopes of piecewise must be finite", node, "end it at the bounds")


def _interpolate(x: float, breakpoints: list[float], values: list[float], node: Node) -> float:
    if not breakpoints[0] <= x <= breakpoints[-1]:
        hint = f"its breakpoints run from {shown(breakpoints[0])} to {shown(breakpoints[-1])}"
        raise Fault(f"piecewise has no value at {shown(x)}", node, hint)
    k = min(bisect_right(breakpoints, x), len(breakpoints) - 1)
    share = (x - breakpoints[k - 1]) / (breakpoints[k] - breakpoints[k - 1])
    return (1 - share) * values[k - 1] + share * values[k]


def without_hidden_variables(expression: Expr, definitions: Iterable[Definition]) -> Expr:
    """The expression for results, where a hidden variable means nothing unless a block that uses it binds."""
    by_variable = {definition.variable: definition for definition in definitions}
    known: dict[Expr, Expr] = {}

    def rewritten(part: Expr) -> Expr:
        if isinstance(part, float):
            return part
        if part not in known:
            if isinstance(part, Var):
                known[part] = rewritten(by_variable[part].closed_form()) if part in by_variable else part
            elif isinstance(part, Call):
                known[part] = Call(part.function, tuple([rewritten(argument) for argument in part.args]))
            else:
                terms = [term for term in map(rewritten, part.terms) if not isinstance(term, float)]
                known[part] = Sum(part.constant, part.coefficients, tuple(terms))
        return known[part]

    return rewritten(expression)
