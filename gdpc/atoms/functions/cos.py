"""The cosine."""

import math

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.facts import (
    Smooth,
)
from gdpc.atoms.functions import _waves
from gdpc.atoms.functions._waves import COSINE, SINE, steady_sign
from gdpc.kernels.intervals import (
    ANYWHERE,
    negated,
)

FUNCTION = Smooth(
    name="cos",
    has_exponent=False,
    value=lambda x: np.cos(x),
    derivative=lambda x: -np.sin(x),
    domain=ANYWHERE,
    is_defined=True,
    image=lambda x: _waves.image(x, COSINE),
    preimage=lambda value, x: _waves.preimage(value, x, COSINE),
    derivative_ranges=lambda value, x: (negated(_waves.image(x, SINE)), negated(value)),
    monotonicity=lambda x: -steady_sign(x, SINE),
    curvature=lambda x: -steady_sign(x, COSINE),
    smooth_piece=ANYWHERE,
    tangent_point=lambda at: at,
    bridge=lambda x, at, side: _waves.bridge(x, at, side, COSINE),
    reach=_waves.reach,
    symbolic=lambda x: x.cos(),
    growth=lambda x: asymptotics.wave(x, math.cos, lambda at: -math.sin(at)),
    pole=None,
    casadi="OP_COS",
    nl=46,
    pyomo="cos",
)
