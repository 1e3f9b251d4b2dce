"""Runs a model's statements in order, which builds its IR."""

import math
from collections.abc import Mapping
from typing import Any

from gdpc.ir.model import Model, Objective
from gdpc.language import syntax
from gdpc.language.expanding import declarations
from gdpc.language.expanding.compiler import Compiler
from gdpc.language.expanding.declarations import run_once
from gdpc.language.expanding.overrides import read_overrides
from gdpc.language.expanding.params import declare_param
from gdpc.language.expanding.statements import Statements
from gdpc.language.faults import Fault
from gdpc.language.limits import Meter
from gdpc.language.sources import Sources
from gdpc.language.symbols import TermSymbol
from gdpc.language.syntax import Node
from gdpc.language.tables.reader import TableReader


def expand(nodes: list[Node], params: Mapping[str, Any] | None, name: str, sources: Sources, meter: Meter) -> Model:
    """Empties `nodes` as it goes, so that a large file's syntax and its IR are not both in memory."""
    compiler = Compiler(sources, meter)
    statements = Statements(compiler)
    term_symbols = _survey_names(compiler, nodes)
    _check_objectives(sources, nodes)
    overrides = read_overrides(params, _declarations(nodes))
    tables = TableReader(sources, meter, nodes)
    nodes.reverse()
    while nodes:
        node = nodes.pop()
        if isinstance(node, syntax.Objective):
            _set_objective(compiler, statements, node)
        elif not isinstance(node, syntax.Declaration):
            run_once(compiler, node, statements.statement(node))
        elif node.keyword == "set":
            declarations.declare_set(compiler, node, tables)
        elif node.keyword == "param":
            declare_param(compiler, node, tables, overrides.get(node.heads[0].name))
        elif node.keyword != "let":
            declarations.declare_variables(compiler, node)
        elif node.parameters is None:
            declarations.declare_let(compiler, node)
        else:
            declarations.declare_function(compiler, node)
    for symbol in term_symbols:
        symbol.check_uses()
    compiler.symbols.clear()  # functions refer back to the compiler, and the cycle would keep everything alive
    return compiler.draft.model(name)


def _declarations(nodes: list[Node]) -> list[syntax.Declaration]:
    return [node for node in nodes if isinstance(node, syntax.Declaration)]


def _survey_names(compiler: Compiler, nodes: list[Node]) -> list[TermSymbol]:
    """Refuses a name that is declared twice, and makes the Booleans of terms known throughout the model."""
    declared = compiler.declared_anywhere
    terms: dict[str, TermSymbol] = {}

    def twice(again: syntax.Head | syntax.Reference, first: Node) -> Fault:
        place = compiler.sources.place(first, again)
        hint = f"the first is on {place}; rename one of them"
        if isinstance(again, syntax.Reference):
            hint = f"a term declares its own Boolean; rename it, or remove the one on {place}"
        return Fault(f"{again.name} is declared twice", again, hint)

    for node in nodes:
        for head in node.heads if isinstance(node, syntax.Declaration) else ():
            if head.name in declared or head.name in terms:
                raise twice(head, declared.get(head.name) or terms[head.name].head)
            declared[head.name] = head
        for boolean in _term_booleans(node):
            if boolean.name in declared:
                raise twice(boolean, declared[boolean.name])
            if boolean.name not in terms:
                terms[boolean.name] = TermSymbol("term", boolean, bool(boolean.indices))
    compiler.symbols.update(terms)
    return list(terms.values())


def _term_booleans(root: Node) -> list[syntax.Reference]:
    booleans = []
    stack = [root]
    while stack:
        node = stack.pop()
        if isinstance(node, syntax.Term) and node.boolean and not node.negated:
            booleans.append(node.boolean)
        if isinstance(node, _BLOCKS):
            stack += reversed(node.body)
        elif isinstance(node, syntax.If):
            stack += reversed([*(inner for _, body in node.cases for inner in body), *node.otherwise])
    return booleans


_BLOCKS = (syntax.Term, syntax.Disjunction, syntax.For)


def _check_objectives(sources: Sources, nodes: list[Node]) -> None:
    objectives = [node for node in nodes if isinstance(node, syntax.Objective)]
    if len(objectives) > 1:
        first, second = objectives[:2]
        hint = f"the first is on {sources.place(first, second)}; weigh both in one, or make one a constraint"
        raise Fault("a model has at most one objective", second, hint)


def _set_objective(compiler: Compiler, statements: Statements, node: syntax.Objective) -> None:
    if isinstance(node.expression, syntax.Comparison):
        raise Fault("the objective is a comparison", node.expression, "to name it, write `minimize cost: ...;`")
    label, value = statements.label(node.label), compiler.outermost(node.expression)
    expression = compiler.draft.numeric(run_once(compiler, node, value), node.expression)
    if isinstance(expression, float) and math.isinf(expression):
        raise Fault("the objective is infinite", node.expression, "mend the data that gives it")
    compiler.draft.objective = Objective(expression, node.maximize, label(), compiler.sources.span(node))
