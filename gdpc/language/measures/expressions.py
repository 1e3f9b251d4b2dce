"""Finds the unit of an expression, and writes the conversions that it needs into a copy of it."""

import math
import operator
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from gdpc.language import syntax
from gdpc.language.faults import Fault
from gdpc.language.limits import COMPILING_STEPS, MAX_BLOCK_NESTING, MAX_NESTING, Meter
from gdpc.language.measures.measured import Measured, absolute, check_not_a_slip, converted, rescaled, written_unit
from gdpc.language.measures.units import ANY, DOUBTFUL, NUMBER, TEMPERATURE, Conversion, Unit, rounded
from gdpc.language.sources import Sources
from gdpc.language.syntax import Binding, Filter, Literal, Node

_INDEX = Measured(Node(0, 0))  # what a loop binds
_ON_CONSTANTS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "%": operator.mod}


class Expressions:
    def __init__(
        self,
        sources: Sources,
        meter: Meter,
        named: Callable[[syntax.Reference | syntax.Member], Measured],
        called: Callable[[syntax.Application], Measured],
    ) -> None:
        self._sources = sources
        self._meter = meter
        self._named = named
        self._called = called
        self._depth = 0
        self.bound: dict[str, Measured] = {}  # the indices of loops, and the arguments of a function

    @contextmanager
    def deeper(self, node: Node) -> Iterator[None]:
        """The compiler holds a model to the exact limits. This only keeps the recursion in bounds until then."""
        self._depth += 1
        if self._depth > MAX_NESTING + MAX_BLOCK_NESTING:
            raise Fault(f"this is nested more than {MAX_NESTING} deep", node, "write it more flatly")
        self._meter.charge(COMPILING_STEPS, node)
        outer = self.bound
        yield
        self.bound = outer
        self._depth -= 1

    def measure(self, node: Node) -> Measured:
        with self.deeper(node):
            return _RULES[type(node)](self, node)

    def plain(self, node: Node) -> Node:
        return converted(self.measure(node), NUMBER, "here it must be").node

    def truth(self, node: Node) -> Node:
        return self.measure(node).node

    def bind(self, clauses: Sequence[Binding | Filter] | None) -> Any:
        """The names stay bound until the caller leaves its `deeper`."""
        rewritten: list[Binding | Filter] = []
        for clause in clauses or ():
            if isinstance(clause, Filter):
                rewritten.append(replace(clause, operand=self.truth(clause.operand)))
            else:
                rewritten.append(replace(clause, domain=self.plain(clause.domain)))
                self.bound = self.bound | dict.fromkeys(clause.names, _INDEX)
        return rewritten or None

    def indexed(self, node: Any) -> Any:
        """A plain or a dotted name, or None."""
        if isinstance(node, syntax.Member):
            return replace(node, parts=[self.indexed(part) for part in node.parts])
        return replace(node, indices=list(map(self.plain, node.indices))) if node and node.indices else node

    def alike(self, values: Sequence[Measured]) -> tuple[list[Measured], Unit]:
        """All in one unit. That of a number gives way to that of a name."""
        known = [value for value in values if value.unit is not ANY]
        if not known:
            return list(values), ANY
        lead = next((value for value in known if not isinstance(value.node, Literal)), known[0])
        wanted = f"`{self._sources.text(lead.node)}` is" if any(each.unit != lead.unit for each in known) else ""
        return [converted(value, lead.unit, wanted) for value in values], lead.unit

    def one_of(self, values: Sequence[Measured], build: Callable[[list[Node]], Node]) -> Measured:
        """Something that is made of values of one kind, as a list is."""
        fitted, unit = self.alike(values)
        return Measured(build([each.node for each in fitted]), unit, is_bare=all(each.is_bare for each in values))

    def total(self, values: Sequence[Measured], signs: Sequence[float]) -> tuple[list[Measured], Unit, float]:
        """The summands in one unit, that unit, and what their zeros add to them if some are in degC or degF."""
        fitted, unit = self.alike([value._replace(unit=_step_of(value.unit)) for value in values])
        shift = sum(sign * value.unit.offset for sign, value in zip(signs, values, strict=True))
        if unit.dimensions == (("temperature", 1.0),):
            unit = unit._replace(level=_level(values, signs))
        return fitted, unit, rounded(shift / unit.factor)

    def raised(self, base: Measured, exponent: Measured) -> tuple[Node, Unit]:
        base = absolute(base)
        if base.unit is ANY and exponent.constant:
            return base.node, ANY
        if not base.unit.dimensions or exponent.constant is None or not 0 < abs(exponent.constant) < 20:
            if base.unit.dimensions and exponent.constant != 0:
                hint = f'divide it by a size first, as in `(x / 1 "{base.unit.text}")^p`'
                raise Fault.about(base.node, f"is {base.unit.described()}, so its power must be one small number", hint)
            return (base.node if base.unit.dimensions else converted(base, NUMBER, "").node), NUMBER
        return base.node, NUMBER.times(base.unit, exponent.constant)

    def _literal(self, node: Literal) -> Measured:
        if type(node.value) is not float:
            return Measured(node, is_bare=True)
        return Measured(node, ANY if node.value in (0, math.inf) else NUMBER, node.value, True, True)

    def _quantity(self, node: syntax.Quantity) -> Measured:
        return Measured(Literal(node.start, node.end, node.number), written_unit(node.unit), node.number, False, True)

    def _name(self, node: syntax.Reference | syntax.Member) -> Measured:
        bound = self.bound.get(node.name) if isinstance(node, syntax.Reference) else None
        return (bound or self._named(node))._replace(node=self.indexed(node), is_bare=False)

    def _minus(self, node: syntax.Minus) -> Measured:
        value = self.measure(node.operand)
        if isinstance(value.node, Literal) and value.constant is not None:  # as in -5 "degC"
            return value._replace(node=Literal(node.start, node.end, -value.constant), constant=-value.constant)
        value = absolute(value)
        unit = value.unit._replace(level=None) if value.unit.level and value.unit is not ANY else value.unit
        return Measured(replace(node, operand=value.node), unit, value.constant and -value.constant, value.is_bare)

    def _addition(self, node: syntax.Addition) -> Measured:
        values = list(map(self.measure, node.operands))
        fitted, unit, shift = self.total(values, [1.0, *(1.0 if each == "+" else -1.0 for each in node.operators)])
        total = rescaled(replace(node, operands=[each.node for each in fitted]), Conversion(shift=shift))
        constant = None if shift else _folded(fitted, node.operators)
        return Measured(total, unit, constant, all(each.is_bare for each in values))

    def _multiplication(self, node: syntax.Multiplication) -> Measured:
        values = list(map(self.measure, node.operands))
        for value in values:
            if value.unit.offset and isinstance(value.node, Literal):
                hint = 'write a difference in "K" or "delta_degC", and a temperature in "K"'
                raise Fault.about(value.node, "is ambiguous in a product", hint)
        values = [converted(each, NUMBER, "") if each.unit.text == "%" else absolute(each) for each in values]
        unit = values[0].unit
        for position, symbol in enumerate(node.operators, 1):
            if symbol == "%":
                values[position] = converted(values[position], unit, "what it divides is")
            else:
                unit = unit.times(values[position].unit, 1.0 if symbol == "*" else -1.0)
        product = replace(node, operands=[each.node for each in values])
        return Measured(product, unit, _folded(values, node.operators), all(each.is_bare for each in values))

    def _power(self, node: syntax.Power) -> Measured:
        base, exponent = self.measure(node.left), converted(self.measure(node.right), NUMBER, "a power must be")
        left, unit = self.raised(base, exponent)
        return Measured(replace(node, left=left, right=exponent.node), unit, None, base.is_bare and exponent.is_bare)

    def _comparison(self, node: syntax.Comparison) -> Measured:
        values = list(map(self.measure, node.operands))
        for one, other in zip([*values[:-1], *values[1:]], [*values[1:], *values[:-1]], strict=True):
            check_not_a_slip(one, other.unit)
        return Measured(replace(node, operands=[each.node for each in self.alike(values)[0]]))

    def _conditional(self, node: syntax.Conditional) -> Measured:
        tests = [self.truth(test) for test, _ in node.cases]
        values = [self.measure(value) for value in (*(value for _, value in node.cases), node.otherwise)]
        scale = next((value.unit for value in values if value.unit.offset), None)
        for value in values:
            if scale and value.unit is ANY and value.constant == 0:
                raise Fault.about(value.node, "could be either zero", f'write 0 "{scale.text}", or 0 "K"')
        return self.one_of(
            values, lambda new: replace(node, cases=deque(zip(tests, new, strict=False)), otherwise=new[-1])
        )

    def _list(self, node: syntax.ListLiteral) -> Measured:
        return self.one_of(list(map(self.measure, node.items)), lambda items: replace(node, items=items))

    def _keyed(self, node: syntax.KeyedLiteral) -> Measured:
        def build(values: list[Node]) -> Node:
            pairs = zip(node.pairs, values, strict=True)
            return replace(node, pairs=[replace(pair, left=self.plain(pair.left), right=new) for pair, new in pairs])

        return self.one_of([self.measure(pair.right) for pair in node.pairs], build)

    def _generator(self, node: syntax.Generator) -> Measured:
        clauses = self.bind(node.clauses)
        element = self.measure(node.element)
        return Measured(replace(node, element=element.node, clauses=clauses), element.unit, is_bare=element.is_bare)

    def _implication(self, node: syntax.Implication) -> Measured:
        premises = deque(map(self.truth, node.premises))
        return Measured(replace(node, premises=premises, conclusion=self.truth(node.conclusion)))


