"""Compiles `connect` statements and named streams."""

from collections.abc import Callable
from itertools import pairwise

from gdpc.ir.expression import Var
from gdpc.language import syntax
from gdpc.language.expanding import loops, members
from gdpc.language.expanding.compiler import Compiler
from gdpc.language.expanding.declarations import run_once
from gdpc.language.faults import Fault, listing
from gdpc.language.flowsheets.presence import Presence
from gdpc.language.flowsheets.scopes import Port, Scope
from gdpc.language.symbols import Symbol
from gdpc.language.syntax import Node
from gdpc.language.values import Key, Thunk, entry_name, shown

_ONE: Key = ()  # the key of a port that is not taken together with others


def connect(compiler: Compiler, node: syntax.Connect) -> Thunk:
    steps = [(_pairs(compiler, left, right), Node(left.start, right.end)) for left, right in pairwise(node.items)]
    home = compiler.draft.block

    def run() -> None:
        if compiler.draft.block is not home:
            raise Fault("`connect` cannot stand in a term", node, "declare an `optional stream` outside of it")
        for pairs, place in steps:
            compiler.network.join(pairs(), place)

    return run


def declare_stream(compiler: Compiler, node: syntax.Part) -> None:
    head, scope, network = node.heads[0], compiler.scope, compiler.network
    assert isinstance(node.value, syntax.Connect)
    left, right = node.value.items
    symbol = Symbol("stream", head, bool(head.clauses), prefix=scope.prefix)

    def compile_entry(key_of: Thunk) -> Thunk:
        pairs_of = _pairs(compiler, left, right)

        def add() -> None:
            key, pairs = key_of(), pairs_of()
            if len(pairs) != 1:
                raise Fault("a named stream joins one pair of ports", node, "index the stream, and both ports")
            stream = symbol.entries[key] = Scope(scope.prefix + entry_name(head.name, key), presence=scope.presence)
            (link,) = network.join(pairs, Node(left.start, right.end), stream.name)
            link.flows = network.new_flows(link)
            for name, flow in link.flows.items():
                field = link.source.fields[name]
                flows = Symbol("var", link.source.symbols[field.name].head, field.key != (), prefix=stream.prefix)
                stream.symbols.setdefault(field.name, flows).entries[field.key] = flow
            if node.optional:
                presence = Presence(compiler.draft, stream.name, compiler.span(head), scope.presence)
                presence.variables += [flow for flow in link.flows.values() if isinstance(flow, Var)]
                presence.close()
                network.presences.append(presence)
                stream.presence = link.presence = presence
            elif scope.presence:
                scope.presence.variables += [flow for flow in link.flows.values() if isinstance(flow, Var)]

        return add

    run_once(compiler, node, loops.over_domain(compiler, head, compile_entry))
    compiler.symbols[head.name] = symbol


def _pairs(compiler: Compiler, left: Node, right: Node) -> Callable[[], list[tuple[Port, Port]]]:
    sources_of, targets_of, scope = ports(compiler, left, False), ports(compiler, right, True), compiler.scope

    def run() -> list[tuple[Port, Port]]:
        sources, targets = sources_of(), targets_of()
        if sources.keys() != targets.keys():
            odd = next(key for key in (*sources, *targets) if key not in sources or key not in targets)
            reason = "is indexed" if _ONE in sources or _ONE in targets else f"has the index {shown(odd)}"
            hint = "give both the same indices, or name one entry of each, as in `a.outlet[1] -> b.inlet`"
            raise Fault(f"these ports do not match: only one side {reason}", Node(left.start, right.end), hint)
        for ends, node, is_target in ((sources, left, False), (targets, right, True)):
            for port in ends.values():
                # Seen from inside its unit, an input supplies and an output takes.
                if (port.is_input != (port.parent is scope)) != is_target:
                    kind, verb = "an input" if port.is_input else "an output", "end" if is_target else "start"
                    hint = "write `connect OUTPUT -> INPUT;`"
                    raise Fault(f"{port.name} is {kind}, so a stream cannot {verb} there", node, hint)
        return [(source, targets[key]) for key, source in sources.items()]

    return run


def ports(compiler: Compiler, node: Node, wants_input: bool) -> Callable[[], dict[Key, Port]]:
    """One port, or all entries of an indexed one. A unit stands for its only input or output."""
    locate, keyword = members.locator(compiler, node), "input" if wants_input else "output"

    def run() -> dict[Key, Port]:
        _, symbol, key = locate()
        if symbol.keyword == "unit":
            unit = members.entry(symbol, key, node)
            found = [each for each in unit.symbols.values() if isinstance(each, Symbol) and each.keyword == keyword]
            found = [each for each in found if each.entries] or found
            if not found:
                raise Fault(f"{unit.name} has no {keyword}", node, "a stream runs from left to right")
            if len(found) > 1:
                hint = (
                    f"name one of them: {listing(f'{compiler.sources.text(node)}.{each.head.name}' for each in found)}"
                )
                raise Fault(f"{unit.name} has {len(found)} {keyword}s", node, hint)
            symbol, key = found[0], ()
        elif symbol.keyword not in ("input", "output"):
            raise Fault.about(node, "is not a unit or a port")
        return symbol.entries if key == () else {_ONE: members.entry(symbol, key, node)}

    return run
