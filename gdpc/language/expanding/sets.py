"""Compiles sets, tuples and lists."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

from gdpc.ir.expression import Logic, Var
from gdpc.language import syntax
from gdpc.language.expanding import loops
from gdpc.language.faults import Fault
from gdpc.language.limits import ENTRY_STEPS, MAX_TUPLE_LENGTH, Meter
from gdpc.language.symbols import Symbol
from gdpc.language.syntax import Node
from gdpc.language.values import (
    IntegerRange,
    Key,
    OrderedSet,
    Thunk,
    as_integer,
    as_key,
    as_set,
    check_set_size,
    joined,
    mismatch,
    parts_of,
    shown,
)

if TYPE_CHECKING:
    from gdpc.language.expanding.compiler import Compiler

SET_FUNCTIONS = {"union": "|", "intersection": "&", "difference": "-"}


def is_set(compiler: Compiler, node: Node) -> bool:
    """Whether the node is a set by its looks, which tells a difference of sets from one of numbers."""
    if type(node) is syntax.Reference:
        symbol = compiler.symbols.get(node.name)
        return type(symbol) is Symbol and symbol.keyword == "set" and node.name not in compiler.bindings
    if type(node) is syntax.Application:
        return node.name in SET_FUNCTIONS and compiler.symbols.get(node.name) is None
    return isinstance(node, syntax.SetLiteral | syntax.Range | syntax.SetOperation)


def integer_range(compiler: Compiler, node: syntax.Range) -> Thunk:
    left, right = compiler.value(node.left), compiler.value(node.right)

    def run() -> OrderedSet:
        first, last = int(as_integer(left(), node.left)), int(as_integer(right(), node.right))
        check_set_size(last - first + 1, node)
        return IntegerRange(first, last)

    return run


def set_literal(compiler: Compiler, node: syntax.SetLiteral) -> Thunk:
    def compile_member(item: Node) -> Thunk:
        if isinstance(item, syntax.Range):
            raise Fault.about(item, "is a set already", "drop the braces; join sets with `|`, as in `1..3 | {7}`")
        value = compiler.value(item)
        return lambda: as_key(value(), item)

    members = loops.values(compiler, node.items, compile_member, ENTRY_STEPS)
    if all(type(item) is syntax.Literal and type(item.value) is str for item in node.items):
        constant = set_of(members(), node)
        return lambda: constant
    return lambda: set_of(members(), node)


def set_of(members: Sequence[Key], node: Node) -> OrderedSet:
    width = len(parts_of(members[0])) if members else 1
    for member in members:
        if (len(member) if type(member) is tuple else 1) != width:
            raise _uneven(members[0], member, node)
    result = OrderedSet(members, width)
    check_set_size(len(result), node)
    return result


def _uneven(one: Key, other: Key, node: Node) -> Fault:
    return Fault(f"{shown(one)} and {shown(other)} differ in length", node, "all members of a set need the same length")


def operation(compiler: Compiler, node: syntax.Chain) -> Thunk:
    operands = [compiler.value(operand) for operand in node.operands]

    def operand_at(position: int) -> OrderedSet:
        value = operands[position]()
        if type(value) in (Var, Logic, bool) and node.operators[0] != "-":
            raise Fault(f"`{node.operators[0]}` joins only sets", node, "join Booleans with `and` and `or`")
        if not isinstance(value, OrderedSet):
            hint = "write one member as `{a}`, and a range in brackets"
            raise mismatch(value, node.operands[position], "a set", hint)
        return value

    def run() -> OrderedSet:
        if "+" in node.operators:
            raise Fault.about(node, "adds a set", "write `A | B` for a union, or len(A) for the number of members")
        return combine(compiler.meter, node.operators[0], [operand_at(k) for k in range(len(operands))], node)

    return run


def combine(meter: Meter, symbol: str, operands: list[OrderedSet], node: Node) -> OrderedSet:
    """The union, intersection or difference. Members keep the order in which they first appear."""
    filled = [operand for operand in operands if operand]
    for operand in filled:
        if operand.width != filled[0].width:
            raise _uneven(next(iter(filled[0])), next(iter(operand)), node)
    width = filled[0].width if filled else 1
    if symbol == "|":
        meter.charge(ENTRY_STEPS * sum(map(len, operands)), node)
        result = OrderedSet(chain.from_iterable(operands), width)
        check_set_size(len(result), node)
        return result
    if not operands:
        raise Fault.about(node, "has no set to start from", "give it at least one set")
    result = operands[0]
    for operand in operands[1:]:
        meter.charge(ENTRY_STEPS * len(result), node)
        members = meter.paced(result, ENTRY_STEPS, node)
        result = OrderedSet([member for member in members if (member in operand) == (symbol == "&")], width)
    return result


def neighbour(member: Key, members: OrderedSet, offset: int, node: Node) -> Key:
    if member not in members:
        raise Fault.about(node, f"has no value: {shown(member)} is not in the set")
    position = members.position(member) + offset
    if not 0 <= position < len(members):
        end = "first" if offset < 0 else "last"
        raise Fault.about(node, f"has no value: {shown(member)} is the {end} member", f"guard it: `if i != {end}(I)`")
    return members.at(position)


def tuple_literal(compiler: Compiler, node: syntax.TupleLiteral) -> Thunk:
    parts = [compiler.value(item) for item in node.items]

    def run() -> Key:
        flat = joined([part() for part in parts])
        if len(flat) > MAX_TUPLE_LENGTH:
            raise Fault.about(node, f"has more than {MAX_TUPLE_LENGTH} parts", "write a set in braces: `{1, 2}`")
        return flat

    return run


def list_literal(compiler: Compiler, node: syntax.ListLiteral) -> Thunk:
    return loops.values(compiler, node.items, compiler.value, ENTRY_STEPS)


def set_argument(compiler: Compiler, node: Node) -> Thunk:
    value = compiler.value(node)
    return lambda: as_set(value(), node)
