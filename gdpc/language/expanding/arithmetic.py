"""Compiles sums, products and powers. Data is folded; whatever holds a variable stays as it is written."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import mod, mul, truediv
from typing import TYPE_CHECKING, Any, TypeAlias

from gdpc.ir.expression import Call, Expr, Sum, Var, data_sum, sum_of
from gdpc.language import syntax
from gdpc.language.draft import Draft
from gdpc.language.expanding import loops, sets
from gdpc.language.faults import Fault
from gdpc.language.limits import CALL_STEPS
from gdpc.language.symbols import UserFunction
from gdpc.language.syntax import Node
from gdpc.language.values import SYMBOLIC, Thunk, Value, shown

if TYPE_CHECKING:
    from gdpc.language.expanding.compiler import Compiler

# Appends its coefficients and terms to those of the sum being built, and returns its constant part.
Summand: TypeAlias = Callable[[list[float], list[Any]], float]

_ON_DATA = {"*": mul, "/": truediv, "%": mod}


def addition(compiler: Compiler, node: syntax.Addition) -> Thunk:
    if any(sets.is_set(compiler, operand) for operand in node.operands[:2]):
        return sets.operation(compiler, node)
    return summation(compiler, node)


def summation(compiler: Compiler, node: Node) -> Thunk:
    """One flat sum of all that is added or subtracted in `node`, the rounds of `sum(...)` included."""
    summands = _summands(compiler, node, 1.0)

    def run() -> Expr:
        coefficients: list[float] = []
        terms: list[Any] = []
        numbers = [number for summand in summands if (number := summand(coefficients, terms))]
        constant = data_sum(numbers) if len(numbers) > 1 else numbers[0] if numbers else 0.0
        if not terms:
            if math.isnan(constant):
                raise Fault.about(node, "has no value: it takes inf from inf")
            return constant
        if not math.isfinite(constant):
            raise _infinite(node)
        if len(terms) == 1 and not constant and coefficients[0] == 1.0:
            return terms[0]
        if len(numbers) > 1:
            return sum_of(numbers, coefficients, terms)
        return Sum(constant, tuple(coefficients), tuple(terms))

    return run


def _summands(compiler: Compiler, node: Node, sign: float) -> list[Summand]:
    signed: list[tuple[Node, float]]
    if type(node) is syntax.Addition:
        signs = [sign, *[sign if operator == "+" else -sign for operator in node.operators]]
        signed = list(zip(node.operands, signs, strict=True))
    elif type(node) is syntax.Minus:
        signed = [(node.operand, -sign)]
    elif type(node) is syntax.Application and node.name == "sum" and not _is_users(compiler, node.name):
        signed = [(argument, sign) for argument in node.arguments]
    elif type(node) is syntax.Generator:
        return [_generated(compiler, node, sign)]
    elif type(node) is syntax.Multiplication:
        return [_scaled_summand(compiler, node, sign)]
    else:
        return [_plain_summand(compiler, node, sign)]
    compiler.enter(node)
    summands = [summand for part, part_sign in signed for summand in _summands(compiler, part, part_sign)]
    compiler.nesting -= 1
    return summands


def _is_users(compiler: Compiler, name: str) -> bool:
    return isinstance(compiler.symbols.get(name), UserFunction)


def _plain_summand(compiler: Compiler, node: Node, sign: float) -> Summand:
    if type(node) is syntax.Literal and type(node.value) is float:
        compiler.steps += 1
        constant = sign * node.value
        return lambda coefficients, terms: constant
    thunk, numeric = compiler.value(node), compiler.draft.numeric

    def add(coefficients: list[float], terms: list[Any]) -> float:
        value = thunk()
        if type(value) not in SYMBOLIC:
            if type(value) is not float:
                value = numeric(value, node)
            if type(value) is float:
                return sign * value
        coefficients.append(sign)
        terms.append(value)
        return 0.0

    return add


def _scaled_summand(compiler: Compiler, node: syntax.Multiplication, sign: float) -> Summand:
    compiler.enter(node)
    product = _product(compiler, node, sign)
    compiler.nesting -= 1

    def add(coefficients: list[float], terms: list[Any]) -> float:
        coefficient, term = product()
        if term is None:
            return coefficient
        coefficients.append(coefficient)
        terms.append(term)
        return 0.0

    return add


def _generated(compiler: Compiler, node: syntax.Generator, sign: float) -> Summand:
    all_coefficients: list[float] = []
    all_terms: list[Any] = []
    numbers: list[float] = []

    def compile_body() -> Thunk:
        summands = _summands(compiler, node.element, sign)

        def add_round() -> None:
            for summand in summands:
                if number := summand(all_coefficients, all_terms):
                    numbers.append(number)

        return add_round

    generate = loops.loop(compiler, node.clauses, compile_body)

    def add(coefficients: list[float], terms: list[Any]) -> float:
        nonlocal all_coefficients, all_terms, numbers
        all_coefficients, all_terms, numbers = coefficients, terms, []
        generate()
        return data_sum(numbers) if numbers else 0.0

    return add


def multiplication(compiler: Compiler, node: syntax.Multiplication) -> Thunk:
    product = _product(compiler, node, 1.0)

    def run() -> Expr:
        coefficient, term = product()
        return coefficient if term is None else scaled(coefficient, term)

    return run


def scaled(coefficient: float, term: Var | Sum | Call | None) -> Expr:
    if term is None:
        return coefficient
    return term if coefficient == 1.0 else Sum(0.0, (coefficient,), (term,))


def _product(compiler: Compiler, node: syntax.Multiplication, sign: float) -> Callable[[], tuple[float, Any]]:
    operands, operators, draft = list(node.operands), ["*", *node.operators], compiler.draft
    for position, operand in enumerate(operands):
        if type(operand) is syntax.Minus and "%" not in operators:
            operands[position], sign = operand.operand, -sign
    compiler.may_be_deep |= operators.count("/") > 1
    factors = [compiler.value(operand) for operand in operands]

    def general(values: Sequence[Value]) -> tuple[float, Any]:
        coefficient, term = multiply(draft, values, operators, operands, node)
        return sign * coefficient, term

    if len(factors) > 2:
        compiler.steps += CALL_STEPS
        return lambda: general([factor() for factor in factors])
    first, second = factors
    is_product, operation = operators[1] == "*", _ON_DATA[operators[1]]

    def pair() -> tuple[float, Any]:
        """Shortcuts for the commonest cases."""
        a, b = first(), second()
        if type(a) is float:
            if type(b) is float:
                if b and math.isfinite(result := operation(a, b)):
                    return sign * result, None
            elif is_product and (type(b) is Var or type(b) is Call) and math.isfinite(a):
                return sign * a, b
        elif is_product and type(a) is Var and type(b) is Var:
            return sign, Call("mul", (a, b))
        return general((a, b))

    return pair


def multiply(
    draft: Draft, values: Sequence[Value], operators: list[str], nodes: list[Node], whole: Node
) -> tuple[float, Any]:
    """A product as its coefficient and its term, which is None for data. An operator stands before each value."""
    coefficient = 1.0
    factors: list[Expr] = []
    for value, operator, node in zip(values, operators, nodes, strict=True):
        if type(value) is not float and type(value) not in SYMBOLIC:
            value = draft.numeric(value, node)
        if operator == "%" and (factors or type(value) is not float):
            raise Fault.about(whole, "takes a remainder of variables", "`%` works on data only")
        if type(value) is float:
            if not value and operator != "*":
                raise Fault.about(whole, "divides by zero", "guard it with `if`, or mend the data")
            coefficient = _ON_DATA[operator](coefficient, value)
        elif operator == "/":
            if factors:
                factors = [Call("div", (_merged(factors), value))]
            elif not math.isfinite(coefficient):
                raise _infinite(whole)
            else:
                factors, coefficient = [Call("div", (coefficient, value))], 1.0
        elif type(value) is Sum and len(value.terms) == 1 and not value.constant:
            coefficient *= value.coefficients[0]
            factors.append(value.terms[0])
        else:
            factors.append(value)
    if not math.isfinite(coefficient):
        if math.isnan(coefficient):
            raise Fault.about(whole, "has no value", "inf cannot be multiplied by 0 or divided by inf")
        if math.inf not in values and -math.inf not in values:
            raise Fault.about(whole, "is too large a number", "the largest is about 1.8e308")
        if factors:
            raise _infinite(whole)
    return coefficient, _merged(factors) if factors else None


def _merged(factors: list[Expr]) -> Expr:
    return factors[0] if len(factors) == 1 else Call("mul", tuple(factors))


def power(compiler: Compiler, node: syntax.Power) -> Thunk:
    left, right, numeric = compiler.value(node.left), compiler.value(node.right), compiler.draft.numeric
    compiler.steps += CALL_STEPS

    def run() -> Expr:
        base, exponent = left(), right()
        if type(base) in SYMBOLIC and type(exponent) is float and math.isfinite(exponent):
            return Call("pow", (base, exponent))
        base, exponent = numeric(base, node.left), numeric(exponent, node.right)
        if type(base) is not float or type(exponent) is not float:
            return symbolic_call("pow", (base, exponent), node)
        try:
            return math.pow(base, exponent)
        except OverflowError:
            raise Fault.about(node, "is too large a number", "the largest is about 1.8e308") from None
        except ValueError:
            hint = "a negative base needs a whole power" if base else "0 has no negative power"
            raise Fault.about(node, f"has no value: it is ({shown(base)})^{shown(exponent)}", hint) from None

    return run


def symbolic_call(function: Any, arguments: tuple[Expr, ...], node: Node) -> Call:
    if math.inf in arguments or -math.inf in arguments:
        raise _infinite(node)
    return Call(function, arguments)


def _infinite(node: Node) -> Fault:
    return Fault.about(node, "mixes inf with variables", "inf can only be a bound, or a whole side of a constraint")
