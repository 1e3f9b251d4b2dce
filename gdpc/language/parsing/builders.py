"""One function for each rule of the grammar. It gets the offsets of the rule's text, then the rule's parts."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

from gdpc.language import syntax
from gdpc.language.faults import Fault
from gdpc.language.syntax import Node

T = TypeVar("T")


def _append(start: int, end: int, items: list[T], item: T) -> list[T]:
    items.append(item)
    return items


def _chain(kind: type[syntax.Chain], mixed: bool = True) -> Callable[..., Node]:
    """Builds a chain that groups left, so `(a + b) + c` is as flat as `a + b + c`."""

    def build(start: int, end: int, left: Node, operator: str, right: Node) -> Node:
        if isinstance(left, kind) and (mixed or left.operators[0] == operator):
            left.operands.append(right)
            left.operators.append(operator)
            left.start, left.end = start, end
            return left
        return kind(start, end, [left, right], [operator])

    return build


def _implies(start: int, end: int, premise: Node, rest: Node) -> Node:
    if not isinstance(rest, syntax.Implication):
        return syntax.Implication(start, end, deque([premise]), rest)
    rest.premises.appendleft(premise)
    return syntax.Implication(start, end, rest.premises, rest.conclusion)


def _conditional(start: int, end: int, value: Node, condition: Node, rest: Node) -> Node:
    if not isinstance(rest, syntax.Conditional):
        return syntax.Conditional(start, end, deque([(condition, value)]), rest)
    rest.cases.appendleft((condition, value))
    return syntax.Conditional(start, end, rest.cases, rest.otherwise)


def _if_statement(start: int, end: int, condition: Node, body: list[Node], rest: syntax.If | list[Node] | None) -> Node:
    if not isinstance(rest, syntax.If):
        return syntax.If(start, end, deque([(condition, body)]), rest or [])
    rest.cases.appendleft((condition, body))
    return syntax.If(start, end, rest.cases, rest.otherwise)


def _number(start: int, end: int, text: str) -> syntax.Literal:
    value = float(text.replace("−", "-"))
    if value == math.inf:
        raise Fault.about(Node(start, end), "is too large a number", "the largest is about 1.8e308; for none write inf")
    return syntax.Literal(start, end, value)


def _plain_names(nodes: list[Node], example: str) -> list[str]:
    names: dict[str, None] = {}
    for node in nodes:
        if not isinstance(node, syntax.Reference) or node.indices:
            raise Fault.about(node, "must be a plain name", f"write it as in `{example}`")
        if node.name in names and node.name != "_":
            raise Fault.about(node, "is named twice here", "give each place a name of its own")
        names[node.name] = None
    return [node.name for node in nodes if isinstance(node, syntax.Reference)]


def _binding(start: int, end: int, node: Node) -> Node:
    if not isinstance(node, syntax.Comparison):
        return syntax.Binding(start, end, [], node)
    if node.operators != ["in"]:
        raise Fault.about(node, "is not a set or a binding", "write `i in I`, and put a filter after `if`")
    pattern, domain = node.operands
    targets = pattern.items if isinstance(pattern, syntax.TupleLiteral) else [pattern]
    return syntax.Binding(start, end, _plain_names(targets, "(i, j) in P if j == 1"), domain)


def _function(start: int, end: int, head: syntax.Head, parameters: list[Node] | None, value: Node) -> Node:
    if head.clauses:
        raise Fault("a function takes no index list", head, "pass the index as an argument")
    return syntax.Declaration(
        start, end, "let", [head], value, parameters=_plain_names(parameters or [], "let f(a, b)")
    )


def _include(start: int, end: int, word: str, path: str) -> Node:
    if word != "include":
        raise Fault(f"a string cannot follow `{word}`", Node(start, end), 'to read a file, write `include "file.gdp";`')
    return syntax.Include(start, end, path[1:-1])


def _member(start: int, end: int, left: syntax.Reference | syntax.Member, part: syntax.Reference) -> Node:
    parts = left.parts if isinstance(left, syntax.Member) else [left]
    return syntax.Member(start, end, _append(start, end, parts, part))


def _library_call(start: int, end: int, function: syntax.Member, items: list[Node] | None) -> Node:
    if len(function.parts) > 2 or any(part.indices for part in function.parts):
        raise Fault.about(function, "is not a function", "write `*` for a product")
    return syntax.Application(start, end, ".".join(part.name for part in function.parts), items or [])


def _component(start: int, end: int, name: str, body: syntax.Body) -> Node:
    return syntax.Declaration(start, end, "component", [syntax.Head(start, body.start, name, None)], body)


def _stream(start: int, end: int, optional: str | None, head: syntax.Head, *ends: Node) -> Node:
    route = syntax.Connect(ends[0].start, end, list(ends))
    return syntax.Part(start, end, "stream", [head], route, optional=bool(optional))


BUILDERS: dict[str, Callable[..., Any]] = {
    "empty": lambda start, end: [],
    "first": lambda start, end, item: [item],
    "both": lambda start, end, *items: list(items),
    "same": lambda start, end, items: items,
    "append": _append,
    # Statements
    "for_statement": syntax.For,
    "if_statement": _if_statement,
    "disjunction": lambda start, end, word, label, body: syntax.Disjunction(start, end, bool(word), label, body),
    "term": lambda start, end, boolean, body: syntax.Term(start, end, boolean, False, body),
    "term_not": lambda start, end, boolean, body: syntax.Term(start, end, boolean, True, body),
    "constraint": syntax.Constraint,
    "proposition": syntax.Proposition,
    "objective": lambda start, end, word, label, goal: syntax.Objective(start, end, label, goal, word == "maximize"),
    "include": _include,
    # Declarations
    "set_declaration": lambda start, end, head, value: syntax.Declaration(start, end, "set", [head], value),
    "param_declaration": lambda start, end, head, *values: syntax.Declaration(start, end, "param", [head], *values),
    "var_declaration": lambda start, end, heads, rest: syntax.Declaration(start, end, "var", heads, attributes=rest),
    "bool_declaration": lambda start, end, heads: syntax.Declaration(start, end, "bool", heads),
    "let_declaration": lambda start, end, head, value: syntax.Declaration(start, end, "let", [head], value),
    "function_declaration": _function,
    "head": syntax.Head,
    "table": syntax.FromTable,
    "attribute": lambda start, end, keyword, *values: syntax.Attribute(start, end, keyword, list(values)),
    "interval": lambda start, end, lower, upper: syntax.Attribute(start, end, "in", [lower, upper]),
    "binding": _binding,
    "filter": syntax.Filter,
    # Flowsheets
    "component": _component,
    "body": syntax.Body,
    "port": lambda start, end, side, head, value: syntax.Declaration(start, end, side, [head], value),
    "field": lambda start, end, role, head, value: syntax.Declaration(start, end, role, [head], value),
    "variable_field": lambda start, end, role, heads, rest: syntax.Declaration(
        start, end, role, heads, None, None, rest
    ),
    "unit_declaration": lambda start, end, optional, head, call: syntax.Part(
        start, end, "unit", [head], call, optional=bool(optional)
    ),
    "stream_declaration": _stream,
    "instantiation": lambda start, end, name, arguments: syntax.Instantiation(start, end, name, arguments or []),
    "dotted": lambda start, end, *names: ".".join(names),
    "argument": syntax.Argument,
    "connect": syntax.Connect,
    "member": _member,
    "library_call": _library_call,
    # Expressions
    "conditional": _conditional,
    "connective": _chain(syntax.Connective, mixed=False),
    "implies": _implies,
    "logical_not": syntax.Not,
    "chain": lambda start, end, left, operator, right: syntax.Comparison(start, end, [left, right], [operator]),
    "longer_chain": _chain(syntax.Comparison),
    "not_in": lambda start, end, *words: "not in",
    "set_operation": _chain(syntax.SetOperation),
    "integer_range": syntax.Range,
    "addition": _chain(syntax.Addition),
    "multiplication": _chain(syntax.Multiplication),
    "minus": syntax.Minus,
    "exponentiation": syntax.Power,
    "number": _number,
    "string": lambda start, end, text: syntax.Literal(start, end, text[1:-1]),
    "measure": lambda start, end, text: syntax.Literal(start, end, text[1:-1]),
    "quantity": lambda start, end, text, unit: syntax.Quantity(
        start, end, float(_number(start, end, text).value), unit
    ),
    "infinity": lambda start, end: syntax.Literal(start, end, math.inf),
    "true": lambda start, end: syntax.Literal(start, end, True),
    "false": lambda start, end: syntax.Literal(start, end, False),
    "call": lambda start, end, name, items: syntax.Application(start, end, name, items or []),
    "tuple_literal": lambda start, end, first, rest: syntax.TupleLiteral(start, end, [first, *rest]),
    "list_literal": lambda start, end, items: syntax.ListLiteral(start, end, items or []),
    "set_literal": lambda start, end, items: syntax.SetLiteral(start, end, items or []),
    "keyed_literal": syntax.KeyedLiteral,
    "reference": syntax.Reference,
    "generator": syntax.Generator,
    "pair": syntax.Binary,
}
