"""Runs a model's statements in order, which builds its IR."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from gdpc.ir.model import Model, Objective
from gdpc.language import syntax
from gdpc.language.expanding import connections, declarations, ports
from gdpc.language.expanding.arguments import Passed
from gdpc.language.expanding.compiler import Compiler
from gdpc.language.expanding.components import Components
from gdpc.language.expanding.declarations import run_once
from gdpc.language.expanding.names import survey
from gdpc.language.expanding.overrides import Override, read_overrides
from gdpc.language.expanding.params import declare_param
from gdpc.language.expanding.routing import Routes
from gdpc.language.expanding.statements import Statements
from gdpc.language.expanding.unclear_names import unclear_names
from gdpc.language.faults import Fault
from gdpc.language.flowsheets.scopes import Scope
from gdpc.language.limits import Meter
from gdpc.language.sources import Sources
from gdpc.language.symbols import Symbol, TermSymbol
from gdpc.language.syntax import Declaration, Node
from gdpc.language.tables.reader import TableReader

if TYPE_CHECKING:
    from gdpc.language.expanding.measuring import Measuring


def expand(nodes: list[Node], params: Mapping[str, Any] | None, name: str, sources: Sources, meter: Meter) -> Model:
    """Empties `nodes` as it goes, so that a large file's syntax and its IR are not both in memory."""
    compiler = Compiler(sources, meter)
    compiler.scope.declared, booleans = survey(sources, nodes)
    terms = {term: TermSymbol("term", boolean, bool(boolean.indices)) for term, boolean in booleans.items()}
    compiler.symbols.update(terms)
    _check_objectives(sources, nodes)
    routes = Routes(params)
    overrides = read_overrides(routes.take(""), _declarations(nodes))
    expansion = _Expansion(compiler, TableReader(sources, meter, nodes), routes)
    expansion.run(_emptying(nodes), overrides, {})
    for symbol in terms.values():
        symbol.check_uses()
        expansion.unclear += unclear_names(symbol)
    routes.check_all_taken([instance.name for instance in compiler.network.instances])
    flowsheet = compiler.network.finish()
    compiler.release()
    return compiler.draft.model(name, flowsheet)._replace(unclear_names=tuple(expansion.unclear))


class _Expansion:
    def __init__(self, compiler: Compiler, tables: TableReader, routes: Routes) -> None:
        self._compiler = compiler
        self._tables = tables
        self._routes = routes
        self.unclear: list[tuple[str, str, Hashable]] = []
        self._statements = Statements(compiler)
        self._components = Components(compiler, self._run_unit)
        self._measuring: Measuring | None = None
        if compiler.sources.have_units:
            from gdpc.language.expanding import measuring

            self._measuring = measuring.Measuring(compiler)
            tables.on_unit = self._measuring.heading
        compiler.library.run = self._run_library

    def run(self, nodes: Iterable[Node], overrides: dict[str, Override], passed: dict[str, Passed]) -> None:
        compiler, statements, measuring = self._compiler, self._statements, self._measuring
        for node in nodes:
            if isinstance(node, Declaration):
                override, argument = overrides.get(node.heads[0].name), passed.get(node.heads[0].name)
                for each in measuring.declarations(node, argument, override is not None) if measuring else (node,):
                    self._declare(each, override, argument)
                for head in node.heads if node.keyword in ("var", "bool", "let") else ():
                    if head.clauses and isinstance(symbol := compiler.symbols[head.name], Symbol):
                        self.unclear += unclear_names(symbol)
                continue
            node = measuring.statement(node) if measuring else node
            if isinstance(node, syntax.Objective):
                _set_objective(compiler, statements, node)
            else:
                run_once(compiler, node, statements.statement(node))

    def _run_unit(self, body: list[Node], passed: dict[str, Passed]) -> None:
        params = self._routes.take(self._compiler.scope.name)
        self.run(body, read_overrides(params, _declarations(body)) if params else {}, passed)

    def _run_library(self, nodes: list[Node], scope: Scope) -> None:
        with self._compiler.inside(scope, True):
            self.run(nodes, {}, {})

    def _declare(self, node: Declaration, override: Override | None, passed: Passed | None) -> None:
        compiler, head = self._compiler, node.heads[0]
        match node.keyword:
            case "var" | "bool":
                declarations.declare_variables(compiler, node)
            case "param":
                declare_param(compiler, node, self._tables, override, passed and partial(passed.entries, compiler))
            case "set" if passed and not override:
                compiler.symbols[head.name] = Symbol("set", head, False, {(): passed.members()})
            case "set":
                declarations.declare_set(compiler, node, self._tables, override)
            case "let" if node.parameters is None:
                declarations.declare_let(compiler, node)
            case "let" if self._measuring:
                self._measuring.declare_function(node)
            case "let":
                declarations.declare_function(compiler, node)
            case "component":
                self._components.declare_component(node)
            case "input" | "output":
                ports.declare_port(compiler, node, self._measuring.declarations if self._measuring else _as_it_is)
            case "unit" if isinstance(node, syntax.Part):
                self._components.declare_unit(node)
            case "stream" if isinstance(node, syntax.Part):
                connections.declare_stream(compiler, node)
            case _:
                hint = "move it into `input name { ... }` or `output name { ... }`"
                raise Fault(f"`{node.keyword}` declarations belong in a port", node, hint)


def _as_it_is(node: Declaration) -> list[Declaration]:
    return [node]


def _emptying(nodes: list[Node]) -> Iterator[Node]:
    nodes.reverse()
    while nodes:
        yield nodes.pop()


def _declarations(nodes: list[Node]) -> list[Declaration]:
    return [node for node in nodes if isinstance(node, Declaration)]


def _check_objectives(sources: Sources, nodes: list[Node]) -> None:
    objectives = [node for node in nodes if isinstance(node, syntax.Objective)]
    if len(objectives) > 1:
        first, second = objectives[:2]
        hint = f"the first is on {sources.place(first, second)}; weigh both in one, or make one a constraint"
        raise Fault("a model has at most one objective", second, hint)


def _set_objective(compiler: Compiler, statements: Statements, node: syntax.Objective) -> None:
    if compiler.scope.parent:
        raise Fault("the objective belongs at the top level", node, "name it here with `let`, and use it there")
    if isinstance(node.expression, syntax.Comparison):
        raise Fault("the objective is a comparison", node.expression, "to name it, write `minimize cost: ...;`")
    label, value = statements.label(node.label), compiler.outermost(node.expression)
    expression = compiler.draft.numeric(run_once(compiler, node, value), node.expression)
    if isinstance(expression, float) and math.isinf(expression):
        raise Fault("the objective is infinite", node.expression, "mend the data that gives it")
    compiler.draft.objective = Objective(expression, node.maximize, label(), compiler.sources.span(node))
