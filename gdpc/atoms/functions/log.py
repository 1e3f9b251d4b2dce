"""The natural logarithm."""

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import CONCAVE, INCREASING, Smooth
from gdpc.atoms.functions import power
from gdpc.kernels.intervals import (
    NONNEGATIVE,
    Span,
    exponential,
    logarithm,
    negated,
)

# Tangents keep this far from zero, as a share of the argument's largest value (or of 1).
_SMALLEST_ARGUMENT = 1e-7


def tangent_point(x: Span, at: float) -> float:
    return max(at, _SMALLEST_ARGUMENT * min(x.hi, 1.0))


FUNCTION = Smooth(
    name="log",
    has_exponent=False,
    value=lambda x: np.log(x),
    derivative=lambda x: power.raised(x, -1.0),
    domain=NONNEGATIVE,
    is_defined=lambda x: x.lo > 0.0,
    image=logarithm,
    preimage=lambda value: exponential(value),
    derivative_ranges=lambda x: (power.image(x, -1.0), negated(power.image(x, -2.0))),
    monotonicity=INCREASING,
    curvature=CONCAVE,
    smooth_piece=NONNEGATIVE,
    tangent_point=tangent_point,
    bridge=None,
    reach=None,
    symbolic=lambda x: x.log(),
    growth=asymptotics.log,
    pole=lambda x: 0.0,
    casadi="OP_LOG",
    nl=43,
    pyomo="log",
)
