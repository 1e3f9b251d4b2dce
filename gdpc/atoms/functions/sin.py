"""The sine."""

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
    name="sin",
    has_exponent=False,
    value=lambda x: np.sin(x),
    derivative=lambda x: np.cos(x),
    domain=ANYWHERE,
    is_defined=True,
    image=lambda x: _waves.image(x, SINE),
    preimage=lambda value, x: _waves.preimage(value, x, SINE),
    derivative_ranges=lambda value, x: (_waves.image(x, COSINE), negated(value)),
    monotonicity=lambda x: steady_sign(x, COSINE),
    curvature=lambda x: -steady_sign(x, SINE),
    smooth_piece=ANYWHERE,
    tangent_point=lambda at: at,
    bridge=lambda x, at, side: _waves.bridge(x, at, side, SINE),
    reach=_waves.reach,
    symbolic=lambda x: x.sin(),
    growth=lambda x: asymptotics.wave(x, math.sin, math.cos),
    pole=None,
    casadi="OP_SIN",
    nl=41,
    pyomo="sin",
)
