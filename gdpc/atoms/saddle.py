"""Envelopes of `x^a * y^b` on a finite nonnegative box, from a side on which it is not convex.

The Hessian's determinant keeps its sign, so `f - slope * x` is extreme on the box's edges, where there is a closed
form: any slope has an exact intercept. The envelope itself is made of segments that join two edges.
"""

import numpy as np

from gdpc.atoms.base import Array, Interval, Mask, Planes
from gdpc.atoms.intervals import INF, clip, some
from gdpc.atoms.planes import corners_of, safest


def saddle_cut(exponents: Array, box: Interval, at: Array, side: Array) -> Planes:
    """Arrays with a row per argument treat both alike: row `i` is about the two edges along which `i` varies."""
    ends = np.array(box)
    powers = ends**exponents
    scales = powers[:, ::-1]
    bends = side * exponents * (exponents - 1.0) > 0.0
    slopes = _between_opposite_edges(exponents, ends, powers, bends, at, side)
    if some(bends[0] & bends[1]):
        slopes = np.concatenate((slopes, _across_a_corner(exponents, box, at, side)))
    slopes[~np.isfinite(slopes)] = 0.0

    # Axes: edge, candidate, argument, instance.
    turning = clip((slopes / (scales * exponents)[:, None]) ** (1.0 / (exponents - 1.0)), *box)
    along, across = slopes * turning, (slopes * ends[:, None])[:, :, ::-1]
    on_edges = safest(scales[:, None] * turning**exponents, along + across, np.abs(along) + np.abs(across), side)
    x, y = corners_of(box)[:, :, None] * slopes.swapaxes(0, 1)[:, None]
    values = (powers[:, None, 1] * powers[:, 0]).reshape(4, 1, -1)
    on_corners = safest(values, x + y, np.abs(x) + np.abs(y), side)
    floors = np.minimum(np.minimum.reduce(side * on_edges, axis=1), side * on_corners)

    best = np.fmax(floors + side * np.add.reduce(slopes * at, axis=1), -INF).argmax(0)
    instances = np.arange(side.size)
    return Planes(slopes[best, :, instances].T, side * floors[best, instances])


def _between_opposite_edges(exponents: Array, ends: Array, powers: Array, bends: Mask, at: Array, side: Array) -> Array:
    """For each pair of opposite edges, the slope at `at` of the envelope that they span."""
    lo, hi = ends
    width = hi - lo
    first, second = powers[:, ::-1]
    share = clip((at - lo) / width, 1e-9, 1.0 - 1e-9)[::-1]
    rest = 1.0 - share
    secant = (powers[1] - powers[0]) / width

    # `at` is a mean of a point on each edge. These have equal slopes, unless the box stops one of them.
    straight = np.where(side * exponents * (second - first) < 0.0, INF, 0.0)
    ratio = np.where(bends, (first / second) ** (1.0 / (exponents - 1.0)), straight)
    free = clip(at / (rest / ratio + share), (at - rest * hi) / share, (at - rest * lo) / share)
    on_second = clip(free, lo, hi)
    points = np.array((clip((at - share * on_second) / rest, lo, hi), on_second))
    stopped = (free <= lo) | (free >= hi)

    heights = np.where(bends, points**exponents, powers[0] + np.where(width, secant * (points - lo), 0.0))
    rates = powers[:, ::-1] * np.where(bends, exponents * heights / points, secant)
    along = np.where(width, np.where(stopped, rates[0], rates[1]), 0.0)
    levels = powers[:, ::-1] * heights - along * points
    across = (levels[1] - levels[0]) / width[::-1]
    return np.array(((along[0], across[0]), (across[1], along[1])))


def _across_a_corner(exponents: Array, box: Interval, at: Array, side: Array) -> Array:
    """Slopes on a segment between two adjacent edges, whose direction is exact in the limit of a short one."""
    heading = np.abs(exponents * (exponents - 1.0)) ** -0.5
    heading[1] *= -side * np.sign(exponents[0] * exponents[1])
    room, middle = np.array(box) - at, at
    for _ in range(3):
        direction = heading * middle
        steps = room / direction
        back, forth = np.minimum(steps[0], steps[1]), np.maximum(steps[0], steps[1])
        reach = np.array((np.maximum(back[0], back[1]), np.minimum(forth[0], forth[1])))
        points = clip(at + reach[:, None] * direction, *box)
        middle = points[0] + points[1]
    values = np.multiply.reduce(points**exponents, axis=1)
    # Either edge's own slope, together with the segment's, makes a candidate.
    rates = exponents * values[:, None] / points
    along = np.where(back > back[::-1], rates[1], rates[0])
    span = points[1] - points[0]
    across = (values[1] - values[0] - along * span) / span[::-1]
    return np.array(((along[0], across[0]), (across[1], along[1])))
