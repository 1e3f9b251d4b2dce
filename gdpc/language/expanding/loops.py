"""Compiles index lists, generators and `for` statements."""

from __future__ import annotations

from collections.abc import Callable, Collection
from operator import itemgetter
from typing import TYPE_CHECKING

from gdpc.language import syntax
from gdpc.language.expanding import logic
from gdpc.language.faults import Fault, counted
from gdpc.language.limits import MAX_BLOCK_NESTING, MAX_SET_SIZE
from gdpc.language.symbols import Symbol
from gdpc.language.syntax import Binding, Filter, Node
from gdpc.language.values import Key, OrderedSet, Thunk, Value, as_set, joined, shown

if TYPE_CHECKING:
    from gdpc.language.expanding.compiler import Compiler

# A loop this short, with none inside it, ends before anyone would ask it to stop.
_SHORT_LOOP = 256


def loop(
    compiler: Compiler, clauses: list[Binding | Filter], compile_body: Callable[[], Thunk], is_statement: bool = False
) -> Thunk:
    """Runs the body once for each combination of the bindings, which are in scope while it is compiled."""
    for clause in clauses:
        if isinstance(clause, Binding) and not clause.names:
            raise Fault.about(clause, "binds no name", "write it as in `for i in I`, with a filter after `if`")
    sure_steps = compiler.sure_steps
    run = _nest(compiler, clauses, [], lambda members: compile_body())
    if not is_statement:  # an expression may lie on the untaken side of a condition
        compiler.sure_steps = sure_steps
    return run


def over_domain(compiler: Compiler, head: syntax.Head, compile_body: Callable[[Thunk], Thunk]) -> Thunk:
    """A loop over the index list of a declaration. `compile_body` is given the thunk of the current key."""
    if not head.clauses:
        return compile_body(tuple)
    return _nest(compiler, head.clauses, [], lambda members: compile_body(key_in_slots(compiler, members)))


def key_in_slots(compiler: Compiler, members: list[int]) -> Thunk:
    """The key that the current members of some loops make."""
    slots, pick = compiler.slots, itemgetter(*members)
    if len(members) == 1:
        return lambda: pick(slots)
    if len(members) > 2:
        return lambda: joined(pick(slots))

    def pair() -> Value:
        key = pick(slots)
        return joined(key) if type(key[0]) is tuple or type(key[1]) is tuple else key

    return pair


def values(compiler: Compiler, items: list[Node], compile_item: Callable[[Node], Thunk], steps_each: int = 1) -> Thunk:
    """The list of the items' values, where the last item may be a generator."""
    if not items or not isinstance(generator := items[-1], syntax.Generator):
        written = [compile_item(item) for item in items]
        return lambda: [item() for item in written]
    written = [compile_item(item) for item in items[:-1]]
    found: list[Value] = []

    def compile_body() -> Thunk:
        compiler.steps += steps_each
        element = compile_item(generator.element)
        return lambda: found.append(element())

    generate = loop(compiler, generator.clauses, compile_body)

    def run() -> list[Value]:
        nonlocal found
        found = [item() for item in written]
        generate()
        return found

    return run


def enter_block(compiler: Compiler, node: Node) -> None:
    """The caller lowers `block_nesting` again."""
    compiler.block_nesting += 1
    if compiler.block_nesting > MAX_BLOCK_NESTING:
        raise Fault(f"blocks and loops are nested more than {MAX_BLOCK_NESTING} deep", node, "write it more flatly")


