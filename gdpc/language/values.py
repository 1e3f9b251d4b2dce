"""The values of expressions while a model expands. Every number is a float, a set's integers too."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, TypeAlias

from gdpc.ir.expression import Call, Logic, Sum, Var
from gdpc.language.faults import Fault, shortened
from gdpc.language.limits import MAX_SET_SIZE
from gdpc.language.syntax import Literal, Node

# A number, string, bool, tuple, list, set, or a node of the IR. Which one is known only when the model runs.
Value: TypeAlias = Any
Thunk: TypeAlias = Callable[[], Value]
# A member of a set, or the index of an entry: one number or string, a flat tuple of several, or () for none.
Key: TypeAlias = Any

SYMBOLIC = frozenset({Var, Sum, Call})
_LARGEST_INTEGER = 2.0**53


class OrderedSet:
    def __init__(self, members: Iterable[Key], width: int) -> None:
        self._members = dict.fromkeys(members)
        self._order: list[Key] = []
        self._by_part: dict[int, dict[Key, list[Key]]] = {}
        self.width = width  # the length of its tuples, or 1

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[Key]:
        return iter(self._members)

    def __contains__(self, member: Key) -> bool:
        return member in self._members

    def at(self, position: int) -> Key:
        return self._ordered()[position]

    def position(self, member: Key) -> int:
        self._ordered()
        return self._members[member] or 0

    def with_part(self, position: int, part: Key) -> list[Key]:
        """The tuples that have `part` at `position`."""
        if position not in self._by_part:
            groups = self._by_part[position] = {}
            for member in self._members:
                groups.setdefault(member[position], []).append(member)
        return self._by_part[position].get(part, [])

    def _ordered(self) -> list[Key]:
        if not self._order:
            self._order = list(self._members)
            self._members.update(zip(self._order, range(len(self._order)), strict=True))
        return self._order


class IntegerRange(OrderedSet):
    """Never lists its members."""

    def __init__(self, first: int, last: int) -> None:
        self._range = range(first, last + 1)
        self.width = 1

    def __len__(self) -> int:
        return len(self._range)

    def __iter__(self) -> Iterator[Key]:
        return map(float, self._range)

    def __contains__(self, member: Key) -> bool:
        return type(member) is float and member.is_integer() and int(member) in self._range

    def at(self, position: int) -> Key:
        return float(self._range[position])

    def position(self, member: Key) -> int:
        return self._range.index(int(member))


def check_set_size(size: int, node: Node) -> None:
    if size > MAX_SET_SIZE:
        raise Fault.about(node, f"has {size:,} members, and the limit is {MAX_SET_SIZE:,}", "use a smaller set")


def snapped(number: float) -> float:
    """The number, or the integer that it misses only by rounding, as 0.3 / 0.1 misses 3."""
    if math.isfinite(number) and abs(number - round(number)) <= min(1e-6, 1e-12 * max(1.0, abs(number))):
        return float(round(number))
    return number


def as_number(value: Value, node: Node) -> float:
    if type(value) is float:
        return value
    if type(value) is bool:
        return float(value)
    raise mismatch(value, node, "a number")


def as_integer(value: Value, node: Node) -> float:
    number = snapped(as_number(value, node))
    if not number.is_integer():
        raise Fault(f"expected a whole number, not {shown(number)}", node, "round it with floor or ceil")
    if abs(number) > _LARGEST_INTEGER:
        raise Fault(f"{shown(number)} is too large to count with", node, "whole numbers are exact up to 9e15")
    return number


def as_set(value: Value, node: Node) -> OrderedSet:
    if isinstance(value, OrderedSet):
        return value
    hint = "write the integers from 1 to n as `1..n`" if type(value) is float else "write a set in braces: `{1, 2}`"
    raise mismatch(value, node, "a set", hint)


def as_key(value: Value, node: Node) -> Key:
    """The value as a member or an index, with tuples flattened."""
    if type(value) is str or (type(value) is float and value.is_integer() and abs(value) <= _LARGEST_INTEGER):
        return value
    if type(value) is tuple:
        return joined([as_key(part, node) for part in value])
    if type(value) in (float, bool):
        return as_integer(value, node)
    raise mismatch(value, node, "an integer or a string")


def parts_of(key: Key) -> tuple[Key, ...]:
    return key if type(key) is tuple else (key,)


def joined(keys: Iterable[Key]) -> Key:
    parts: list[Key] = []
    for key in keys:
        if type(key) is tuple:
            parts += key
        else:
            parts.append(key)
    return parts[0] if len(parts) == 1 else tuple(parts)


def key_text(key: Key) -> str:
    """As results show it: `north,2`."""
    return ",".join(map(_part_text, key)) if type(key) is tuple else _part_text(key)


@lru_cache(maxsize=4096)
def _part_text(part: float | str) -> str:
    return part if isinstance(part, str) else str(int(part))


def entry_name(name: str, key: Key) -> str:
    if type(key) is float:
        return f"{name}[{int(key)}]"
    return name if key == () else f"{name}[{key_text(key)}]"


def shown(value: Value) -> str:
    """Data as it is written in a model."""
    if type(value) is tuple:
        return f"({', '.join(map(shown, value))})"
    if type(value) is float:
        return f"{value:.15g}"
    return f'"{shortened(value)}"' if type(value) is str else _kind(value)


def _kind(value: Value) -> str:
    kinds = {float: "a number", str: "a string", bool: "a truth value", tuple: "a tuple", list: "a list"}
    if isinstance(value, OrderedSet):
        return "a set"
    return kinds.get(type(value), "a formula" if type(value) is Logic else "an expression in variables")


def mismatch(value: Value, node: Node, wanted: str, hint: str = "") -> Fault:
    if type(value) in SYMBOLIC or type(value) is Logic:
        return Fault.about(node, f"depends on a variable, but {wanted} is needed here", "use only data here")
    kind = f"the string {shown(value)}" if type(value) is str and not isinstance(node, Literal) else _kind(value)
    return Fault.about(node, f"is {kind}, but {wanted} is needed here", hint)
