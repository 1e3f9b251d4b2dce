"""SymPy's part of a proof: the principal minors of a shape's Hessian, and their ranges on cells.

Importing this module imports SymPy. A minor is simplified, which shows a sign or a zero that intervals would miss.
"""

import math
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import combinations
from typing import Any

import numpy as np
import sympy

from gdpc import atoms
from gdpc.atoms.base import Interval, Mask
from gdpc.atoms.intervals import down, up
from gdpc.ir.shape import Shape
from gdpc.ir.symbolic import SympyExpr, shape_to_sympy

# Multiplying out takes exponential time, so only expressions within these limits get their minors.
_MOST_STEPS = 30
_MOST_DEGREE = 8
_MOST_OPERATIONS = 250  # in the Hessian
_MOST_PRODUCTS = 10_000  # of terms, in its determinant
_MOST_TERMS = 10  # of a minor whose repeated factors are looked for
_LARGEST_DENOMINATOR = 6  # of an exponent


def _symbols(letter: str, count: int) -> list[SympyExpr]:
    return [sympy.Symbol(f"{letter}{k}", real=True) for k in range(count)]


def has_no_negative_minor(
    shape: Shape, numbers: tuple[float, ...], side: int, signs: tuple[bool, ...], cells: Interval
) -> Mask:
    """Per cell. Then `side` times the Hessian is positive semidefinite. `signs` marks the positive arguments."""
    minors, ranges = _minors(shape, numbers, side, signs), _Ranges(cells)
    if minors is None:
        return np.zeros(cells.lo.shape[1], bool)
    is_nonnegative: Mask = np.all([ranges.of(minor).lo >= 0 for minor in minors], axis=0)
    return is_nonnegative


@lru_cache(maxsize=1024)
def _minors(shape: Shape, numbers: tuple[float, ...], side: int, signs: tuple[bool, ...]) -> list[SympyExpr] | None:
    """With the exact numbers, since a minor that is zero is so only for those."""
    if len(shape.steps) > _MOST_STEPS or not _degree(shape) <= _MOST_DEGREE:
        return None
    exact = dict(zip(_symbols("c", len(numbers)), map(sympy.Rational, numbers), strict=True))
    for power in shape_to_sympy(shape).atoms(sympy.Float):
        fraction = Fraction(float(power)).limit_denominator(_LARGEST_DENOMINATOR)
        if float(fraction) != float(power):
            return None
        exact[power] = sympy.Rational(fraction)
    plain = _symbols("v", len(signs))
    signed = [sympy.Symbol(v.name, positive=True) if sign else v for v, sign in zip(plain, signs, strict=True)]
    function = shape_to_sympy(shape).xreplace(exact | dict(zip(plain, signed, strict=True))).doit()
    hessian, meanings = _with_names(side * sympy.hessian(function, signed))
    if sympy.count_ops(hessian) > _MOST_OPERATIONS:
        return None
    below: dict[SympyExpr, int] = {}
    for power in sympy.ordered(hessian.atoms(sympy.Pow)):
        below[power.base] = max(below.get(power.base, 0), -power.exp)
    denominator = sympy.Mul(*(base**exponent for base, exponent in below.items()))
    _, entries = sympy.sring([sum(part * denominator for part in sympy.Add.make_args(e)) for e in hessian], field=True)
    if max(map(len, entries)) ** len(signs) > _MOST_PRODUCTS:
        return None
    minors = []
    for some in (some for size in range(len(signs)) for some in combinations(range(len(signs)), size + 1)):
        minor = _determinant([[entries[i * len(signs) + j] for j in some] for i in some])
        # Repeated factors are brought into the open. A full factoring can take minutes.
        plain = sympy.factor_terms(minor.as_expr())
        minors.append((sympy.sqf(plain) if 1 < len(minor) <= _MOST_TERMS else plain) * denominator ** (len(some) % 2))
    return [minor.xreplace(meanings) for minor in minors]


