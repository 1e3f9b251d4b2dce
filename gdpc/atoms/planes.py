"""Planes that stay valid under rounding.

The usual way is to choose a slope freely, and then to take the safest intercept over the few points at which
`f - slope * x` can be extreme. An inexact slope then costs tightness, never validity.
"""

import numpy as np

from gdpc.atoms.base import Array, Interval, Mask, Planes
from gdpc.atoms.intervals import LARGEST

# The allowance for rounding, as a share of the magnitudes in a plane's intercept.
PAD = 4e-15


def safest(values: Array, linear: Array, size: Array, side: Array | int) -> Array:
    """The intercept that leaves `values - linear` on `side` all along the first axis; `size` is that of `linear`."""
    pad = PAD * np.minimum(np.abs(values) + size, LARGEST)
    return side * np.minimum.reduce(side * (values - linear) - pad)


def line_past(points: Array, values: Array, slope: Array, side: Array | int) -> Array:
    """The intercept of a line that leaves all the points, which may be infinite, on `side`."""
    linear = slope * np.where(slope, points, 0.0)
    return safest(values, linear, np.abs(linear), side)


def settled(slope: Array, intercept: Array, side: Array | int, box: Interval, error: Array | float = PAD) -> Planes:
    """Makes safe a plane whose slopes and intercept have a small relative error. The box may be infinite."""
    # Each slope tilts to the safe side on the longer half of its range; the intercept pays for the shorter half.
    doubt = error * np.abs(slope)
    shorter = np.maximum(np.minimum(-box.lo, box.hi), 0.0)
    pad = error * np.abs(intercept) + 2.0 * np.add.reduce(doubt * shorter, axis=-2)
    tilt = doubt * np.sign(box.lo + box.hi)
    return Planes(slope - np.asarray(side)[..., None, :] * tilt, intercept - side * pad)


def corners_of(box: Interval) -> Array:
    """Shape (2, 4, n): the low corner of a two-dimensional box, its two neighbours, and the high corner."""
    (xl, yl), (xu, yu) = box
    return np.array(((xl, xu, xl, xu), (yl, yl, yu, yu)))


def corner_planes(corners: Array, values: Array, side: int, flat_slope: Array | float) -> Planes:
    """The planes through the low and the high corner and their neighbours; `flat_slope` serves sides of no width.

    They are the envelope below a concave supermodular function, and above a convex submodular one.
    """
    low, right, top, high = values
    width = corners[:, 3] - corners[:, 0]
    slope = np.where(width, np.array(((right - low, top - low), (high - top, high - right))) / width, flat_slope)
    terms = slope * corners.swapaxes(0, 1)[:, None]
    return Planes(slope, safest(values[:, None], terms.sum(2), np.abs(terms).sum(2), side))


def chosen(where: Mask, these: Planes, others: Planes) -> Planes:
    return Planes(np.where(where, these.slope, others.slope), np.where(where, these.intercept, others.intercept))
