"""The exponential function."""

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import CONVEX, INCREASING, Smooth
from gdpc.kernels.intervals import (
    ANYWHERE,
    exponential,
    logarithm,
)

# Unless the whole box is further out, tangents are taken at arguments up to this.
LARGEST_EXPONENT = 21.0

FUNCTION = Smooth(
    name="exp",
    has_exponent=False,
    value=lambda x: np.exp(x),
    derivative=lambda x: np.exp(x),
    domain=ANYWHERE,
    is_defined=True,
    image=exponential,
    preimage=lambda value: logarithm(value),
    derivative_ranges=lambda value: (value, value),
    monotonicity=INCREASING,
    curvature=CONVEX,
    smooth_piece=ANYWHERE,
    tangent_point=lambda x, at: min(at, max(x.lo + 1.0, LARGEST_EXPONENT)),
    bridge=None,
    reach=None,
    symbolic=lambda x: x.exp(),
    growth=asymptotics.exp,
    pole=None,
    casadi="OP_EXP",
    nl=44,
    pyomo="exp",
)
