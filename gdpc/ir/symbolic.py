"""The SymPy face of the IR. Importing this module imports SymPy."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, TypeAlias

import sympy

from gdpc.ir.expression import Call, Expr, Sum, Var
from gdpc.ir.functions import DEFINITIONS
from gdpc.ir.shape import Shape

SympyExpr: TypeAlias = Any
Symbols: TypeAlias = Sequence[SympyExpr | str] | Mapping[int, SympyExpr | str]


class lmtd(sympy.Function):
    """The logarithmic mean. SymPy prints a function by the name of its class."""

    nargs = 2

    def _eval_rewrite_as_log(self, a: SympyExpr, b: SympyExpr, **hints: object) -> SympyExpr:
        return sympy.Piecewise((a, sympy.Eq(a, b)), ((a - b) / sympy.log(a / b), True))

    def _eval_evalf(self, precision: int) -> SympyExpr:
        return self.rewrite(sympy.log)._eval_evalf(precision) if self.is_number else None

    def fdiff(self, argindex: int = 1) -> SympyExpr:
        own, other = self.args[argindex - 1], self.args[2 - argindex]
        return sympy.Piecewise((sympy.S.Half, sympy.Eq(own, other)), ((1 - self / own) / sympy.log(own / other), True))


class signpower(sympy.Function):
    """`sign(x) * Abs(x)**p`."""

    nargs = 2

    def _eval_rewrite_as_Abs(self, x: SympyExpr, p: SympyExpr, **hints: object) -> SympyExpr:
        return sympy.sign(x) * sympy.Abs(x) ** p

    def _eval_evalf(self, precision: int) -> SympyExpr:
        return self.rewrite(sympy.Abs)._eval_evalf(precision) if self.is_number else None

    def fdiff(self, argindex: int = 1) -> SympyExpr:
        x, p = self.args
        return p * sympy.Abs(x) ** (p - 1) if argindex == 1 else self * sympy.log(sympy.Abs(x))


def _unevaluated(function: Callable[..., SympyExpr]) -> Callable[..., SympyExpr]:
    return lambda *args: function(*args, evaluate=False)


_power, _product = _unevaluated(sympy.Pow), _unevaluated(sympy.Mul)

FUNCTIONS: dict[str, Callable[..., SympyExpr]] = {
    # Most have the same name in SymPy.
    **{name: _unevaluated(getattr(sympy, name)) for name in DEFINITIONS if hasattr(sympy, name)},
    "mul": _product,
    "div": lambda a, b: _power(b, -1) if a is sympy.S.One else _product(a, _power(b, -1)),
    "pow": _power,
    "log10": lambda x: _product(sympy.log(x, evaluate=False), _power(sympy.log(10), -1)),
    "abs": _unevaluated(sympy.Abs),
    "min": _unevaluated(sympy.Min),
    "max": _unevaluated(sympy.Max),
    "lmtd": _unevaluated(lmtd),
    "signpower": _unevaluated(signpower),
}


def number(value: float) -> SympyExpr:
    """Whole numbers become integers, so that `x^2` is a polynomial."""
    return sympy.Integer(int(value)) if abs(value) < 2**53 and value == int(value) else sympy.Float(value)


def to_sympy(expr: Expr, symbols: Symbols) -> SympyExpr:
    """`expr` as written: `x/x` stays. `symbols` gives each variable's symbol, or its name, by its index."""
    known: dict[Sum | Call, SympyExpr] = {}

    def convert(node: Expr) -> SympyExpr:
        if isinstance(node, Var):
            symbol = symbols[node.index]
            return sympy.Symbol(symbol) if isinstance(symbol, str) else symbol
        if not isinstance(node, Sum | Call):
            return number(node)
        if node not in known:
            if isinstance(node, Sum):
                known[node] = _sum(node, list(map(convert, node.terms)))
            else:
                known[node] = FUNCTIONS[node.function](*map(convert, node.args))
        return known[node]

    return convert(expr)


def _sum(node: Sum, terms: list[SympyExpr]) -> SympyExpr:
    parts = [
        term if coefficient == 1 else _product(number(coefficient), *sympy.Mul.make_args(term))
        for coefficient, term in zip(node.coefficients, terms, strict=True)
    ]
    if node.constant:
        parts.append(number(node.constant))
    return sympy.Add(*parts, evaluate=False)


@cache
def shape_to_sympy(shape: Shape) -> SympyExpr:
    """Such as `c0*exp(c1*v0)`, in the numbers `c` and the variables `v`."""
    results: list[SympyExpr] = []
    for operation, operands, detail in shape.steps:
        args = [results[operand] for operand in operands]
        if operation in ("variable", "number"):
            result = sympy.Symbol(f"{'v' if operation == 'variable' else 'c'}{detail}", real=True)
        elif operation in ("linear", "affine"):
            numbers = [sympy.Symbol(f"c{detail + place}", real=True) for place in range(len(args) + 1)]
            parts = [_product(c, *sympy.Mul.make_args(arg)) for c, arg in zip(numbers, args, strict=False)]
            result = sympy.Add(*parts, *(numbers[-1:] if operation == "affine" else ()), evaluate=False)
        elif operation == "power":
            result = _power(args[0], number(detail))
        else:
            result = FUNCTIONS[operation](*args)
        results.append(result)
    return results[-1]
