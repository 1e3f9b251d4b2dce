"""Compiles dotted names, which reach into units, ports and named streams."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from gdpc.language import syntax
from gdpc.language.expanding import references
from gdpc.language.faults import Fault, listing, suggestion
from gdpc.language.flowsheets.scopes import Port, Scope
from gdpc.language.symbols import Symbol
from gdpc.language.syntax import Node, Reference
from gdpc.language.values import SYMBOLIC, Key, Thunk, Value, entry_name

if TYPE_CHECKING:
    from gdpc.language.expanding.compiler import Compiler

_VANISHING = ("let", "flow")


def member(compiler: Compiler, node: syntax.Member) -> Thunk:
    locate, last, here = locator(compiler, node), node.parts[-1], compiler.scope.presence
    compiler.may_be_deep = True

    def run() -> Value:
        owner, symbol, key = locate()
        value = entry(symbol, key, last)
        if isinstance(value, Scope):
            raise references.has_members(value, node)
        presence, needs = owner.presence, symbol.needs.get(key, ())
        is_outside = presence and not (here and here.is_within(presence))
        if presence and is_outside and symbol.keyword in _VANISHING and type(value) in (float, *SYMBOLIC):
            return presence.from_outside(value, owner.prefix + entry_name(last.name, key), needs)
        for definition in needs:
            compiler.draft.require(definition)
        return value

    return run


def locator(compiler: Compiler, node: Node) -> Callable[[], tuple[Scope, Symbol, Key]]:
    """Follows a plain or a dotted name to its last symbol. Gives that with its owner, and the key that is asked for."""
    assert isinstance(node, syntax.Member | Reference)
    parts = node.parts if isinstance(node, syntax.Member) else [node]
    keys = [references.key_of(compiler, part) for part in parts]
    scope, first = compiler.scope, compiler.symbols.get(parts[0].name)
    compiler.steps += 4 * len(parts)
    if parts[0].name in compiler.bindings:
        hint = "to choose a unit by a binding, index it, as in `pump[i].outlet`"
        return compiler.failing(lambda: Fault(f"{parts[0].name} is a binding here, not a unit", parts[0], hint))
    if not isinstance(first, Symbol):
        return compiler.failing(lambda: references.unknown(compiler, parts[0], []))

    def run() -> tuple[Scope, Symbol, Key]:
        owner, symbol, key = scope, first, keys[0]()
        for before, part, key_of in zip(parts, parts[1:], keys[1:], strict=False):
            owner = entry(symbol, key, before)
            if not isinstance(owner, Scope):
                raise Fault.about(Node(node.start, before.end), "is not a unit, a port or a stream, so it has no parts")
            symbol, key = _symbol_of(owner, part), key_of()
        return owner, symbol, key

    return run


def entry(symbol: Symbol, key: Key, node: Node) -> Value:
    return symbol.entries[key] if key in symbol.entries else symbol.missing(key, node)


def _symbol_of(owner: Scope, part: Reference) -> Symbol:
    symbol = dict.get(owner.symbols, part.name)
    if isinstance(symbol, Symbol):
        # A term's symbol accepts any key, in case its term is still to come. In a finished unit none is.
        return symbol if symbol.keyword != "term" else Symbol("var", symbol.head, symbol.indexed, symbol.entries)
    if part.name == "present" and not isinstance(owner, Port):
        return Symbol("var", part, False, {(): owner.presence.boolean if owner.presence else True})
    names = [name for name, symbol in owner.symbols.items() if isinstance(symbol, Symbol)]
    hint = suggestion(part.name, [*names, "present"], f"it has {listing(names, 20) or 'no names'}")
    raise Fault(f"{owner.name} has no {part.name}", part, hint)