def _with_names(hessian: SympyExpr) -> tuple[SympyExpr, dict[SympyExpr, SympyExpr]]:
    """A symbol stands for each function and each root, which leaves fractions of polynomials."""
    names: dict[SympyExpr, SympyExpr] = {}

    def name(expr: SympyExpr) -> SympyExpr:
        return names.setdefault(expr, sympy.Symbol(f"n{len(names)}"))

    swaps = {call: name(call) for call in sympy.ordered(hessian.atoms(sympy.Function))}
    roots = [power for power in sympy.ordered(hessian.atoms(sympy.Pow)) if not power.exp.is_Integer]
    for power in roots:  # the inner ones come first
        whole = sympy.floor(power.exp)
        swaps[power] = name(power.base ** (power.exp - whole)) * power.base.xreplace(swaps) ** whole
    return hessian.xreplace(swaps), {symbol: expr for expr, symbol in names.items()}


def _determinant(rows: list[list[Any]]) -> Any:
    if len(rows) == 1:
        return rows[0][0]
    others = ([row[:k] + row[k + 1 :] for row in rows[1:]] for k in range(len(rows)))
    return sum((-1) ** k * rows[0][k] * _determinant(other) for k, other in enumerate(others))


def _degree(shape: Shape) -> float:
    """A bound on the degrees of its numerator and its denominator, once that is a common one."""
    degrees: list[float] = []
    for operation, operands, detail in shape.steps:
        args = [degrees[operand] for operand in operands]
        if operation in ("linear", "affine"):
            is_polynomial = all(_is_polynomial(shape, operand) for operand in operands)
            degrees.append(max(args, default=0) if is_polynomial else sum(args))
        elif operation == "pow":
            degrees.append(math.inf)
        else:
            degrees.append(args[0] * math.ceil(abs(detail)) if operation == "power" else max(1.0, sum(args)))
    return degrees[-1]


def _is_polynomial(shape: Shape, position: int) -> bool:
    operation, operands, detail = shape.steps[position]
    fits = operation in ("variable", "linear", "affine", "mul") or (operation == "power" and detail % 1 == 0 < detail)
    return fits and all(_is_polynomial(shape, operand) for operand in set(operands))


class _Ranges:
    """Interval arithmetic on SymPy's expressions."""

    def __init__(self, cells: Interval) -> None:
        self.zeros = np.zeros(cells.lo.shape[1])
        self._named = {f"v{k}": Interval(*ends) for k, ends in enumerate(zip(*cells, strict=True))}
        self._known: dict[SympyExpr, Interval] = {}

    def of(self, expr: SympyExpr) -> Interval:
        if expr not in self._known:
            lo, hi = self._evaluated(expr)
            is_known = lo <= hi
            self._known[expr] = Interval(np.where(is_known, lo, -np.inf), np.where(is_known, hi, np.inf))
        return self._known[expr]

    def _evaluated(self, expr: SympyExpr) -> Interval:
        if expr.is_Symbol:
            return self._named[expr.name]
        if expr.is_Number or expr.is_NumberSymbol:
            value = self.zeros + float(expr)
            return Interval(down(value), up(value))
        if expr.is_Pow and expr.exp.is_Number:
            base, exponent = self.of(expr.base), float(expr.exp)
            return base if exponent == 1 else self._image("pow", [base], exponent)
        args = [self.of(arg) for arg in expr.args]
        if expr.is_Add:
            return reduce(lambda a, b: Interval(down(a.lo + b.lo), up(a.hi + b.hi)), args)
        if expr.is_Mul:
            return reduce(lambda a, b: self._image("mul", [a, b]), args)
        if expr.is_Pow:
            return self._image("exp", [self._image("mul", [args[1], self._image("log", args[:1])])])
        if (name := type(expr).__name__.lower()) in atoms.OPERATORS and len(args) == 1:
            return self._image(name, args)
        return Interval(self.zeros - np.inf, self.zeros + np.inf)

    def _image(self, name: str, args: list[Interval], *exponent: float) -> Interval:
        box = Interval(np.array([arg.lo for arg in args]), np.array([arg.hi for arg in args]))
        atom: Any = atoms.OPERATORS[name](np.reshape(exponent, (-1, 1)), box)
        return Interval(*atom.image(box))
