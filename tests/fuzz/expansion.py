"""Multiplies out the products and whole powers in a text, in exact arithmetic. Nothing here comes from gdpc."""

import ast
from collections import defaultdict
from fractions import Fraction

_LARGEST = 10**7  # coefficient; the rounding of a larger one would make another model of it
_MOST_TERMS = 40


def multiplied_out(text):
    """Functions, quotients and roots stay as they are, and so do summands with the factor 0, for their domains."""
    terms = _polynomial(ast.parse(text.replace("^", "**"), mode="eval").body)
    return " + ".join(" * ".join([repr(float(c)), *_powers(factors)]) for factors, c in terms.items())


def _powers(factors):
    return [factor + f"^{factors.count(factor)}" * (factors.count(factor) > 1) for factor in dict.fromkeys(factors)]


def _polynomial(node):
    """From each sorted tuple of factors to its coefficient."""
    match node:
        case ast.Constant(value):
            return {(): Fraction(value)}
        case ast.UnaryOp(ast.USub(), operand):
            return _product({(): -1}, _polynomial(operand))
        case ast.BinOp(left, ast.Add() | ast.Sub() as operator, right):
            total = defaultdict(Fraction, _polynomial(left))
            for factors, c in _polynomial(right).items():
                total[factors] += c if isinstance(operator, ast.Add) else -c
            return total
        case ast.BinOp(left, ast.Mult(), right):
            found = _product(_polynomial(left), _polynomial(right))
        case ast.BinOp(left, ast.Pow(), ast.Constant(2 | 3 | 4 as exponent)):
            found = base = _polynomial(left)
            for _ in range(int(exponent) - 1):
                found = _product(found, base)
        case _:
            found = None
    if found and len(found) <= _MOST_TERMS and max(map(abs, found.values())) <= _LARGEST:
        return found
    return {(f"({ast.unparse(node).replace('**', '^')})",): Fraction(1)}


def _product(left, right):
    total = defaultdict(Fraction)
    for first, a in left.items():
        for second, b in right.items():
            total[tuple(sorted(first + second))] += a * b
    return total
