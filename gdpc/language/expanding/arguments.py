"""The values that a unit's declaration passes to the sets and params of its component."""

from collections.abc import Callable
from typing import NamedTuple

from gdpc.language import syntax
from gdpc.language.expanding.compiler import Compiler
from gdpc.language.expanding.members import entry, locator
from gdpc.language.expanding.params import Keyed, Layout, checked_list, datum
from gdpc.language.faults import Fault
from gdpc.language.measures.units import Mismatch, Unit, conversion
from gdpc.language.symbols import Symbol
from gdpc.language.syntax import Head, Node
from gdpc.language.values import Key, OrderedSet, Thunk, Value, as_key, as_set, joined, parts_of


class Slice(NamedTuple):
    """The entries of an indexed param whose keys start in a given way."""

    symbol: Symbol
    start: Key


class Passed(NamedTuple):
    value: Value
    node: Node
    unit: Unit | None = None
    is_bare: bool = False  # numbers alone are in the unit that the component declares

    def members(self) -> OrderedSet:
        return as_set(self.value, self.node)

    def entries(self, compiler: Compiler, head: Head, domain: dict[Key, None]) -> dict[Key, Value]:
        entries = self._entries(compiler, head, domain)
        if not (self.unit and head.unit) or self.is_bare:
            return entries
        try:
            change = conversion(self.unit, head.measure)
        except Mismatch as error:
            raise Fault.about(self.node, f"is {error.found}, but {head.name} is {error.wanted}", error.hint) from None
        return {key: change.of(value) if type(value) is float else value for key, value in entries.items()}

    def _entries(self, compiler: Compiler, head: Head, domain: dict[Key, None]) -> dict[Key, Value]:
        """One value serves for every entry."""
        value, node = self.value, self.node
        if type(value) is Slice:
            symbol, start = value
            width = len(parts_of(next(iter(symbol.domain), ())))
            if start == () or len(parts_of(start)) < width:
                return {key: entry(symbol, joined([start, key]), node) for key in domain}
            value = entry(symbol, start, node)
        if type(value) not in (list, Keyed):
            return dict.fromkeys(domain, datum(value, node))
        if not head.clauses:
            raise Fault(f"{head.name} has no index, but is given several values", node, "pass one value")
        return Layout(head, list(domain)).entries(_checked(compiler, value, node), node)


def argument(compiler: Compiler, written: syntax.Argument) -> Callable[[], Passed]:
    node, measure = written.value, (written.measure, written.is_bare)
    value = _data(compiler, node)
    if isinstance(node, syntax.Reference) and node.name not in compiler.bindings:
        symbol = compiler.symbols.get(node.name)
        if isinstance(symbol, Symbol) and symbol.keyword == "param" and symbol.indexed:
            locate = locator(compiler, node)
            return lambda: Passed(Slice(*locate()[1:]), node, *measure)
    return lambda: Passed(value(), node, *measure)


def namesake(symbol: Symbol, node: Node) -> Passed:
    value = Slice(symbol, ()) if symbol.indexed and symbol.keyword == "param" else entry(symbol, (), node)
    return Passed(value, node, symbol.unit)


def _data(compiler: Compiler, node: Node) -> Thunk:
    if not isinstance(node, syntax.KeyedLiteral):
        return compiler.value(node)
    compiler.enter(node)
    pairs = [(compiler.value(pair.left), _data(compiler, pair.right), pair.left) for pair in node.pairs]
    compiler.nesting -= 1
    return lambda: Keyed([(as_key(key(), place), value(), place) for key, value, place in pairs])


def _checked(compiler: Compiler, data: Value, node: Node) -> Value:
    if type(data) is Keyed:
        return Keyed([(key, _checked(compiler, value, node), place) for key, value, place in data.pairs])
    return checked_list(compiler, data, node)
