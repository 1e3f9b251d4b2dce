"""A product of powers of nonnegative quantities: its value, and the choice among its planes."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.envelopes.rounding import clip
from gdpc.atoms.envelopes.saddle import factor, saddle_cut
from gdpc.atoms.envelopes.transforms import Term, convexified, logarithmic, staircase, tangent
from gdpc.kernels.arrays import Floats, Matrix
from gdpc.kernels.toolchain.linking import kernel

# Tangents keep this far from zero, as a share of an argument's largest value (or of 1).
NEAREST_TO_ZERO = 1e-7


class Monomials(NamedTuple):
    exponents: Matrix  # a row for each instance
    curvatures: Floats
    errors: Floats
    vectors: Matrix  # room for five, each with an entry per argument
    stairs: Matrix  # room for `staircase`


@kernel
def monomial_values(exponents: Matrix, args: Matrix, values: Floats) -> None:
    """A single instance serves any number of points."""
    for i in range(len(values)):
        values[i] = 1.0
        for j in range(exponents.shape[1]):
            a, x = exponents[i % len(exponents), j], args[j, i]
            values[i] *= np.nan if x < 0.0 or (x == 0.0 and a < 0.0) else x**a


@kernel
def monomial_cuts(
    monomials: Monomials, lo: Matrix, hi: Matrix, at: Matrix, sides: Floats, slopes: Matrix, intercepts: Floats
) -> None:
    """Leaves the slopes alone where no plane is wanted."""
    vectors = monomials.vectors
    found, rival = vectors[3], vectors[4]
    for i in range(len(intercepts)):
        intercepts[i] = np.nan
        if sides[i] == 0.0:
            continue
        term = Term(monomials.exponents[i], vectors[0], vectors[1], vectors[2], monomials.errors[i])
        for j in range(len(found)):
            term.lo[j], term.hi[j] = 0.0 if lo[j, i] <= 0.0 else lo[j, i], abs(hi[j, i])
            nearest = NEAREST_TO_ZERO * min(term.hi[j], 1.0)
            term.at[j] = clip(nearest if at[j, i] < nearest else at[j, i], term.lo[j], term.hi[j])
        if monomials.curvatures[i] * sides[i] > 0.0:
            intercepts[i] = tangent(term, sides[i], found)
        else:
            intercepts[i] = _relaxed(term, sides[i], monomials.stairs, found, rival)
        for j in range(len(found)):
            slopes[j, i] = found[j]


def _relaxed(term: Term, side: float, stairs: Matrix, slopes: Floats, rival: Floats) -> float:
    """From a side on which the monomial is not convex."""
    exponents, lo, hi, at, _ = term
    if len(slopes) == 2 and hi[0] + hi[1] < np.inf:
        x, y = factor(exponents[0], lo[0], hi[0], at[0], side), factor(exponents[1], lo[1], hi[1], at[1], side)
        slopes[0], slopes[1], intercept = saddle_cut(x, y, side)
        if abs(intercept) < np.inf:
            return intercept
    rising = bulging = 0
    for a in exponents:
        rising += a > 0.0
        bulging += 0.0 < a < 1.0
    if side > 0.0:
        intercept = logarithmic(term, slopes)
        other = convexified(term, rival) if rising == 1 else np.nan
    else:
        intercept = staircase(term, 1.0, stairs, slopes)
        other = staircase(term, np.inf, stairs, rival) if 0 < bulging < rising else np.nan
    height, other_height = side * _plane_at(at, slopes, intercept), side * _plane_at(at, rival, other)
    if not abs(other_height) < np.inf or height >= other_height:
        return intercept
    for j in range(len(slopes)):
        slopes[j] = rival[j]
    return other


def _plane_at(at: Floats, slopes: Floats, intercept: float) -> float:
    for j in range(len(slopes)):
        intercept += slopes[j] * at[j]
    return intercept
