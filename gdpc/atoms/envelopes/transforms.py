"""Planes of a monomial of any length. Each function fills in the slopes, and returns the intercept."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.envelopes.rounding import finite_or_zero, least, safe_height
from gdpc.kernels.arrays import Floats, Matrix

_SHARE, _LOW, _HIGH = 0, 1, 2


class Term(NamedTuple):
    """One instance, on a nonnegative box."""

    exponents: Floats
    lo: Floats
    hi: Floats
    at: Floats
    error: float  # relative


def tangent(term: Term, side: float, slopes: Floats) -> float:
    value = 1.0
    for j in range(len(slopes)):
        value *= term.at[j] ** term.exponents[j]
        slopes[j] = term.exponents[j] / term.at[j]
    return _tangent_of_product(term, value, side, slopes)


def logarithmic(term: Term, slopes: Floats) -> float:
    """Below `exp(sum(a * log(x)))`, with a secant for each logarithm that has a positive exponent."""
    value = 1.0
    for j in range(len(slopes)):
        a, lo, x = term.exponents[j], term.lo[j], term.at[j]
        if a > 0.0:
            width = term.hi[j] - lo
            rate = 0.0 if width == np.inf else np.log1p(width / lo) / width if width != 0.0 else 1.0 / lo
            x = lo * np.exp(rate * (x - lo))
        else:
            rate = 1.0 / x
        value *= x**a
        slopes[j] = a * rate
    return _tangent_of_product(term, value, 1.0, slopes)


def convexified(term: Term, slopes: Floats) -> float:
    """Below, with one positive exponent: that factor is `z^p`, with the least convex `p` and a secant for `z`."""
    power = value = 1.0
    for a in term.exponents:
        power -= min(a, 0.0)
    for j in range(len(slopes)):
        a, lo, hi, x = term.exponents[j], term.lo[j], term.hi[j], term.at[j]
        if a > 0.0:
            start, end = lo ** (a / power), hi ** (a / power)
            secant = finite_or_zero((end - start) / (hi - lo))
            near, far = secant * lo, secant * hi if secant != 0.0 else 0.0
            z = secant * x + least(safe_height(start, near, abs(near), 1.0), safe_height(end, far, abs(far), 1.0))
            z = np.maximum(z, 0.0)
            value *= z**power
            slopes[j] = power * secant / z
        else:
            value *= x**a
            slopes[j] = a / x
    return _tangent_of_product(term, value, 1.0, slopes)


def _tangent_of_product(term: Term, value: float, side: float, slopes: Floats) -> float:
    """`slopes` comes with the derivatives of the product's logarithm."""
    intercept = size = value
    for j in range(len(slopes)):
        slopes[j] *= value
        intercept -= slopes[j] * term.at[j]
        size += abs(slopes[j] * term.at[j])
    return _made_safe(slopes, intercept, size, side * term.error)


def _made_safe(slopes: Floats, intercept: float, size: float, margin: float) -> float:
    for j in range(len(slopes)):
        slopes[j] -= margin * abs(slopes[j])
    return intercept - margin * size


def staircase(term: Term, limit: float, stairs: Matrix, slopes: Floats) -> float:
    """Above a product of convex monotone factors. Those with exponents between 0 and `limit` count as one, `g^s`.

    The concave envelope of such a product climbs from its lowest corner to its highest, one factor at a time, in the
    order of how far up each is at the point. `stairs` has room for three numbers per factor, and `g^s` comes last.
    """
    count = len(slopes)
    total, root, least_root, most_root = _root(term, limit)
    power = max(total, 1.0)
    _set_stair(stairs, count, (root - least_root) / (most_root - least_root), least_root**power, most_root**power)
    for j in range(count):
        a, lo, hi = term.exponents[j], term.lo[j], term.hi[j]
        share = (term.at[j] - lo) / (hi - lo)
        if a < 0.0:
            _set_stair(stairs, j, 1.0 - share, hi**a, lo**a)
        elif a < limit:
            _set_stair(stairs, j, share, 1.0, 1.0)
        else:
            _set_stair(stairs, j, share, lo**a, hi**a)
    intercept = size = 1.0
    for j in range(count + 1):
        intercept *= stairs[j, _LOW]
        size *= stairs[j, _HIGH]

    # `g` is concave, and gives way to its tangent.
    rate = _rise(stairs, count) / (most_root - least_root) if most_root != least_root else 0.0
    lift = rate * root
    intercept += lift * (1.0 - total / power) - rate * least_root
    size += lift + rate * least_root
    for j in range(count):
        a, lo, hi = term.exponents[j], term.lo[j], term.hi[j]
        if 0.0 < a < limit:
            slopes[j] = lift * (a / power) / term.at[j]
            continue
        rise = _rise(stairs, j)
        slopes[j] = np.sign(a) * rise / (hi - lo) if hi != lo else 0.0
        intercept += (rise if a < 0.0 else 0.0) - slopes[j] * lo
        size += abs(slopes[j] * lo)
    return _made_safe(slopes, intercept, size, -term.error)


def _root(term: Term, limit: float) -> tuple[float, float, float, float]:
    """The sum of the exponents in `g^s`, the value of `g`, and bounds on it."""
    total = 0.0
    for a in term.exponents:
        total += a if 0.0 < a < limit else 0.0
    root, lo, hi = 1.0, 1.0 - term.error, 1.0 + term.error
    for j in range(len(term.exponents)):
        if 0.0 < term.exponents[j] < limit:
            weight = term.exponents[j] / max(total, 1.0)
            root, lo, hi = root * term.at[j] ** weight, lo * term.lo[j] ** weight, hi * term.hi[j] ** weight
    return total, root, lo, hi


def _set_stair(stairs: Matrix, j: int, share: float, low: float, high: float) -> None:
    stairs[j, _SHARE], stairs[j, _LOW], stairs[j, _HIGH] = share if share == share else -np.inf, low, high


def _rise(stairs: Matrix, j: int) -> float:
    """What the product gains when factor `j` climbs."""
    rise = stairs[j, _HIGH] - stairs[j, _LOW]
    for other in range(len(stairs)):
        if other != j:
            lead = stairs[other, _SHARE] - stairs[j, _SHARE]
            has_climbed = lead > 0.0 or (other < j and not lead < 0.0)
            rise *= stairs[other, _HIGH] if has_climbed else stairs[other, _LOW]
    return 0.0 if rise < 0.0 else float(rise)
