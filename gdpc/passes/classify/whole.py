"""An expression taken as a whole: a shape whose variables are affine quantities, and that is judged on their box.

Its tangents may be taken anywhere in that box, so a proof must use nothing else. It is made in a program of its own.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Interval
from gdpc.ir.expression import Call, Expr, Sum, Var
from gdpc.ir.model import Block, Model, Objective, Variable
from gdpc.ir.shape import Shape, put_together, taken_apart
from gdpc.kernels.intervals import ANYWHERE, NONNEGATIVE, Span, negated
from gdpc.passes.classify.box import Box
from gdpc.passes.classify.products import Powers
from gdpc.passes.lowering.builder import Algebra, expression_of
from gdpc.passes.lowering.factor import Factoriser
from gdpc.passes.lowering.magnitudes import QuantitySizes
from gdpc.passes.program import Estimator, Linear, Quantities

Ends: TypeAlias = tuple[Span, ...]

_MOST_QUANTITIES = 600  # in one expression, each of whose cuts walks through them all
_MARGIN = 1e-12  # relative. Propagation may round a bound further out than `Box` does.
_KEEP_DEGREE = ("linear", "abs", "max")


class Whole(NamedTuple):
    shape: Shape
    numbers: tuple[float, ...]
    args: tuple[int, ...]

    def ends(self, box: Box) -> Ends:
        return tuple(map(_widened, map(box.range, self.args)))

    def proved_on(self, box: Box, proves: Callable[[Ends], bool]) -> Ends | None:
        """The box of a proof. The orthant is tried first, since like terms then share one proof."""
        own = self.ends(box)
        return next(filter(proves, dict.fromkeys([tuple(map(orthant, own)), own])), None)

    def estimator(self, side: int, ends: Ends) -> Estimator:
        numbers = (float(side), *(each.lo for each in ends), *(each.hi for each in ends), *self.numbers)
        return Estimator(self.args, atoms.Convex, numbers, self.shape)


def whole_of(box: Box, summands: Iterable[tuple[float, Powers]], in_variables: bool = False) -> Whole | None:
    """The arguments are its largest affine parts, or else its variables."""
    summands, definitions = list(summands), box.quantities.definitions
    found = dict.fromkeys(q for _, powers in summands for q, _ in powers)
    leaves: dict[int, Expr] = {}
    stack = list(found)
    while stack and len(found) <= _MOST_QUANTITIES:
        definition = definitions[quantity := stack.pop()]
        is_multiple = isinstance(definition, Linear) and len(definition.args) == 1 and not definition.constant
        if not definition.args or (box.is_affine(quantity) and not (in_variables or is_multiple)):
            leaves[quantity] = Var(quantity)
        else:
            stack += [arg for arg in definition.args if arg not in found]
            found |= dict.fromkeys(definition.args)
    if stack:
        return None
    for quantity in sorted(found):
        expression_of(box.quantities, quantity, leaves)
    factors = [[leaves[q] if e == 1 else Call("pow", (leaves[q], e)) for q, e in powers] for _, powers in summands]
    terms = tuple(Call("mul", tuple(each)) if each[1:] else each[0] for each in factors)
    weights = tuple(c for c, _ in summands)
    whole = Whole(*taken_apart(terms[0] if weights == (1.0,) else Sum(0.0, weights, terms)))  # type: ignore[arg-type]
    return None if any(step.operation == "lmtd" for step in whole.shape.steps) else whole


def lowered(shape: Shape, numbers: tuple[float, ...], ends: Ends) -> tuple[Algebra, Box, Linear]:
    """The expression in a program of its own, whose variables have these bounds."""
    quantities = Quantities(Model(tuple(Variable("", *each) for each in ends), Objective(), Block()))
    algebra = Algebra(quantities)
    form = Factoriser(algebra, QuantitySizes(quantities, []), lambda: None).form(put_together(shape, numbers))
    return algebra, Box(quantities, {}, lambda: None), algebra.grouped(form)


def orthant(ends: Span) -> Span:
    return NONNEGATIVE if ends.lo >= 0 else negated(NONNEGATIVE) if ends.hi <= 0 else ANYWHERE


def ratios(ends: Ends, denominator: int) -> Ends:
    """The box of the arguments over one of them, which is positive."""
    box = Interval(*np.array([ends, [ends[denominator]] * len(ends)]).transpose(2, 0, 1))
    lo, hi = atoms.Quotient(np.empty(0), box).image(box)
    lo[denominator] = hi[denominator] = 1.0
    return tuple(map(Span, lo.tolist(), hi.tolist()))


def degree_of(shape: Shape) -> float:
    """The `p` for which scaling every variable by `s > 0` scales the value by `s^p`. NaN if none is apparent."""
    degrees: list[float] = []
    for operation, operands, detail in shape.steps:
        args = [degrees[operand] for operand in operands]
        if operation in ("variable", "mul", "div", "power"):
            degree = (
                args[0] * detail if operation == "power" else args[0] - args[1] if operation == "div" else sum(args)
            )
            degrees.append(degree + (operation == "variable"))
        else:
            common = args[0] if operation in _KEEP_DEGREE else 0.0
            degrees.append(common if all(abs(arg - common) < 1e-15 for arg in args) else math.nan)
    return degrees[-1]


def _widened(ends: Span) -> Span:
    return Span(ends.lo - _MARGIN * abs(ends.lo), ends.hi + _MARGIN * abs(ends.hi))
