"""Compiles constraints, propositions, disjunctions and the blocks that repeat or choose them."""

from dataclasses import dataclass, field
from typing import Any

from gdpc.ir.expression import Logic, Var
from gdpc.ir.model import Constraint, Proposition, Term, Variable
from gdpc.language import syntax
from gdpc.language.draft import UNDECLARED
from gdpc.language.expanding import connections, logic, loops, references
from gdpc.language.expanding.compiler import Compiler
from gdpc.language.faults import Fault, listing
from gdpc.language.limits import ROW_STEPS, VARIABLE_STEPS
from gdpc.language.symbols import TermSymbol
from gdpc.language.syntax import Node
from gdpc.language.values import SYMBOLIC, Thunk, Value, entry_name

_SENSES: dict[str, Any] = {"<=": "<=", ">=": ">=", "==": "==", "=": "=="}


@dataclass(slots=True)
class _OpenDisjunction:
    name: str
    terms: list[Term] = field(default_factory=list)
    indicators: dict[str, int] = field(default_factory=dict)  # of the named terms
    negations: list[tuple[int, str, Node]] = field(default_factory=list)  # where each `term not` is, and its name


class Statements:
    def __init__(self, compiler: Compiler) -> None:
        self._compiler = compiler
        self._draft = compiler.draft
        self._open: list[_OpenDisjunction] = []
        self._disjunction_count = 0
        self._term_names: set[str] = set()

    def statement(self, node: Node, among_terms: bool = False) -> Thunk:
        if isinstance(node, syntax.For):
            return loops.loop(
                self._compiler, node.clauses, lambda: self._block(node, node.body, among_terms), is_statement=True
            )
        if isinstance(node, syntax.If):
            return self._if(node, among_terms)
        _check_place(node, among_terms)
        if isinstance(node, syntax.Constraint):
            return self._constraint(node.expression, self.label(node.label), node)
        if isinstance(node, syntax.Proposition):
            return self._proposition(node)
        if isinstance(node, syntax.Disjunction):
            return self._disjunction(node)
        if isinstance(node, syntax.Connect):
            return connections.connect(self._compiler, node)
        assert isinstance(node, syntax.Term)
        return self._term(node)

    def label(self, node: syntax.Reference | None) -> Thunk:
        """In a unit, a statement without a label has the unit's name."""
        scope = self._compiler.scope
        name = scope.prefix + node.name if node else scope.name
        if node is None or not node.indices:
            return lambda: name
        self._compiler.steps += 4
        key = references.key_of(self._compiler, node)
        return lambda: entry_name(name, key())

    def _block(self, owner: Node, body: list[Node], among_terms: bool) -> Thunk:
        loops.enter_block(self._compiler, owner)
        statements = [self.statement(node, among_terms) for node in body]
        self._compiler.block_nesting -= 1
        return _in_turn(statements)

    def _if(self, node: syntax.If, among_terms: bool) -> Thunk:
        def branch(body: list[Node]) -> Thunk:
            return self._compiler.metered(node, lambda: self._block(node, body, among_terms))

        cases = [(logic.condition(self._compiler, condition), branch(body)) for condition, body in node.cases]
        return _first_case(cases, branch(node.otherwise))

    def _proposition(self, node: syntax.Proposition) -> Thunk:
        formula, label = self._compiler.outermost(node.expression, logic.formula), self.label(node.label)
        draft, span = self._draft, self._compiler.sources.span(node)
        self._compiler.steps += ROW_STEPS
        last = node.expression.conclusion if isinstance(node.expression, syntax.Implication) else node.expression

        def run() -> None:
            try:
                draft.block.propositions.append(Proposition(formula(), label(), span))
            except Fault as fault:
                if fault.node is last and fault.hint == logic.USE_A_DISJUNCTION:
                    fault.hint = "drop the word `logic`, which makes it a constraint"
                raise

        return run

    def _constraint(self, node: Node, label: Thunk, statement: Node) -> Thunk:
        compiler = self._compiler
        if isinstance(node, syntax.Comparison):
            return self._chain(node, label, statement)
        loops.enter_block(compiler, node)
        if isinstance(node, syntax.Implication):
            run = self._conditional_constraint(node, label, statement)
        elif isinstance(node, syntax.Connective) and node.operators[0] == "and":
            run = _in_turn([self._constraint(operand, label, statement) for operand in node.operands])
        elif isinstance(node, syntax.Conditional):
            cases = [(logic.condition(compiler, c), self._constraint(v, label, statement)) for c, v in node.cases]
            run = _first_case(cases, self._constraint(node.otherwise, label, statement))
        else:
            raise _not_a_constraint(node, statement)
        compiler.block_nesting -= 1
        return run

    def _chain(self, node: syntax.Comparison, label: Thunk, statement: Node) -> Thunk:
        compiler, draft, span = self._compiler, self._draft, self._compiler.span(statement)
        first, *rest = [compiler.outermost(operand) for operand in node.operands]
        links = list(zip(map(_SENSES.get, node.operators), rest, range(len(rest)), strict=True))
        compiler.steps += ROW_STEPS * len(links)
        new = tuple.__new__  # half the cost of the named tuple's own constructor

        def run() -> None:
            left, name = first(), label()
            for sense, operand, position in links:
                right = operand()
                if sense and type(left) in _NUMERIC and type(right) in _NUMERIC:
                    draft.block.constraints.append(new(Constraint, (left, sense, right, name, span)))
                else:
                    self._unusual_link(node, position, left, right, name, statement)
                left = right

        return run

    def _unusual_link(
        self, node: syntax.Comparison, position: int, left: Value, right: Value, label: str, statement: Node
    ) -> None:
        symbol, (left_node, right_node) = node.operators[position], node.operands[position : position + 2]
        draft, span = self._draft, self._compiler.sources.span(statement)
        if not any(type(side) in SYMBOLIC or type(side) is Logic for side in (left, right)):
            if not logic.compare(symbol, left, right, node, right_node):
                draft.block.propositions.append(Proposition(False, label, span))
        elif symbol in _SENSES:
            left, right = draft.numeric(left, left_node), draft.numeric(right, right_node)
            draft.block.constraints.append(Constraint(left, _SENSES[symbol], right, label, span))
        else:
            raise _not_closed(symbol, Node(left_node.start, right_node.end))

    def _conditional_constraint(self, node: syntax.Implication, label: Thunk, statement: Node) -> Thunk:
        compiler, draft, span = self._compiler, self._draft, self._compiler.sources.span(statement)
        premise = logic.premise(compiler, node)
        add_rows = self._constraint(node.conclusion, label, statement)
        text = compiler.sources.text(node)
        compiler.steps += 2 * VARIABLE_STEPS + 2 * ROW_STEPS

        def run() -> None:
            condition = premise()
            if type(condition) is bool:
                if condition:
                    add_rows()
                return
            with draft.applying_if(condition, label(), text, span, node):
                add_rows()

        return run

    def _disjunction(self, node: syntax.Disjunction) -> Thunk:
        label: Thunk = self.label(node.label) if node.label else str
        body = self._block(node, node.body, among_terms=True)
        span = self._compiler.sources.span(node)
        self._compiler.steps += ROW_STEPS

        def run() -> None:
            self._disjunction_count += 1
            name = label()
            current = _OpenDisjunction(name or f"disjunction {self._disjunction_count}")
            self._open.append(current)
            body()
            self._open.pop()
            for position, negated, place in current.negations:
                if negated not in current.indicators:
                    hint = f"its named terms are {listing(current.indicators)}"
                    hint = hint if current.indicators else f"add `term {negated} {{ ... }}` beside it"
                    raise Fault(f"{negated} is not a term of this disjunction", place, hint)
                indicator, block, _, term_span = current.terms[position]
                current.terms[position] = Term(indicator, block, current.indicators[negated], term_span)
            self._draft.add_disjunction(current.terms, node.inclusive, name, span)

        return run

    def _term(self, node: syntax.Term) -> Thunk:
        compiler, draft, boolean = self._compiler, self._draft, node.boolean
        span = compiler.sources.span(Node(node.start, boolean.end if boolean else node.start + len("term")))
        key_of: Thunk = references.key_of(compiler, boolean) if boolean else tuple
        body = self._block(node, node.body, among_terms=False)
        compiler.steps += VARIABLE_STEPS + ROW_STEPS
        stem = compiler.scope.prefix + boolean.name if boolean else ""

        def run() -> None:
            current = self._open[-1]
            if boolean is None:
                indicator = draft.add_hidden_boolean(f"{current.name} term {len(current.terms) + 1}", span).index
            elif node.negated:
                name = entry_name(stem, key_of())
                indicator = draft.add_hidden_boolean(f"not {name}", span).index
                current.negations.append((len(current.terms), name, boolean))
            else:
                key = key_of()
                name = entry_name(stem, key)
                indicator = current.indicators[name] = len(draft.variables)
                self._declare(boolean, key, name, indicator)
                draft.variables.append(Variable(name, 0.0, 1.0, "boolean", None, span))
            draft.open_block()
            body()
            current.terms.append(Term(indicator, draft.close_block(), None, span))

        return run

    def _declare(self, boolean: syntax.Reference, key: Value, name: str, index: int) -> None:
        if name in self._term_names:
            hint = f"each term needs a Boolean of its own; inside a loop, index it: `term {boolean.name}[i]`"
            raise Fault(f"{name} is declared twice", boolean, hint)
        self._term_names.add(name)
        symbol = self._compiler.symbols[boolean.name]
        assert isinstance(symbol, TermSymbol)
        symbol.entries.setdefault(key, Var(UNDECLARED)).index = index


