"""Compiles names and subscripts."""

from __future__ import annotations

from operator import itemgetter
from typing import TYPE_CHECKING

from gdpc.language import syntax
from gdpc.language.expanding import loops
from gdpc.language.faults import Fault, listing, suggestion
from gdpc.language.flowsheets.scopes import Port, Scope
from gdpc.language.symbols import AnyFunction, Symbol
from gdpc.language.syntax import Node, Reference
from gdpc.language.values import Key, Thunk, Value, as_key, joined

if TYPE_CHECKING:
    from gdpc.language.expanding.compiler import Compiler

_WITH_MEMBERS = frozenset({"unit", "stream", "input", "output"})
_HABITS = {
    "pi": "declare it: `param pi = 3.141592653589793;`",
    "e": "for Euler's number write exp(1)",
    "infinity": "write inf",
    "Infinity": "write inf",
    "Inf": "write inf",
    "True": "write true",
    "False": "write false",
}


def reference(compiler: Compiler, node: Reference) -> Thunk:
    if node.name in compiler.bindings:
        if node.indices:
            hint = "a binding hides a declared name; rename the binding"
            return compiler.failing(lambda: Fault(f"{node.name} is a binding here and takes no index", node, hint))
        slots, slot = compiler.slots, compiler.bindings[node.name]
        return lambda: slots[slot]
    symbol = compiler.symbols.get(node.name)
    if not isinstance(symbol, Symbol):
        bindings = compiler.bindings
        return compiler.failing(lambda: unknown(compiler, node, list(bindings)))
    if symbol.keyword in _WITH_MEMBERS:
        key = key_of(compiler, node)
        return compiler.failing(lambda: has_members(symbol.entries.get(key()) or symbol.missing(key(), node), node))
    if symbol.keyword == "let":
        compiler.may_be_deep = True
        return _let_entry(compiler, symbol, node)
    if node.indices:
        return _entry(compiler, symbol, node, node.indices)
    if () not in symbol.entries:
        return lambda: symbol.entries[()] if () in symbol.entries else symbol.missing((), node)
    value = symbol.entries[()]
    return lambda: value


def _entry(compiler: Compiler, symbol: Symbol, node: Reference, indices: list[Node]) -> Thunk:
    entries, slots = symbol.entries, compiler.slots

    def find(written: Value) -> Value:
        """The slow way, for an index that holds tuples or is at fault."""
        key = _checked_key(written, indices)
        return entries[key] if key in entries else symbol.missing(key, node)

    bound = _slots_of(compiler, indices)
    if not bound:
        index = _unchecked_index(compiler, indices)

        def computed() -> Value:
            written = index()
            try:
                return entries[written]
            except (KeyError, TypeError):
                pass
            return find(written)

        return computed

    pick = itemgetter(*bound)

    def by_bindings() -> Value:
        try:
            return entries[pick(slots)]
        except (KeyError, TypeError):
            pass
        return find(pick(slots))

    return by_bindings


def _slots_of(compiler: Compiler, indices: list[Node]) -> list[int]:
    """The slots of the indices if they are all plain bindings, as most are. Otherwise none."""
    bindings = compiler.bindings
    slots = [bindings[i.name] for i in indices if type(i) is Reference and not i.indices and i.name in bindings]
    return slots if len(slots) == len(indices) else []


def _let_entry(compiler: Compiler, symbol: Symbol, node: Reference) -> Thunk:
    index, require = key_of(compiler, node), compiler.draft.require

    def run() -> Value:
        key = index()
        for definition in symbol.needs.get(key, ()):
            require(definition)
        return symbol.entries[key] if key in symbol.entries else symbol.missing(key, node)

    return run


def key_of(compiler: Compiler, node: Reference) -> Thunk:
    """The indices of a reference, as a key."""
    indices = node.indices
    if not indices:
        return tuple
    if (bound := _slots_of(compiler, indices)) and compiler.arguments.isdisjoint(bound):
        return loops.key_in_slots(compiler, bound)
    index = _unchecked_index(compiler, indices)
    return lambda: _checked_key(index(), indices)


def _unchecked_index(compiler: Compiler, indices: list[Node]) -> Thunk:
    parts = [compiler.value(index) for index in indices]
    if len(parts) == 1:
        return parts[0]
    if len(parts) == 2:
        first, second = parts
        return lambda: (first(), second())
    return lambda: tuple([part() for part in parts])


def _checked_key(written: Value, indices: list[Node]) -> Key:
    if len(indices) == 1:
        return as_key(written, indices[0])
    return joined(map(as_key, written, indices))


def has_members(scope: Scope, node: Node) -> Fault:
    names = [name for name, symbol in scope.symbols.items() if isinstance(symbol, Symbol)]
    hint = f"name a part of it after a dot: {listing(names if isinstance(scope, Port) else ['present', *names], 20)}"
    return Fault(f"{scope.name} has no value of its own", node, hint)


def unknown(compiler: Compiler, node: Reference, bindings: list[str]) -> Fault:
    name, place = node.name, Node(node.start, node.start + len(node.name))
    if isinstance(compiler.symbols.get(name), AnyFunction):
        return Fault(f"{name} is a function", place, f"call it: {name}(...)")
    if compiler.symbols.get(name):
        return Fault(f"{name} is a component", place, f"declare a unit of it: `unit name = {name}(...);`")
    if name in compiler.scope.declared:
        return used_too_early(compiler, compiler.scope.declared[name], place)
    if any(character in "²³¹⁰⁴⁵⁶⁷⁸⁹" for character in name):
        return Fault(f"unknown name {name}", place, "write a power with `^`, as in x^2")
    namesake = compiler.symbols.get(name.upper())
    if isinstance(namesake, Symbol) and namesake.keyword == "set":
        return Fault(
            f"unknown name {name}", place, f"bind it with `for {name} in {name.upper()}`, or write {name.upper()}"
        )
    otherwise = "declare it with set, param, var, bool or let; a string needs quotes"
    known = [*bindings, *compiler.symbols, *compiler.scope.declared]
    return Fault(f"unknown name {name}", place, _HABITS.get(name) or suggestion(name, known, otherwise))


def used_too_early(compiler: Compiler, head: syntax.Head, use: Node) -> Fault:
    if compiler.sources.of(head) is compiler.sources.of(use) and head.start < use.start:
        return Fault(f"{head.name} is used in its own declaration", use, "define it from what is declared above")
    hint = f"move its declaration, on {compiler.sources.place(head, use)}, above this line"
    return Fault(f"{head.name} is used before it is declared", use, hint)
