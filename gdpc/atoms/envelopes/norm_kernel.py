"""The length of the vector `weights * (1, *args)`. `weights` has a row for each instance."""

import numpy as np

from gdpc.atoms.envelopes.rounding import PAD, TINY
from gdpc.kernels.arrays import Floats, Matrix
from gdpc.kernels.toolchain.linking import kernel


def _length(weights: Floats, args: Matrix, i: int) -> float:
    length = weights[0]
    for j in range(1, len(weights)):
        length = np.hypot(length, weights[j] * args[j - 1, i])
    return float(length)


@kernel
def norm_values(weights: Matrix, args: Matrix, values: Floats) -> None:
    """A single instance serves any number of points."""
    for i in range(len(values)):
        values[i] = _length(weights[i % len(weights)], args, i)


@kernel
def norm_cuts(weights: Matrix, at: Matrix, sides: Floats, slopes: Matrix, intercepts: Floats) -> None:
    """Leaves the slopes alone where no plane is wanted."""
    for i in range(len(intercepts)):
        intercepts[i] = np.nan
        if sides[i] > 0.0:
            # The product with any vector no longer than 1 is below the norm.
            own = weights[i]
            length = _length(own, at, i) * (1.0 + PAD * len(own)) + TINY
            intercepts[i] = own[0] / length * own[0]
            for j in range(1, len(own)):
                slopes[j - 1, i] = own[j] * at[j - 1, i] / length * own[j]
