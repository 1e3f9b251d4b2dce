"""Rewrites each statement of a model with units of measure into one without, just before it is compiled."""

from collections import deque
from dataclasses import replace
from typing import Any

from gdpc.language import syntax
from gdpc.language.expanding.arguments import Passed
from gdpc.language.expanding.compiler import Compiler
from gdpc.language.expanding.declarations import compile_function
from gdpc.language.faults import Fault
from gdpc.language.flowsheets.scopes import Scope
from gdpc.language.measures.expressions import Expressions
from gdpc.language.measures.functions import built_in
from gdpc.language.measures.measured import Measured, check_not_a_slip, converted, written_unit
from gdpc.language.measures.spelling import UnknownUnit, unit_of
from gdpc.language.measures.units import ANY, NUMBER, SAME, Conversion, Mismatch, Unit, conversion
from gdpc.language.symbols import GenericFunction, Symbol
from gdpc.language.syntax import Declaration, Head, Node
from gdpc.language.tables.layout import Misread
from gdpc.language.tables.uses import all_nodes

_UNKNOWN = Measured(Node(0, 0), ANY)  # the compiler will say what is wrong with such a name, if it is ever used


class Measuring:
    def __init__(self, compiler: Compiler) -> None:
        self._compiler = compiler
        self._rules = Expressions(compiler.sources, compiler.meter, self._named, self._called)
        self._own: tuple[str, Unit] | None = None  # the indexed name that is being declared, which may use itself
        self._used_itself = False
        self._members: dict[tuple[Any, ...], Unit] = {}

    def statement(self, node: Node) -> Node:
        rules = self._rules
        with rules.deeper(node):
            match node:
                case syntax.Objective():
                    goal = _simplified(rules.measure(node.expression))
                    self._compiler.draft.objective_unit = goal.unit.text
                    return replace(node, label=rules.indexed(node.label), expression=goal.node)
                case syntax.Statement():
                    return replace(node, label=rules.indexed(node.label), expression=rules.truth(node.expression))
                case syntax.For():
                    return replace(node, clauses=rules.bind(node.clauses), body=self._block(node.body))
                case syntax.If():
                    cases = deque((rules.truth(test), self._block(body)) for test, body in node.cases)
                    return replace(node, cases=cases, otherwise=self._block(node.otherwise))
                case syntax.Disjunction():
                    return replace(node, label=rules.indexed(node.label), body=self._block(node.body))
                case syntax.Term():
                    return replace(node, boolean=rules.indexed(node.boolean), body=self._block(node.body))
                case syntax.Connect():
                    return replace(node, items=list(map(rules.indexed, node.items)))
            return node  # it cannot stand here, which the compiler will say

    def _block(self, nodes: list[Node]) -> list[Node]:
        return list(map(self.statement, nodes))

    def declarations(self, node: Declaration, passed: Passed | None = None, is_set: bool = False) -> list[Declaration]:
        """One for each name. `is_set` says that the caller replaces a value, so that a declared 0 proves nothing."""
        rewritten, written = [], None
        for head in reversed(node.heads):
            written = head.unit or written
            if written and (node.keyword not in _MEASURABLE or node.parameters is not None):
                raise Fault(f"{head.name} cannot have a unit", written, "params, variables and lets have units")
            with self._rules.deeper(head):
                self._rules.bound = dict.fromkeys(self._compiler.bindings, Measured(head))
                measure = written_unit(written) if written else None
                head = replace(head, clauses=self._rules.bind(head.clauses), measure=measure)
                rewritten.append(self._declaration(replace(node, heads=[head]), passed))
                head.measure = NUMBER if is_set and head.measure is ANY else head.measure
        return rewritten[::-1]

    def _declaration(self, node: Declaration, passed: Passed | None) -> Declaration:
        """Changes the copy that it is given."""
        rules, head = self._rules, node.heads[0]
        match node.value:
            case syntax.Instantiation() as call:
                node.value = replace(call, arguments=list(map(self._argument, call.arguments)))
            case syntax.Connect():
                node.value = self.statement(node.value)
            case syntax.Body():
                pass  # its statements are rewritten when they run
            case _ if node.parameters is not None:
                pass  # so is a function's, for the units that it is called with
            case _ if node.keyword in ("input", "output"):
                node.value = rules.indexed(node.value)
            case _ if node.attributes is not None:
                self._variable(node, head)
            case _ if node.keyword in _MEASURABLE:
                self._definition(node, head, passed)
            case value if value and not isinstance(value, syntax.FromTable):
                node.value = rules.plain(value)
        return node

    def _argument(self, node: syntax.Argument) -> syntax.Argument:
        value = self._rules.measure(node.value)
        return replace(node, value=value.node, measure=value.unit, is_bare=value.is_bare)

    def _variable(self, node: Declaration, head: Head) -> None:
        """Without a unit of its own, a variable has that of its bounds, the upper one first."""
        attributes = node.attributes or []
        values = [[self._rules.measure(value) for value in each.values] for each in attributes]
        is_declared = head.measure is not None
        known = (_simplified(value).unit for each in values for value in each[::-1] if value.unit not in (ANY, NUMBER))
        head.measure = head.measure or next(known, NUMBER)
        fitted = ([_fitted(value, head, is_declared) for value in each] for each in values)
        node.attributes = [replace(each, values=new) for each, new in zip(attributes, fitted, strict=True)]

    def _definition(self, node: Declaration, head: Head, passed: Passed | None) -> None:
        """Without a unit of its own, a name has that of its value."""
        is_declared, is_read = head.measure is not None, isinstance(node.value, syntax.FromTable)
        parts = {"default": node.default, "value": None if is_read else node.value}

        def measured() -> dict[str, Measured]:
            self._own, self._used_itself = (head.name, head.measure or ANY) if head.clauses else None, False
            values = {role: self._rules.measure(part) for role, part in parts.items() if part}
            self._own = None
            return values

        values = measured()
        if not is_declared:
            units = [_simplified(each).unit for each in values.values() if not (is_read and each.is_bare)]
            units += [passed.unit] if passed and passed.unit else []
            head.measure = next((unit for unit in reversed(units) if unit is not ANY), None if is_read else ANY)
            values = measured() if self._used_itself else values
        for role, value in values.items():
            # A component's own value need not fit what is passed in its place.
            is_unfit = passed and not is_declared and head.measure and value.unit.dimensions != head.measure.dimensions
            is_dropped = is_unfit and value.unit is not ANY
            setattr(node, role, None if is_dropped else _fitted(value, head, is_declared or is_read))

    def heading(self, head: Head, text: str, place: str) -> Conversion:
        """How to read a column whose heading gives a unit. A param without one takes it."""
        try:
            unit = unit_of(text)
            head.measure = head.measure or unit
            return conversion(unit, head.measure)
        except UnknownUnit as error:
            if head.measure is None:
                return SAME  # it may be a remark
            raise Misread(f"{place}: {error.reason}", error.hint) from None
        except Mismatch as error:
            raise Misread(f"{place} is {error.found}, but {head.name} is {error.wanted}", error.hint) from None

    def _named(self, node: syntax.Reference | syntax.Member) -> Measured:
        first = node.parts[0] if isinstance(node, syntax.Member) else node
        if self._own and node is first and first.name == self._own[0]:
            self._used_itself = True
            return Measured(node, self._own[1])
        symbol = self._compiler.symbols.get(first.name)
        if not isinstance(symbol, Symbol):
            return _UNKNOWN
        if isinstance(node, syntax.Member):
            return Measured(node, self._member(symbol, tuple(part.name for part in node.parts[1:]), node))
        is_param, value = symbol.keyword == "param", symbol.entries.get(())
        return Measured(node, symbol.unit or NUMBER, value if type(value) is float else None, is_data=is_param)

    def _member(self, symbol: Symbol, names: tuple[str, ...], node: Node) -> Unit:
        """The unit that a dotted name has, whichever indices it is given."""
        if not names:
            return symbol.unit or NUMBER
        if (symbol, names) in self._members:
            return self._members[symbol, names]
        inner = [dict.get(each.symbols, names[0]) for each in symbol.entries.values() if isinstance(each, Scope)]
        units = {self._member(each, names[1:], node) for each in inner if isinstance(each, Symbol)}
        if len(units) > 1:
            found = " and ".join(sorted(unit.text or "none" for unit in units)[:2])
            raise Fault.about(node, f"has several units, such as {found}", "declare its unit in the component")
        if units:
            self._members[symbol, names] = next(iter(units))
        return next(iter(units), NUMBER if names == ("present",) else ANY)

    def declare_function(self, node: Declaration) -> None:
        """Notes what its names mean now, since it is compiled only when it is called."""
        compiler, scope = self._compiler, self._compiler.scope
        assert node.value is not None
        names = {
            each.name for each in all_nodes([node.value]) if isinstance(each, syntax.Reference | syntax.Application)
        }
        visible = {name: symbol for name in names if (symbol := compiler.symbols.get(name))}
        home = Scope(scope.name, visible, scope.declared, scope.presence, scope.parent)
        compiler.symbols[node.heads[0].name] = GenericFunction(node, home)

    def _called(self, node: syntax.Application) -> Measured:
        compiler, rules = self._compiler, self._rules
        function = compiler.library.find(node.name, node) if "." in node.name else compiler.symbols.get(node.name)
        if not isinstance(function, GenericFunction):
            return built_in(rules, node)
        values = list(map(rules.measure, node.arguments))
        key = tuple((each.unit, each.constant) for each in values)
        if key not in function.versions:
            declaration, outer = function.declaration, (rules.bound, self._own)
            assert declaration.value is not None and declaration.parameters is not None
            rules.bound = dict(zip(declaration.parameters, values, strict=False))
            self._own = None
            try:
                with compiler.inside(function.home, False):
                    body = rules.measure(declaration.value)
                    function.versions[key] = compile_function(compiler, declaration.parameters, body.node), body.unit
            except Fault as fault:
                raise compiler.library.called_at(fault, node) from None
            rules.bound, self._own = outer
        version, unit = function.versions[key]
        arguments = [each.node for each in values]
        return Measured(syntax.ResolvedCall(node.start, node.end, node.name, arguments, version), unit)


_MEASURABLE = ("param", "var", "let", "flow", "quality", "equal")


def _fitted(value: Measured, head: Head, is_declared: bool) -> Node:
    """Numbers alone are in the declared unit."""
    if head.measure is None or (value.is_bare and is_declared):
        return value.node
    check_not_a_slip(value, head.measure)
    return converted(value, head.measure, f"{head.name} is").node


def _simplified(value: Measured) -> Measured:
    """For results, symbols of one dimension are merged: kW/MW is a plain number, and (L/mol) (kmol/h) is L/h."""
    if value.unit.written or len(value.unit.symbols) < 2:
        return value
    first: dict[object, Unit] = {}
    unit = NUMBER
    for symbol, power in value.unit.symbols:
        own = unit_of(symbol)
        unit = unit.times(first.setdefault(own.dimensions or symbol, own), power)
    return converted(value, unit, "")