def _step_of(unit: Unit) -> Unit:
    """The unit of a difference of two such values."""
    return unit if unit is ANY else unit.absolute()._replace(level=None)


def _level(values: Sequence[Measured], signs: Sequence[float]) -> float | None:
    signed = [(value, sign) for value, sign in zip(values, signs, strict=True) if value.unit is not ANY]
    levels = [value.unit.level for value, _ in signed]
    for value, sign in signed:
        is_margin = isinstance(value.node, Literal) or (value.is_data and TEMPERATURE in levels)
        if sign < 0 and value.unit.level is None and not is_margin:
            return DOUBTFUL
    if None in levels or DOUBTFUL in levels:
        return None
    return sum(sign * (value.unit.level or 0.0) for value, sign in signed)


def _folded(values: Sequence[Measured], symbols: Sequence[str]) -> float | None:
    result = values[0].constant
    for value, symbol in zip(values[1:], symbols, strict=True):
        if result is None or value.constant is None or (not value.constant and symbol in "/%"):
            return None
        result = _ON_CONSTANTS[symbol](result, value.constant)
    return result


_RULES: dict[type[Node], Callable[[Expressions, Any], Measured]] = {
    Literal: Expressions._literal,
    syntax.Quantity: Expressions._quantity,
    syntax.Reference: Expressions._name,
    syntax.Member: Expressions._name,
    syntax.Application: lambda self, node: self._called(node),
    syntax.Minus: Expressions._minus,
    syntax.Addition: Expressions._addition,
    syntax.Multiplication: Expressions._multiplication,
    syntax.Power: Expressions._power,
    syntax.Comparison: Expressions._comparison,
    syntax.Conditional: Expressions._conditional,
    syntax.ListLiteral: Expressions._list,
    syntax.KeyedLiteral: Expressions._keyed,
    syntax.Generator: Expressions._generator,
    syntax.Implication: Expressions._implication,
    syntax.Not: lambda self, node: Measured(replace(node, operand=self.truth(node.operand))),
    syntax.Connective: lambda self, node: Measured(replace(node, operands=list(map(self.truth, node.operands)))),
    syntax.SetOperation: lambda self, node: Measured(replace(node, operands=list(map(self.plain, node.operands)))),
    syntax.Range: lambda self, node: Measured(replace(node, left=self.plain(node.left), right=self.plain(node.right))),
    syntax.SetLiteral: lambda self, node: Measured(
        replace(node, items=list(map(self.plain, node.items))), is_bare=True
    ),
    syntax.TupleLiteral: lambda self, node: Measured(replace(node, items=list(map(self.plain, node.items)))),
}
