"""Looks over the names that a model or a component declares, before any of its statements runs."""

from collections.abc import Iterator

from gdpc.language import syntax
from gdpc.language.faults import Fault
from gdpc.language.sources import Sources
from gdpc.language.syntax import Head, Node, Reference

_BLOCKS = (syntax.Term, syntax.Disjunction, syntax.For)


def survey(sources: Sources, nodes: list[Node]) -> tuple[dict[str, Head], dict[str, Reference]]:
    """The declared names, and the Booleans of terms. Refuses a name that is declared twice."""
    declared: dict[str, Head] = {}
    terms: dict[str, Reference] = {}

    def twice(again: Head | Reference, first: Node) -> Fault:
        place = sources.place(first, again)
        hint = f"the first is on {place}; rename one of them"
        if isinstance(again, Reference):
            hint = f"a term declares its own Boolean; rename it, or remove the one on {place}"
        return Fault(f"{again.name} is declared twice", again, hint)

    for node in nodes:
        if isinstance(node, syntax.Declaration):
            for head in node.heads:
                if head.name in declared or head.name in terms:
                    raise twice(head, declared.get(head.name) or terms[head.name])
                declared[head.name] = head
        elif not isinstance(node, syntax.Statement):
            for boolean in _term_booleans(node):
                if boolean.name in declared:
                    raise twice(boolean, declared[boolean.name])
                terms.setdefault(boolean.name, boolean)
    return declared, terms


def _term_booleans(root: Node) -> Iterator[Reference]:
    stack = [root]
    while stack:
        node = stack.pop()
        if isinstance(node, syntax.Term) and node.boolean and not node.negated:
            yield node.boolean
        if isinstance(node, _BLOCKS):
            stack += reversed(node.body)
        elif isinstance(node, syntax.If):
            stack += reversed([*(inner for _, body in node.cases for inner in body), *node.otherwise])
