"""Turns expressions into closures, so that a loop's body is analysed once and not once per round.

A closure takes no arguments: it reads the current value of each binding from that binding's slot. Faults that depend
on a name or a value are raised when the closure runs, since an untaken branch must not be evaluated.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from gdpc.language import syntax
from gdpc.language.depth import DepthGuard
from gdpc.language.draft import Draft
from gdpc.language.expanding import arithmetic, calls, logic, members, references, sets
from gdpc.language.faults import Fault
from gdpc.language.flowsheets.network import Network
from gdpc.language.flowsheets.scopes import Scope
from gdpc.language.library import Library
from gdpc.language.limits import COMPILING_STEPS, MAX_NESTING, Meter
from gdpc.language.sources import Sources
from gdpc.language.syntax import Node
from gdpc.language.values import Thunk, Value

# No level of syntax adds more than four levels to the IR, unless its compiler sets `may_be_deep`.
_SURELY_SHALLOW = 40
_NODES_BETWEEN_POLLS = 4096
_COUNTERS = ("steps", "sure_steps", "nesting", "deepest_nesting", "block_nesting", "may_be_deep", "_nodes")
_STATE = ("scope", "symbols", "bindings", "span", *_COUNTERS)


class Compiler:
    def __init__(self, sources: Sources, meter: Meter) -> None:
        self.sources = sources
        self.meter = meter
        self.depths = DepthGuard(meter)
        self.draft = Draft(sources, self.depths)
        self.network = Network(self.draft, sources, meter)
        self.library = Library(sources)
        self.scope = Scope()
        self.symbols = self.scope.symbols
        self.span = sources.span  # the place that results give for a statement
        self.slots: list[Value] = []
        self.bindings: dict[str, int] = {}  # the slot of each name in scope
        self.arguments: set[int] = set()  # the slots of functions, which may hold anything; those of loops hold keys
        self.steps = 0  # the cost of one run of what has been compiled since the enclosing loop or branch began
        self.sure_steps = 0  # what the loops in that code are certain to cost on top
        self.loops = 0  # how many loops have been compiled
        self.nesting = self.deepest_nesting = self.block_nesting = 0
        self.may_be_deep = False
        self.has_passed_sets = False  # then the model may hold data for members that the caller has left out
        self._nodes = 0

    def value(self, node: Node) -> Thunk:
        self.enter(node)
        thunk = _COMPILERS[type(node)](self, node)
        self.nesting -= 1
        return thunk

    def enter(self, node: Node, levels: int = 1) -> None:
        """Goes down into an expression. The caller lowers `nesting` again."""
        self.steps += 1
        self._nodes += 1
        if not self._nodes % _NODES_BETWEEN_POLLS:
            self.meter.poll()
        self.nesting += levels
        if self.nesting > self.deepest_nesting:
            self.deepest_nesting = self.nesting
            if self.nesting > MAX_NESTING:
                raise Fault(f"this expression is nested more than {MAX_NESTING} deep", node, "write it more flatly")

    def outermost(self, node: Node, compile_node: Callable[["Compiler", Node], Thunk] = value) -> Thunk:
        """Compiles an expression that goes into the model as a whole, and holds it to the IR's limit on depth."""
        self.may_be_deep, self.deepest_nesting = False, 0
        thunk = compile_node(self, node)
        if self.may_be_deep or self.deepest_nesting > _SURELY_SHALLOW:
            return lambda: self.depths.checked(thunk(), node)
        return thunk

    def metered(self, node: Node, compile_part: Callable[[], Thunk]) -> Thunk:
        """Compiles a part that is paid for only when it runs."""
        outer, self.steps = (self.steps, self.sure_steps), 0
        thunk, steps, charge = compile_part(), self.steps, self.meter.charge
        self.steps, self.sure_steps = outer

        def run() -> Value:
            charge(steps, node)
            return thunk()

        return run

    def bind(self, names: list[str]) -> list[int]:
        """Brings names into scope. The caller restores `bindings`."""
        slots = list(range(len(self.slots), len(self.slots) + len(names)))
        self.slots += [None] * len(names)
        self.bindings = self.bindings | dict(zip(names, slots, strict=True))
        return slots

    @contextmanager
    def inside(self, scope: Scope, is_library: bool) -> Iterator[None]:
        """Turns to the statements of a unit or a library, from the middle of whatever is under way."""
        outer = {name: getattr(self, name) for name in _STATE}
        self.scope, self.symbols, self.bindings, self.span = scope, scope.symbols, {}, self.sources.span
        self.steps = self.sure_steps = self.nesting = self.block_nesting = 0
        if is_library and scope.place:
            place = self.sources.span(scope.place)
            self.span = lambda node: place
        with self.draft.adding_to(scope.presence.block if scope.presence else self.draft.top):
            yield
        if scope.place:
            self.meter.charge(COMPILING_STEPS * (self._nodes - outer["_nodes"]), scope.place)
        vars(self).update(outer)

    def release(self) -> None:
        """Functions refer back to the compiler, and such a cycle would keep everything alive."""
        self.symbols.clear()
        self.library.run = None

    def failing(self, fault: Callable[[], Fault]) -> Thunk:
        def fail() -> NoReturn:
            raise fault()

        return fail


def _literal(compiler: Compiler, node: syntax.Literal) -> Thunk:
    value = node.value
    return lambda: value


def _conditional(compiler: Compiler, node: syntax.Conditional) -> Thunk:
    cases = [(logic.condition(compiler, condition), compiler.value(value)) for condition, value in node.cases]
    otherwise = compiler.value(node.otherwise)

    def run() -> Value:
        for holds, value in cases:
            if holds():
                return value()
        return otherwise()

    return run


def _keyed_literal(compiler: Compiler, node: Node) -> Thunk:
    hint = "declare them first, as in `param price[Sites] = {...};`"
    return compiler.failing(lambda: Fault("values by key can only be the data of an indexed param", node, hint))


_COMPILERS: dict[type[Node], Callable[[Compiler, Any], Thunk]] = {
    syntax.Literal: _literal,
    syntax.Conditional: _conditional,
    syntax.KeyedLiteral: _keyed_literal,
    syntax.Reference: references.reference,
    syntax.Member: members.member,
    syntax.Application: calls.application,
    syntax.ResolvedCall: calls.resolved_call,
    syntax.Addition: arithmetic.addition,
    syntax.Minus: arithmetic.summation,
    syntax.Multiplication: arithmetic.multiplication,
    syntax.Power: arithmetic.power,
    syntax.Comparison: logic.comparison,
    syntax.Connective: logic.connective,
    syntax.Implication: logic.implication,
    syntax.Not: logic.negation,
    syntax.Range: sets.integer_range,
    syntax.SetOperation: sets.operation,
    syntax.SetLiteral: sets.set_literal,
    syntax.TupleLiteral: sets.tuple_literal,
    syntax.ListLiteral: sets.list_literal,
}
