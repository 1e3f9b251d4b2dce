"""The expression graphs of an .nl file, which stand in prefix notation."""

import math
from collections.abc import Callable
from functools import partial
from itertools import accumulate, combinations, pairwise
from typing import Any, Literal

from gdpc.ir.expression import Expr
from gdpc.language.limits import CALL_STEPS, ROW_STEPS
from gdpc.readers import algebra
from gdpc.readers.algebra import Total, call
from gdpc.readers.builder import Builder
from gdpc.readers.conditions import Comparison, Compound, Condition, Conditions, Relation, implication, negation
from gdpc.readers.nl.records import Records
from gdpc.readers.source import Refusal, quoted, unsupported

# Operators inside one another. A chain of sums, of products or of one connective is one level at any length.
MAX_NESTING = 1000

_PLUS, _MINUS, _TIMES, _NEGATIVE, _SUM = 0, 1, 2, 16, 54
_OR, _AND, _NOT, _IF, _IMPLIES, _IFF, _ALL, _ANY = 20, 21, 34, 35, 72, 73, 70, 71
_MIN, _MAX, _COUNT, _NUMBER_OF, _PIECEWISE, _ALL_DIFFERENT, _SOME_SAME = 11, 12, 59, 60, 64, 74, 75

_NAMED = {15: "abs", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh", 41: "sin", 42: "log10", 43: "log", 44: "exp"}
_NAMED |= {45: "cosh", 46: "cos", 49: "atan", 51: "asin", 53: "acos"}
_UNARY: dict[int, Callable[[Expr], Expr]] = {code: partial(call, name) for code, name in _NAMED.items()}
_UNARY |= {47: algebra.atanh, 50: algebra.asinh, 52: algebra.acosh, 77: algebra.square}
_BINARY: dict[int, Callable[[Expr, Expr], Expr]] = dict.fromkeys((5, 76, 78), partial(call, "pow"))
_BINARY |= {3: algebra.quotient, 6: lambda a, b: call("max", algebra.difference(a, b), 0.0)}
_RELATIONS: dict[int, Relation] = {22: "<", 23: "<=", 24: "==", 28: ">=", 29: ">", 30: "!="}
# `atleast`, `atmost`, `exactly` and their negations compare a number with a count.
_RELATIONS |= {62: "<=", 63: ">=", 66: "==", 67: ">", 68: "<", 69: "!="}
_LOGICAL = {*_RELATIONS, _OR, _AND, _NOT, _IMPLIES, _IFF, _ALL, _ANY, _ALL_DIFFERENT, _SOME_SAME}
_REFUSED = {4: "mod", 13: "floor", 14: "ceil", 48: "atan2", 55: "div", 56: "precision", 57: "round", 58: "trunc"}
_REFUSED |= {61: "numberof on strings", 65: "if on strings"}


class Expressions:
    def __init__(self, records: Records, builder: Builder, conditions: Conditions) -> None:
        self.values: dict[int, Expr] = {}  # of the variables and the defined variables, by their numbers
        self.functions: dict[int, str] = {}
        self.seen: set[int] = set()  # takes the number of each variable that is read
        self._records = records
        self._builder = builder
        self._conditions = conditions
        self._nesting = 0

    def add_to(self, total: Total, first: tuple[str, Any] | None = None) -> Total:
        """Reads an expression as summands."""
        signs = [1.0]
        while signs:
            sign = signs.pop()
            key, code = first or self._records.node()
            first = None
            if key != "o" or code not in (_PLUS, _MINUS, _NEGATIVE, _SUM):
                total.add(sign, self._value(key, code))
            elif code == _SUM:
                signs += [sign] * self._count()
            else:
                signs += (sign, sign) if code == _PLUS else (-sign, sign) if code == _MINUS else (-sign,)
        return total

    def value(self) -> Expr:
        return self._value(*self._records.node())

    def condition(self) -> Condition:
        return self._condition(*self._records.node())

    def _count(self) -> int:
        (count,) = self._records.record("i")
        if count < 0:
            raise Refusal(f"an operator cannot have {count} operands")
        self._builder.source.charge(count)
        return count

    def _values(self) -> list[Expr]:
        if not (count := self._count()):
            raise Refusal("this operator needs an operand")
        return [self.value() for _ in range(count)]

    def _enter(self) -> None:
        self._builder.source.charge(CALL_STEPS)
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            hint = "give a part of it a variable and an equation of its own"
            raise Refusal(f"this expression is more than {MAX_NESTING} operations deep", hint)

    def _value(self, key: str, code: Any) -> Expr:
        if key == "v":
            if code not in self.values:
                raise Refusal(f"variable {code} does not exist, or is used before it is defined")
            self.seen.add(code)
            return self.values[code]
        if key == "o":
            self._enter()
            value = self._builder.shallow(self._operation(code))
            self._nesting -= 1
            return value
        if key == "f":
            name = self.functions.get(self._records.rest("ii")[0], "that is not declared")
            raise unsupported(f"the imported function {quoted(name)}", "gdpc has to see every equation")
        if code is None:
            raise Refusal(f"expected an expression, but found {quoted(key)}")
        if not math.isfinite(code):
            raise Refusal(f"expected a finite number, but found {code}")
        return code

    def _operation(self, code: int) -> Expr:
        either = self._conditions.either
        if code == _TIMES:
            return algebra.product(*self._chain(_TIMES, self._value))
        if code in _BINARY:
            return _BINARY[code](self.value(), self.value())
        if code in _UNARY:
            return _UNARY[code](self.value())
        if code in (_PLUS, _MINUS, _NEGATIVE, _SUM):
            return self.add_to(Total(), ("o", code)).closed()
        if code in (_MIN, _MAX):
            return call("min" if code == _MIN else "max", *self._values())
        if code == _IF:
            return either(self.condition(), self.value(), self.value())
        if code == _COUNT:
            return algebra.total((1.0, either(self.condition(), 1.0, 0.0)) for _ in range(self._count()))
        if code == _NUMBER_OF:
            wanted, *values = self._values()
            return algebra.total((1.0, either(Comparison(value, "==", wanted), 1.0, 0.0)) for value in values)
        if code == _PIECEWISE:
            return self._piecewise()
        if code in _LOGICAL:
            return either(self._logic(code), 1.0, 0.0)
        if code in _REFUSED:
            raise unsupported(f"the operator `{_REFUSED[code]}`", "write it with other operators or integer variables")
        raise Refusal(f"o{code} is not an operator that gdpc knows")

    def _chain(self, code: int, operand: Callable[[str, Any], Any]) -> list[Any]:
        """The operands of an associative operator, however it is bracketed."""
        operands, missing = [], 2
        while missing:
            node = self._records.node()
            if node == ("o", code):
                missing += 1
            else:
                operands.append(operand(*node))
                missing -= 1
        return operands

    def _piecewise(self) -> Expr:
        """Slopes and breakpoints alternate. The function is zero at zero."""
        count = self._count()
        values = [self.value() for _ in range(2 * count - 1)]
        numbers = [value for value in values if isinstance(value, float)]
        if count < 2 or len(numbers) < len(values):
            raise Refusal("a piecewise linear term needs two or more slopes, and numbers for them and its breakpoints")
        slopes, places = numbers[::2], numbers[1::2]
        rises = (slope * (right - left) for slope, (left, right) in zip(slopes[1:], pairwise(places), strict=False))
        heights = list(accumulate(rises, initial=0.0))
        passed = sum(place <= 0 for place in places)
        nearest = max(passed - 1, 0)
        at_zero = heights[nearest] - slopes[passed] * places[nearest]
        points = [(place, height - at_zero) for place, height in zip(places, heights, strict=True)]
        # AMPL may repeat a breakpoint, which leaves a piece of no length.
        return self._conditions.piecewise(self.value(), list(dict.fromkeys(points)), slopes[0], slopes[-1])

    def _condition(self, key: str, code: Any) -> Condition:
        if key != "o" or code not in _LOGICAL:
            value = self._value(key, code)
            return bool(value) if isinstance(value, float) else Comparison(value, "!=", 0.0)
        self._enter()
        condition = self._logic(code)
        self._nesting -= 1
        return condition

    def _logic(self, code: int) -> Condition:
        if code in _RELATIONS:
            return Comparison(self.value(), _RELATIONS[code], self.value())
        if code == _NOT:
            return negation(self.condition())
        if code == _IFF:
            return Compound("iff", [self.condition(), self.condition()])
        if code == _IMPLIES:
            premise, then, otherwise = self.condition(), self.condition(), self.condition()
            sides = [(premise, then), (negation(premise), otherwise)]
            return Compound("and", [implication(*side) for side in sides if side[1] is not True])
        if code in (_ALL_DIFFERENT, _SOME_SAME):
            values = self._values()
            self._builder.source.foresee(len(values) ** 2 * 2 * ROW_STEPS)
            self._builder.source.charge(len(values) ** 2 * CALL_STEPS)
            different = Compound("and", [Comparison(a, "!=", b) for a, b in combinations(values, 2)])
            return different if code == _ALL_DIFFERENT else negation(different)
        connective: Literal["and", "or"] = "and" if code in (_AND, _ALL) else "or"
        if code in (_AND, _OR):
            return Compound(connective, self._chain(code, self._condition))
        return Compound(connective, [self.condition() for _ in range(self._count())])
