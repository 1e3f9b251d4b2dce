"""Chooses the slopes of a pair's planes, as `second's sag = rate * first's sag + tilt * share`."""

import numpy as np

from gdpc.backend.structures.pairs.kernel.functions import functions_of, signed_at
from gdpc.backend.structures.pairs.kernel.polygon import Arc, above_chord, arc_of, safe_intercept, sag
from gdpc.kernels.arrays import Floats, Matrix
from gdpc.kernels.toolchain.linking import kernel

_NEAR_AN_END = 1 / 1024
# The ratio of the sags is least at an end, unless that of the second derivatives turns.
_PROBES = (_NEAR_AN_END, 1 / 8, 1 / 2, 7 / 8, 1 - _NEAR_AN_END)
_INSIDE = 1 / 32  # far enough from an end that rounding does not decide which bends more
_BISECTIONS = 9


@kernel
def pair_values(functions: Matrix, x: Floats, values: Floats) -> None:
    """Of the second function. A single instance serves any number of points."""
    for i in range(len(values)):
        second = functions_of(functions, i if len(functions) > 1 else 0)[1]
        value = second.sign * signed_at(second, x[i])
        values[i] = value if abs(value) < np.inf else np.nan


@kernel
def pair_facets(functions: Matrix, lo: Floats, hi: Floats, corners: Matrix, slopes: Matrix, intercepts: Floats) -> None:
    """The plane through both ends of the curve."""
    for i in range(len(intercepts)):
        f1, f2 = functions_of(functions, i)
        first, second = arc_of(f1, lo[i], hi[i]), arc_of(f2, lo[i], hi[i])
        rate = np.inf
        for share in _PROBES:
            depth = sag(first, share)
            if depth > 0.0:
                rate = min(rate, sag(second, share) / depth)
        slopes[0, i], slopes[1, i], intercepts[i] = _plane(first, second, rate, 0.0, corners)


@kernel
def pair_cuts(
    functions: Matrix,
    lo: Floats,
    hi: Floats,
    at: Matrix,
    sides: Floats,
    corners: Matrix,
    slopes: Matrix,
    intercepts: Floats,
) -> None:
    for i in range(len(intercepts)):
        intercepts[i] = np.nan
        f1, f2 = functions_of(functions, i)
        if sides[i] == f2.sign:
            first, second = arc_of(f1, lo[i], hi[i]), arc_of(f2, lo[i], hi[i])
            share = (at[0, i] - lo[i]) / (hi[i] - lo[i])
            rate, tilt = _facet_at(first, second, share, above_chord(first, share, f1.sign * at[1, i]))
            slopes[0, i], slopes[1, i], intercepts[i] = _plane(first, second, rate, tilt, corners)


def _facet_at(first: Arc, second: Arc, share: float, claimed_sag: float) -> tuple[float, float]:
    """The plane through one end that touches the curve where a ray from that end through the point meets it.

    That is a facet of the hull if the ratio of the second derivatives is monotone. The end is where it is larger.
    """
    mirrored = sag(second, _INSIDE) * sag(first, 1 - _INSIDE) < sag(second, 1 - _INSIDE) * sag(first, _INSIDE)
    distance = 1.0 - share if mirrored else share
    near, far = _NEAR_AN_END, 1.0
    for _ in range(_BISECTIONS):
        middle = 0.5 * (near + far)
        if middle < distance or _rise(first, middle, mirrored) * distance > claimed_sag:
            near = middle
        else:
            far = middle
    first_rise, second_rise = _rise(first, near, mirrored), _rise(second, near, mirrored)
    rate = (_rise(second, far, mirrored) - second_rise) / (_rise(first, far, mirrored) - first_rise)
    tilt = second_rise - rate * first_rise
    return rate, -tilt if mirrored else tilt


def _rise(arc: Arc, distance: float, mirrored: bool) -> float:
    """The sag per distance from the lower end, or from the upper one if mirrored."""
    return sag(arc, 1.0 - distance if mirrored else distance) / distance


def _plane(first: Arc, second: Arc, rate: float, tilt: float, corners: Matrix) -> tuple[float, float, float]:
    """The two slopes and the intercept, for the functions without their signs."""
    slope = (second.at_hi - second.at_lo - rate * (first.at_hi - first.at_lo) + tilt) / (first.hi - first.lo)
    sign = second.function.sign
    return sign * slope, sign * first.function.sign * rate, sign * safe_intercept(first, second, rate, slope, corners)
