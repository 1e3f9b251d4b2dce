"""Carries out the declaration of a port."""

import math
from collections.abc import Callable
from typing import TypeAlias

from gdpc.ir.model import Let
from gdpc.language import syntax
from gdpc.language.expanding import connections, declarations, loops
from gdpc.language.expanding.compiler import Compiler
from gdpc.language.faults import Fault
from gdpc.language.flowsheets.scopes import Field, Port
from gdpc.language.limits import ENTRY_STEPS, VARIABLE_STEPS
from gdpc.language.measures.units import NUMBER
from gdpc.language.symbols import Symbol
from gdpc.language.syntax import Declaration, Head
from gdpc.language.values import Key, Thunk, entry_name

_ROLES = ("flow", "quality", "equal")
_Preparer: TypeAlias = Callable[[Declaration], list[Declaration]]


def declare_port(compiler: Compiler, node: Declaration, prepare: _Preparer) -> None:
    """`prepare` rewrites the declaration of a field just before its turn."""
    head, unit, value = node.heads[0], compiler.scope, node.value
    if unit.parent is None:
        raise Fault(
            f"`{node.keyword}` declarations belong in a component", node, "move it into `component Name { ... }`"
        )
    assert value is not None
    symbol = Symbol(node.keyword, head, bool(head.clauses), prefix=unit.prefix)
    is_input = node.keyword == "input"

    def compile_own(key_of: Thunk) -> Thunk:
        assert isinstance(value, syntax.Body)
        compiler.steps += 4 * VARIABLE_STEPS
        compiler.symbols[head.name] = symbol
        bindings = compiler.bindings

        def add() -> None:
            key, outer = key_of(), compiler.bindings
            name = unit.prefix + entry_name(head.name, key)
            port = symbol.entries[key] = Port(name, {}, {}, unit.presence, unit, unit.place, is_input)
            compiler.network.ports.append(port)
            compiler.bindings = bindings
            _declare_fields(compiler, port, value, prepare)
            compiler.bindings = outer

        return add

    def compile_borrowed(key_of: Thunk) -> Thunk:
        found = connections.ports(compiler, value, is_input)

        def add() -> None:
            key, ports = key_of(), found()
            if key != () and () not in ports:
                raise Fault.about(value, "is indexed", "name one of its entries")
            for inner, port in ports.items():
                if port.is_input != is_input:
                    raise Fault(f"{port.name} is not an {node.keyword}", value)
                port.place = unit.place  # it is now for whoever declares this unit to connect it
                symbol.entries[inner if key == () else key] = port

        return add

    compile_entry = compile_own if isinstance(value, syntax.Body) else compile_borrowed
    declarations.run_once(compiler, node, loops.over_domain(compiler, head, compile_entry))
    compiler.symbols[head.name] = symbol


def _declare_fields(compiler: Compiler, port: Port, body: syntax.Body, prepare: _Preparer) -> None:
    for node in (each for item in body.items for each in prepare(_as_field(item))):
        for head in node.heads:
            if port.declared.setdefault(head.name, head) is not head:
                raise Fault(f"{head.name} is declared twice", head, "rename one of them")
            symbol = _variables(compiler, port, node, head) if node.value is None else _values(compiler, port, node)
            port.symbols[head.name] = symbol
            for key, value in symbol.entries.items():
                name = entry_name(head.name, key)
                if port.presence and node.keyword != "flow":
                    value = symbol.entries[key] = port.presence.state(value, port.prefix + name)
                port.fields[name] = Field(node.keyword, head.name, key, value, head.measure or NUMBER)
    roles = {node.keyword for node in body.items if isinstance(node, Declaration)}
    if "quality" in roles and "flow" not in roles:
        raise Fault(f"{port.name} has a quality, but no flow to carry it", body, "add a `flow`, or write `equal`")


def _as_field(node: syntax.Node) -> Declaration:
    if not isinstance(node, Declaration) or node.keyword not in _ROLES:
        hint = "write `flow F;`, `quality T = ...;` or `equal P;` here, and anything else after the port"
        raise Fault("a port holds only flows, qualities and equal values", node, hint)
    return node


def _variables(compiler: Compiler, port: Port, node: Declaration, head: Head) -> Symbol:
    kind, attributes = declarations.read_attributes(node)
    if node.keyword == "flow":
        attributes.setdefault("lower bound", syntax.Literal(head.start, head.end, 0.0))
    return declarations.declare_variable(compiler, head, kind, attributes, port)


def _values(compiler: Compiler, port: Port, node: Declaration) -> Symbol:
    head, expression, draft = node.heads[0], node.value, compiler.draft
    assert expression is not None
    symbol, span = Symbol(node.keyword, head, bool(head.clauses), prefix=port.prefix), compiler.span(head)

    def compile_entry(key_of: Thunk) -> Thunk:
        compiler.steps += VARIABLE_STEPS + ENTRY_STEPS
        value_of = compiler.outermost(expression)

        def add() -> None:
            key: Key = key_of()
            name = port.prefix + entry_name(head.name, key)
            value = symbol.entries[key] = draft.numeric(value_of(), expression)
            if isinstance(value, float) and not (math.isfinite(value) and (value >= 0 or node.keyword != "flow")):
                raise Fault(f"{name} cannot be {value:g}", expression, "mend the data that gives it")
            if port.presence and node.keyword == "flow":
                port.presence.lets.append((len(draft.lets), value))
            draft.lets.append(Let(name, value, span))
            draft.show_in(head.measure, draft.lets[-1:])

        return add

    declarations.run_once(compiler, node, loops.over_domain(compiler, head, compile_entry))
    return symbol