def _nest(
    compiler: Compiler, clauses: list[Binding | Filter], members: list[int], compile_body: Callable[[list[int]], Thunk]
) -> Thunk:
    if not clauses:
        return compile_body(members)
    clause, rest = clauses[0], clauses[1:]
    enter_block(compiler, clause)
    if isinstance(clause, Filter):
        holds = logic.condition(compiler, clause.operand)
        body = compiler.metered(clause, lambda: _nest(compiler, rest, members, compile_body))
        compiler.block_nesting -= 1
        return lambda: holds() and body()

    match = _matched_part(compiler, clause, rest)
    domain = _members(compiler, clause, match)
    outer_bindings, outer_steps, outer_loops = compiler.bindings, compiler.steps, compiler.loops
    outer_sure_steps, size = compiler.sure_steps, 0 if match else _known_size(compiler, clause.domain)
    compiler.steps, compiler.sure_steps = 1, 0
    # A pattern of several names has one more slot, for the whole member.
    slot, *unpacked = compiler.bind(clause.names if len(clause.names) == 1 else ["", *clause.names])
    body = _nest(compiler, rest, [*members, slot], compile_body)
    run = _repeat(compiler, clause, domain, slot, len(unpacked), body, compiler.loops > outer_loops)
    compiler.sure_steps = outer_sure_steps + size * (compiler.steps + compiler.sure_steps)
    compiler.bindings, compiler.steps = outer_bindings, outer_steps + 4
    compiler.loops += 1
    compiler.block_nesting -= 1
    return run


def _matched_part(compiler: Compiler, clause: Binding, rest: list[Binding | Filter]) -> tuple[int, int] | None:
    """In `(i, j) in P if i == n`, with `n` from an outer loop: the position of `i` and the slot of `n`."""
    if len(clause.names) < 2 or not rest or not isinstance(rest[0], Filter):
        return None
    test = rest[0].operand
    if isinstance(test, syntax.Connective) and test.operators[0] == "and":
        test = test.operands[0]
    if not isinstance(test, syntax.Comparison) or test.operators not in (["=="], ["="]):
        return None
    names = [side.name for side in test.operands if isinstance(side, syntax.Reference) and not side.indices]
    inner = [name for name in names if clause.names.count(name) == 1]
    outer = [compiler.bindings[name] for name in names if name in compiler.bindings and name not in clause.names]
    if inner and outer and outer[0] not in compiler.arguments:
        return clause.names.index(inner[0]), outer[0]
    return None


def _members(compiler: Compiler, clause: Binding, match: tuple[int, int] | None) -> Thunk:
    """What a binding runs through. With a match it skips what the filter would, which keeps networks linear."""
    domain, slots, width = compiler.value(clause.domain), compiler.slots, len(clause.names)

    def run() -> Collection[Key]:
        members = as_set(domain(), clause.domain)
        if width > 1 and members and members.width != width:
            message = f"has members of {counted(members.width, 'part')}, but {width} names are given"
            raise Fault.about(clause.domain, message, "give one name to each part, or one name to the whole")
        return members.with_part(match[0], slots[match[1]]) if match and members else members

    return run


def _known_size(compiler: Compiler, domain: Node) -> int:
    """The size of a set that is plainly the same in every round of the enclosing loops, or else 0."""

    def constant(node: Node) -> Value:
        if isinstance(node, syntax.Reference) and not node.indices and node.name not in compiler.bindings:
            symbol = compiler.symbols.get(node.name)
            return symbol.entries.get(()) if isinstance(symbol, Symbol) else None
        return node.value if isinstance(node, syntax.Literal) else None

    if isinstance(domain, syntax.Range):
        first, last = constant(domain.left), constant(domain.right)
        is_known = type(first) is float and type(last) is float and 0 <= last - first < MAX_SET_SIZE
        return int(last - first) + 1 if is_known else 0
    members = constant(domain)
    return len(members) if isinstance(members, OrderedSet) else 0


def _repeat(
    compiler: Compiler, clause: Binding, domain: Thunk, slot: int, width: int, body: Thunk, outer: bool
) -> Thunk:
    slots, meter, steps = compiler.slots, compiler.meter, compiler.steps
    sure_steps = compiler.sure_steps
    parts = slice(slot + 1, slot + 1 + width)

    def run() -> None:
        members = domain()
        size = len(members)
        meter.charge(size * steps, clause)
        if sure_steps:
            meter.foresee(size * sure_steps, clause)
        rounds = meter.paced(members, steps, clause) if outer or size > _SHORT_LOOP else members
        try:
            if width:
                for member in rounds:
                    slots[slot] = slots[parts] = member
                    body()
            else:
                for member in rounds:
                    slots[slot] = member
                    body()
        except Fault as fault:
            named = slots[parts] if width else [slots[slot]]
            fault.bindings[:0] = [f"{name} = {shown(part)}" for name, part in zip(clause.names, named, strict=False)]
            raise

    return run
