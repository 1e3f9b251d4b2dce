"""The hyperbolic cosine."""

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.asymptotics import Series
from gdpc.atoms.facts import (
    CONVEX,
    Smooth,
)
from gdpc.atoms.functions.exp import LARGEST_EXPONENT
from gdpc.ir.expression import Call, linear
from gdpc.kernels.intervals import (
    ANYWHERE,
    EMPTY,
    FUNCTION_ERROR,
    Span,
    clip,
    either,
    enclose,
    magnitude,
    negated,
    sign_of,
)


def image(x: Span) -> Span:
    sizes = magnitude(x)
    values = enclose(np.cosh(sizes.lo), np.cosh(sizes.hi), FUNCTION_ERROR)
    return Span(max(values.lo, 1.0), values.hi)


def preimage(value: Span, x: Span) -> Span:
    if value.hi < 1.0:
        return EMPTY
    right = enclose(np.arccosh(max(value.lo, 1.0)), np.arccosh(value.hi), FUNCTION_ERROR)
    return either(negated(right), right, x)


def slopes(x: Span) -> Span:
    return enclose(np.sinh(x.lo), np.sinh(x.hi), FUNCTION_ERROR)


def tangent_point(x: Span, at: float) -> float:
    return clip(at, min(x.hi - 1.0, -LARGEST_EXPONENT), max(x.lo + 1.0, LARGEST_EXPONENT))


def growth(x: Series) -> Series:
    return asymptotics.combination([(0.5, asymptotics.exp(x)), (0.5, asymptotics.exp(asymptotics.negated(x)))])


FUNCTION = Smooth(
    name="cosh",
    has_exponent=False,
    value=lambda x: np.cosh(x),
    derivative=lambda x: np.sinh(x),
    domain=ANYWHERE,
    is_defined=True,
    image=image,
    preimage=preimage,
    derivative_ranges=lambda value, x: (slopes(x), value),
    monotonicity=sign_of,
    curvature=CONVEX,
    smooth_piece=ANYWHERE,
    tangent_point=tangent_point,
    bridge=None,
    reach=None,
    symbolic=lambda x: x.cosh(),
    growth=growth,
    pole=None,
    casadi="OP_COSH",
    nl=lambda x: linear((0.5, Call("exp", (x,))), (0.5, Call("exp", (linear((-1.0, x)),)))),
    pyomo="cosh",
)
