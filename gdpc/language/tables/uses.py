"""What a model as a whole says about the shapes of its tables."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import fields

from gdpc.language import syntax
from gdpc.language.sources import Sources
from gdpc.language.syntax import Binding, Declaration, Head, Node
from gdpc.language.tables.cells import Wanted, folded


class Uses:
    def __init__(self, nodes: list[Node], sources: Sources) -> None:
        declarations = [node for node in nodes if isinstance(node, Declaration)]
        bodies = [node.value.items for node in declarations if isinstance(node.value, syntax.Body)]
        declarations += [node for body in bodies for node in body if isinstance(node, Declaration)]
        by_file: dict[object, list[Declaration]] = defaultdict(list)
        self._neighbours: dict[Node | None, list[Declaration]] = {}
        for node in declarations:
            if isinstance(node.value, syntax.FromTable):
                path = node.value.operand
                written = path.value if isinstance(path, syntax.Literal) else sources.text(path)
                self._neighbours[node.value] = by_file[sources.of(path).directory, written]
                self._neighbours[node.value].append(node)
        params, sets = (
            {node.heads[0].name for nodes in by_file.values() for node in nodes if node.keyword == keyword}
            for keyword in ("param", "set")
        )
        self.wanted = Wanted(set(map(folded, params)) - {""}, set(map(folded, sets)) - {""})
        self._widths = _widths_in_use(nodes, declarations) if sets else {}

    def beside(self, node: Declaration, keyword: str) -> list[Head]:
        """The sets or the params that come from the same table as a declaration."""
        return [other.heads[0] for other in self._neighbours[node.value] if other.keyword == keyword]

    def width(self, set_name: str) -> int:
        """The length of a set's tuples, if the model takes them apart. Otherwise 1."""
        return self._widths.get(set_name, 1)


def bindings(head: Node) -> list[Binding]:
    assert isinstance(head, Head)
    return [clause for clause in head.clauses or () if isinstance(clause, Binding)]


def index_sets(head: Node) -> list[str]:
    """The name of the set at each place of an index list, or "" where an expression stands."""
    return [_name(binding.domain) for binding in bindings(head)]


def _name(node: Node) -> str:
    return node.name if isinstance(node, syntax.Reference) else ""


def _widths_in_use(nodes: list[Node], declarations: list[Declaration]) -> dict[str, int]:
    """From `(i, j) in Arcs`, and from `flow[i, j]` after `var flow[Arcs]`."""
    heads = [head for node in declarations for head in node.heads]
    only_set = {head.name: names[0] for head in heads if len(names := index_sets(head)) == 1}
    patterns: dict[str, int] = {}
    references: dict[str, int] = {}
    for node in all_nodes(nodes):
        match node:
            case Binding(names=[_, _, *_]):
                patterns.setdefault(_name(node.domain), len(node.names))
            case syntax.Comparison(operands=[syntax.TupleLiteral() as member, members], operators=["in" | "not in"]):
                patterns.setdefault(_name(members), len(member.items))
            case syntax.Reference(indices=[_, _, *_] as indices) if node.name in only_set:
                references.setdefault(only_set[node.name], len(indices))
    return {name: width for name, width in (references | patterns).items() if name}


def all_nodes(roots: list[Node]) -> Iterator[Node]:
    stack: list[object] = [roots]
    while stack:
        item = stack.pop()
        if isinstance(item, Node):
            yield item
            stack += [getattr(item, field.name) for field in fields(item)[2:]]  # past its offsets
        elif isinstance(item, list | tuple | deque):
            stack += reversed(item)
