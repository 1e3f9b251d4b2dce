"""Compiles conditions on data and formulas in Booleans. Data settles what it can, from left to right."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from gdpc.ir.expression import Formula, Logic, Var
from gdpc.language import syntax
from gdpc.language.faults import Fault
from gdpc.language.syntax import Node
from gdpc.language.values import SYMBOLIC, OrderedSet, Thunk, Value, as_set, joined, mismatch, shown, snapped

if TYPE_CHECKING:
    from gdpc.language.expanding.compiler import Compiler

_TESTS: dict[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
}
USE_A_DISJUNCTION = "to make constraints depend on a decision, use a disjunction, or `Y -> x <= 5;`"


def condition(compiler: Compiler, node: Node) -> Thunk:
    """A truth that the data alone must settle."""
    thunk = compiler.value(node)
    if type(node) is syntax.Comparison:
        return thunk

    def run() -> bool:
        value = thunk()
        if type(value) is bool or type(value) is float:
            return bool(value)
        if type(value) in SYMBOLIC or type(value) is Logic:
            raise Fault.about(node, "depends on a variable, but `if` tests only data", USE_A_DISJUNCTION)
        raise mismatch(value, node, "a condition", "compare it with something")

    return run


def formula(compiler: Compiler, node: Node) -> Thunk:
    thunk, is_two_valued = compiler.value(node), compiler.draft.is_two_valued

    def run() -> Formula:
        value = thunk()
        if type(value) is bool or type(value) is Logic or (type(value) is Var and is_two_valued(value)):
            return value
        if type(value) is float:
            return bool(value)
        if type(value) in SYMBOLIC:
            hint = "a formula takes the Booleans of terms, `bool`s and binary variables"
            raise Fault.about(node, "is a quantity, not a Boolean", hint)
        raise mismatch(value, node, "a Boolean")

    return run


def comparison(compiler: Compiler, node: syntax.Comparison) -> Thunk:
    first, *rest = [compiler.value(operand) for operand in node.operands]
    links = list(zip(node.operators, map(_TESTS.get, node.operators), rest, node.operands[1:], strict=True))

    def run() -> bool:
        left = first()
        for symbol, test, operand, operand_node in links:
            right = operand()
            if test and type(left) is type(right) and (type(left) is float or type(left) is str):
                if not test(left, right):
                    return False
            elif not compare(symbol, left, right, node, operand_node):
                return False
            left = right
        return True

    return run


def compare(symbol: str, left: Value, right: Value, node: Node, right_node: Node) -> bool:
    left, right = _comparable(left, node), _comparable(right, node)
    if symbol in ("in", "not in"):
        members = as_set(right, right_node)
        if isinstance(left, OrderedSet | list):
            raise Fault.about(
                node, f"looks for {shown(left)} among the members of a set", "for a subset write `A <= B`"
            )
        if members and members.width != (len(left) if type(left) is tuple else 1):
            raise Fault.about(node, f"looks for {shown(left)} among members such as {shown(next(iter(members)))}")
        return ((snapped(left) if type(left) is float else left) in members) == (symbol == "in")
    if isinstance(left, OrderedSet) and isinstance(right, OrderedSet):
        return _TESTS[symbol](set(left), set(right))
    try:
        if not any(isinstance(side, OrderedSet | list) for side in (left, right)):
            return _TESTS[symbol](left, right)
    except TypeError:
        pass
    raise Fault.about(node, f"compares {shown(left)} with {shown(right)}", "compare values of one kind")


def _comparable(value: Value, node: Node) -> Value:
    if type(value) in SYMBOLIC or type(value) is Logic:
        raise Fault.about(node, "depends on a variable, but only data can be compared here", USE_A_DISJUNCTION)
    if type(value) is tuple:
        return joined([_comparable(part, node) for part in value])
    return float(value) if type(value) is bool else value


def negation(compiler: Compiler, node: syntax.Not) -> Thunk:
    operand = formula(compiler, node.operand)
    return lambda: _negated(operand())


def _negated(operand: Formula) -> Formula:
    return not operand if type(operand) is bool else Logic("not", (operand,))


def connective(compiler: Compiler, node: syntax.Connective) -> Thunk:
    operands, symbol = [formula(compiler, operand) for operand in node.operands], node.operators[0]
    if symbol in ("and", "or"):
        return lambda: junction(symbol, map(operator.call, operands))
    compiler.may_be_deep |= len(operands) > 2
    return lambda: _parity("xor" if symbol == "xor" else "iff", [operand() for operand in operands])


def junction(symbol: Any, operands: Iterable[Formula]) -> Formula:
    """`and` or `or`. Takes no more operands once one of them settles it."""
    settles = symbol == "or"
    undecided = []
    for operand in operands:
        if operand is settles:
            return settles
        if type(operand) is not bool:
            undecided.append(operand)
    if len(undecided) > 1:
        return Logic(symbol, tuple(undecided))
    return undecided[0] if undecided else not settles


def _parity(symbol: Any, operands: list[Formula]) -> Formula:
    """A chain of `xor` or of `<->`. Both are associative, so the tree may be balanced."""
    if len(operands) == 1:
        return operands[0]
    middle = (len(operands) + 1) // 2
    left, right = _parity(symbol, operands[:middle]), _parity(symbol, operands[middle:])
    for known, other in ((left, right), (right, left)):
        if type(known) is bool:
            return other if known == (symbol == "iff") else _negated(other)
    return Logic(symbol, (left, right))


def premise(compiler: Compiler, node: syntax.Implication) -> Thunk:
    """`A -> B -> C` is `A and B -> C`."""
    premises = [formula(compiler, operand) for operand in node.premises]
    return lambda: junction("and", map(operator.call, premises))


def implication(compiler: Compiler, node: syntax.Implication) -> Thunk:
    given, conclusion = premise(compiler, node), formula(compiler, node.conclusion)

    def run() -> Formula:
        left = given()
        if left is False:
            return True
        right = conclusion()
        if left is True or right is True:
            return right
        return _negated(left) if right is False else Logic("implies", (left, right))

    return run


def counting(name: Any, count: int, operands: list[Formula]) -> Formula:
    """`exactly`, `atmost` or `atleast`."""
    undecided = tuple(operand for operand in operands if type(operand) is not bool)
    count -= operands.count(True)
    if count < 0 or count > len(undecided):
        return name == ("atleast" if count < 0 else "atmost")
    return Logic(name, undecided, count) if undecided else True
