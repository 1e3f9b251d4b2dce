"""Carries out the declarations of components, and of units, each of which runs its component's statements anew."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from gdpc.ir.flowsheet import Instance
from gdpc.language import syntax
from gdpc.language.expanding import arguments, loops, references
from gdpc.language.expanding.arguments import Passed
from gdpc.language.expanding.compiler import Compiler
from gdpc.language.expanding.declarations import run_once
from gdpc.language.expanding.names import survey
from gdpc.language.faults import Fault, listing, suggestion
from gdpc.language.flowsheets.presence import Presence
from gdpc.language.flowsheets.scopes import InnerNames, Scope
from gdpc.language.limits import MAX_UNIT_NESTING, UNIT_STEPS
from gdpc.language.symbols import Symbol, TermSymbol
from gdpc.language.syntax import Declaration, Head, Node, Reference
from gdpc.language.values import Thunk, entry_name

# Runs statements in the compiler's current scope, with what is passed to its sets and params.
Runner: TypeAlias = Callable[[list[Node], dict[str, Passed]], None]


@dataclass(slots=True, eq=False)
class Component:
    name: str
    body: list[Node]
    home: Scope  # where the names that it does not declare are looked up
    declared: dict[str, Head]
    terms: dict[str, Reference]
    data: dict[str, Declaration]  # its sets and params


class Components:
    def __init__(self, compiler: Compiler, run: Runner) -> None:
        self._compiler = compiler
        self._run = run
        self._under_way: list[Component] = []

    def declare_component(self, node: Declaration) -> None:
        compiler, head = self._compiler, node.heads[0]
        assert isinstance(node.value, syntax.Body)
        if compiler.scope.parent:
            raise Fault("a component cannot be declared inside another", head, "move it above the other")
        body = node.value.items
        declared, terms = survey(compiler.sources, body)
        if taken := declared.get("present") or terms.get("present"):
            raise Fault("every unit has a Boolean `present` already", taken, "choose another name")
        data = {each.heads[0].name: each for each in body if isinstance(each, Declaration) and _is_data(each)}
        scope = compiler.scope
        compiler.symbols[head.name] = Component(scope.prefix + head.name, body, scope, declared, terms, data)

    def declare_unit(self, node: syntax.Part) -> None:
        compiler, head, call = self._compiler, node.heads[0], node.value
        assert isinstance(call, syntax.Instantiation)
        component, scope = self._component(call), compiler.scope
        symbol = Symbol("unit", head, bool(head.clauses), prefix=scope.prefix)
        inherited = self._namesakes(component, call)

        def compile_entry(key_of: Thunk) -> Thunk:
            compiler.steps += UNIT_STEPS
            written = {each.name: arguments.argument(compiler, each) for each in call.arguments}

            def add() -> None:
                key, passed = key_of(), inherited | {name: value() for name, value in written.items()}
                symbol.entries[key] = self._unit(scope.prefix + entry_name(head.name, key), component, passed, node)

            return add

        run_once(compiler, node, loops.over_domain(compiler, head, compile_entry))
        compiler.draft.check_names([unit.name for unit in symbol.entries.values()], head)
        compiler.symbols[head.name] = symbol

    def _component(self, call: syntax.Instantiation) -> Component:
        compiler, name = self._compiler, call.name
        place = Node(call.start, call.start + len(name))
        component = compiler.library.find(name, place) if "." in name else compiler.symbols.get(name)
        if not isinstance(component, Component):
            if component is not None:
                raise Fault(f"{name} is not a component", place)
            if name in compiler.scope.declared:
                raise references.used_too_early(compiler, compiler.scope.declared[name], place)
            top = self._under_way[0].home if self._under_way else compiler.scope
            if name in top.declared:
                raise Fault(
                    f"{name} is used before it is declared", place, "declare it above the first unit that needs it"
                )
            known = [other for other, symbol in top.symbols.items() if isinstance(symbol, Component)]
            hint = suggestion(name, known, "one of the library has that library's name before it, as in water.Source")
            raise Fault(f"unknown component {name}", place, hint)
        if component in self._under_way:
            cycle = [each.name for each in self._under_way[self._under_way.index(component) :]]
            message = f"{name} contains itself" + (f": {' -> '.join([*cycle, name])}" if len(cycle) > 1 else "")
            raise Fault(message, place, "for a chain of units, index one: `unit stage[1..n] = ...`")
        if len(self._under_way) >= MAX_UNIT_NESTING:
            raise Fault(f"units are nested more than {MAX_UNIT_NESTING} deep", place, "write it more flatly")
        return component

    def _namesakes(self, component: Component, call: syntax.Instantiation) -> dict[str, Passed]:
        """Checks the arguments. A set or param that is left without a value takes that of its name around the unit."""
        given: set[str] = set()
        for each in call.arguments:
            place = Node(each.start, each.start + len(each.name))
            if each.name not in component.data:
                hint = suggestion(each.name, component.data, f"it takes {listing(component.data, 20) or 'nothing'}")
                raise Fault(f"{component.name} has no set or param {each.name}", place, hint)
            if each.name in given:
                raise Fault(f"{each.name} is given twice", place, "keep one of the two")
            given.add(each.name)
        inherited = {}
        for name, node in component.data.items():
            if name not in given and node.value is None and node.default is None:
                symbol = self._around(name)
                if not isinstance(symbol, Symbol) or symbol.keyword != node.keyword:
                    hint = f"pass `{name} = ...`, or declare `{node.keyword} {name}` above for all units"
                    raise Fault(f"{component.name} needs a value for {name}", call, hint)
                inherited[name] = arguments.namesake(symbol, call)
        return inherited

    def _around(self, name: str) -> object:
        scope: Scope | None = self._compiler.scope
        while scope and name not in scope.symbols:
            scope = scope.parent
        return scope and scope.symbols[name]

    def _unit(self, name: str, component: Component, passed: dict[str, Passed], node: syntax.Part) -> Scope:
        compiler, outer, head = self._compiler, self._compiler.scope, node.heads[0]
        place = outer.place if compiler.library.holds(head) else head
        symbols = InnerNames(component.declared, component.home.symbols)
        unit = Scope(name, symbols, component.declared, outer.presence, outer, place)
        terms = {
            term: TermSymbol("term", boolean, bool(boolean.indices), prefix=unit.prefix)
            for term, boolean in component.terms.items()
        }
        symbols.update(terms)
        if node.optional:
            unit.presence = Presence(compiler.draft, name, compiler.span(head), outer.presence)
            compiler.network.presences.append(unit.presence)
        presence = unit.presence
        present = presence.boolean.index if presence else None
        compiler.network.instances.append(Instance(name, component.name, present, outer.name))
        self._under_way.append(component)
        try:
            with compiler.inside(unit, bool(component.home.name)):
                self._run(component.body, passed)
            for symbol in terms.values():
                symbol.check_uses()
        except Fault as fault:
            if not any(binding.startswith("the unit is") for binding in fault.bindings):
                fault.bindings.insert(0, f"the unit is {name}")
            raise compiler.library.blamed_on(fault, place or head) from None
        self._under_way.pop()
        if presence:
            for symbol in terms.values():
                for boolean in symbol.entries.values():
                    presence.vanishes(boolean)
            if node.optional:
                presence.close()
        return unit


def _is_data(node: Declaration) -> bool:
    return node.keyword == "param" or (node.keyword == "set" and not node.heads[0].clauses)
