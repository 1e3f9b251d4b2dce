"""The hyperbolic sine."""

import math

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.asymptotics import Series
from gdpc.atoms.facts import (
    INCREASING,
    Smooth,
    over_inflection,
)
from gdpc.atoms.functions import cosh
from gdpc.ir.expression import Call, linear
from gdpc.kernels.intervals import (
    ANYWHERE,
    FUNCTION_ERROR,
    enclose,
    sign_of,
)


def growth(x: Series) -> Series:
    if asymptotics.has_limit(x):  # the two exponentials would cancel near zero
        return asymptotics.near_limit(x, math.sinh, math.cosh)
    return asymptotics.combination([(0.5, asymptotics.exp(x)), (-0.5, asymptotics.exp(asymptotics.negated(x)))])


FUNCTION = Smooth(
    name="sinh",
    has_exponent=False,
    value=lambda x: np.sinh(x),
    derivative=lambda x: np.cosh(x),
    domain=ANYWHERE,
    is_defined=True,
    image=cosh.slopes,
    preimage=lambda value: enclose(np.arcsinh(value.lo), np.arcsinh(value.hi), FUNCTION_ERROR),
    derivative_ranges=lambda value, x: (cosh.image(x), value),
    monotonicity=INCREASING,
    curvature=sign_of,
    smooth_piece=ANYWHERE,
    tangent_point=cosh.tangent_point,
    bridge=lambda x, side: over_inflection(x, 0.0, side, ANYWHERE),
    reach=lambda slope: np.arccosh(max(slope, 1.0)),
    symbolic=lambda x: x.sinh(),
    growth=growth,
    pole=None,
    casadi="OP_SINH",
    nl=lambda x: linear((0.5, Call("exp", (x,))), (-0.5, Call("exp", (linear((-1.0, x)),)))),
    pyomo="sinh",
)
