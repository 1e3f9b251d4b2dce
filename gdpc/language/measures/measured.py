"""An expression with its unit, and how it is brought into another."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

from gdpc.language import syntax
from gdpc.language.faults import Fault
from gdpc.language.measures.spelling import UnknownUnit, unit_of
from gdpc.language.measures.units import NUMBER, SAME, Conversion, Mismatch, Unit, conversion, is_trace
from gdpc.language.syntax import Literal, Node


class Measured(NamedTuple):
    node: Node  # without units, so that it can be compiled
    unit: Unit = NUMBER
    constant: float | None = None  # where it is plain to see
    is_bare: bool = False  # only numbers, and none with a unit
    is_data: bool = False  # a number or a param, with nothing done to it


def written_unit(node: Literal) -> Unit:
    try:
        return unit_of(str(node.value))
    except UnknownUnit as error:
        raise Fault(error.reason, node, error.hint) from None


def converted(value: Measured, unit: Unit, wanted: str) -> Measured:
    """`wanted` starts the message's second half, as "`x` is" does."""
    try:
        change = conversion(value.unit, unit)
    except Mismatch as error:
        raise Fault.about(value.node, f"is {error.found}, but {wanted} {error.wanted}", error.hint) from None
    constant = None if value.constant is None else change.of(value.constant)
    return value._replace(node=rescaled(value.node, change), unit=unit, constant=constant)


def check_not_a_slip(value: Measured, unit: Unit) -> None:
    """By the book a plain 10 is 10,000,000 ppm, but nobody who compares it with ppm means that."""
    is_share = not unit.dimensions and unit.factor < 1
    if value.unit == NUMBER and value.is_data and (is_trace(unit) or (is_share and (value.constant or 0.0) > 1)):
        raise Fault.about(value.node, f"has no unit, but stands beside {unit.text}", f'give it "{unit.text}", or "1"')


def absolute(value: Measured) -> Measured:
    return converted(value, value.unit.absolute(), "") if value.unit.offset else value


def rescaled(node: Node, change: Conversion) -> Node:
    if change == SAME:
        return node
    start, end = node.start, node.end
    match node:
        case Literal(value=float(number)):
            return Literal(start, end, change.of(number))
        case syntax.ListLiteral():
            return replace(node, items=[rescaled(item, change) for item in node.items])
        case syntax.Generator():
            return replace(node, element=rescaled(node.element, change))
        case syntax.KeyedLiteral():
            return replace(node, pairs=[replace(pair, right=rescaled(pair.right, change)) for pair in node.pairs])
        case syntax.Conditional():
            cases = deque((test, rescaled(value, change)) for test, value in node.cases)
            return replace(node, cases=cases, otherwise=rescaled(node.otherwise, change))
    if change.factor != 1:
        node = syntax.Multiplication(start, end, [Literal(start, end, change.factor), node], ["*"])
    return syntax.Addition(start, end, [node, Literal(start, end, change.shift)], ["+"]) if change.shift else node