_NUMERIC = SYMBOLIC | {float}


def _in_turn(statements: list[Thunk]) -> Thunk:
    if len(statements) == 1:
        return statements[0]

    def run() -> None:
        for statement in statements:
            statement()

    return run


def _first_case(cases: list[tuple[Thunk, Thunk]], otherwise: Thunk) -> Thunk:
    def run() -> None:
        for holds, body in cases:
            if holds():
                return body()
        return otherwise()

    return run


def _check_place(node: Node, among_terms: bool) -> None:
    if isinstance(node, syntax.Declaration):
        hint = f"move it out of the block, and index it if it varies: `{node.keyword} {node.heads[0].name}[i in I] ...`"
        raise Fault(f"`{node.keyword}` declarations belong at the top level", node, hint)
    if isinstance(node, syntax.Objective):
        hint = "move it out of the block; to choose by data write `minimize A if CONDITION else B;`"
        raise Fault("the objective belongs at the top level", node, hint)
    if isinstance(node, syntax.Include):
        raise Fault("`include` belongs at the top level", node, "move it out of the block")
    if isinstance(node, syntax.Term) and not among_terms:
        raise Fault("a term must stand directly in a disjunction", node, "move it inside `disjunction { ... }`")
    if among_terms and not isinstance(node, syntax.Term):
        raise Fault(
            "a disjunction holds only terms", node, "put this inside a `term { ... }`, or after the disjunction"
        )


def _not_a_constraint(node: Node, statement: Node) -> Fault:
    assert isinstance(statement, syntax.Constraint)
    whole = statement.expression
    counts = isinstance(node, syntax.Application) and node.name in ("any", "all", "exactly", "atmost", "atleast")
    if isinstance(whole, syntax.Conditional):
        return Fault.about(node, "compares nothing", "put the choice in brackets: `x <= (A if CONDITION else B);`")
    if isinstance(node, syntax.Connective) and any(isinstance(part, syntax.Comparison) for part in node.operands):
        return Fault(f"constraints cannot be joined by `{node.operators[0]}`", node, "write them as a disjunction")
    if counts or node is not whole or isinstance(node, syntax.Connective | syntax.Not):
        return Fault.about(whole, "is a formula, not a constraint", "write `logic` before it")
    return Fault.about(node, "compares nothing", "a constraint needs `<=`, `>=` or `==`")


def _not_closed(symbol: str, node: Node) -> Fault:
    if symbol in ("<", ">"):
        message = f"`{symbol}` cannot constrain variables: a strict limit has no best point"
        return Fault(message, node, f"write `{symbol}=`, with a small margin if the limit itself is not allowed")
    if symbol == "!=":
        hint = "write a disjunction with one term below the value and one above"
        return Fault("`!=` cannot constrain variables: it leaves points as close as one likes", node, hint)
    return Fault(f"`{symbol}` cannot constrain variables", node, "write `a <= x <= b`, or a disjunction of the choices")
