"""The supporting line of the convex envelope of a curve that is convex only in pieces.

Each convex piece is sampled on a grid, the line is fitted under the samples, and each grid then closes in on the place
where its piece comes nearest to the line. That finds the slope. The intercept is safe whatever the slope: tangents
bound a convex piece between its samples, and any other piece is lowest at an end, give or take its slack.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.atoms.curve.evaluation import Point
from gdpc.atoms.intervals import INF, clip, some
from gdpc.atoms.planes import PAD

# Grids close in until their step is this share of a piece. The line is then off by about its square.
RESOLUTION = 5e-4
# More rounds follow while the line may be off by this share of its height and its distance from the curve.
ACCURACY, EXTRA_ROUNDS = 1e-5, 4
# A few fine grids cost less than many coarse ones, as long as they have about this many points in all.
POINTS_PER_ROUND, COARSEST_GRID, FINEST_GRID = 2400, 10, 64
HULL_STEPS = 12


class Pieces(NamedTuple):
    """A row for each instance. Piece `j` lies between knots `j` and `j + 1`."""

    knots: Array
    convex: Mask
    slack: Array  # how far below its chord a piece that is not convex may be


def support(curve: Callable[[Array], Point], pieces: Pieces, at: Array) -> tuple[Array, Array]:
    """The slope and the intercept. `curve` evaluates a row of points for each instance."""
    knots, count = pieces.knots, at.size
    rows = np.arange(count)[:, None]
    lo, hi = knots[:, :1], knots[:, -1:]
    at = clip(at[:, None], lo + 1e-10 * np.minimum(hi - lo, 1.0), hi - 1e-10 * np.minimum(hi - lo, 1.0))

    # Convex pieces come first; instances with fewer of them fill up with single points.
    order = np.argsort(~pieces.convex, axis=1, kind="stable")[:, : max(pieces.convex.sum(1).max(), 1)]
    starts = knots[rows, order]
    ends = np.where(pieces.convex[rows, order], knots[rows, order + 1], starts)
    steps = min(max(POINTS_PER_ROUND // order.size, COARSEST_GRID), FINEST_GRID)
    shares, fixed = np.arange(steps + 1) / steps, np.concatenate((at, knots), axis=1)
    first_of_grid = np.arange(order.size).reshape(order.shape) * (steps + 1)

    holds = (starts <= at) & (at <= ends)

    left, right, slope, resolution, extra = starts, ends, np.zeros(at.shape), 1.0 / steps, 0
    while True:
        grid = left[..., None] + (right - left)[..., None] * shares
        grid[..., 0], grid[..., -1] = starts, ends
        x = np.concatenate((fixed, grid.reshape(count, -1)), axis=1)
        point = curve(x)
        slope, tangent = _slope(x, point, slope)
        heights = point.value - slope * x
        if resolution <= RESOLUTION:
            intercept = _floor(pieces, grid, x, heights, point, slope, tangent & holds)
            sampled = np.minimum.reduce(heights, axis=1)
            scale = heights[:, 0] - intercept + np.abs(point.value[:, 0]) + np.abs(slope * at)[:, 0]
            if extra == EXTRA_ROUNDS or not some(sampled - intercept > ACCURACY * scale + pieces.slack.max(1)):
                return slope[:, 0], intercept
            extra += 1
        nearest = heights[:, fixed.shape[1] :].reshape(grid.shape).argmin(2)
        left = grid.take(first_of_grid + np.maximum(nearest - 1, 0))
        right = grid.take(first_of_grid + np.minimum(nearest + 1, steps))
        resolution *= 2.0 / steps


def _slope(x: Array, point: Point, slope: Array) -> tuple[Array, Mask]:
    """The slope of the samples' lower hull over the first of them, from a guess, and whether it is the tangent."""
    at, own = x[:, :1], point.slope[:, :1]
    heights = point.value - own * x
    noise = PAD * (point.size + np.abs(heights))
    tangent = np.minimum.reduce(heights + noise, axis=1, keepdims=True) >= heights[:, :1] - noise[:, :1]
    if not some(~tangent):
        return own, tangent
    # The line moves to the lowest sample on either hand, which converges like Newton's method.
    on_hand = np.array((x < at, x > at))
    on_hand[0, :, 1] = True
    hands, first_of_row = np.where(on_hand, point.value, INF), np.arange(0, x.size, x.shape[1])
    lowest = None
    for _ in range(HULL_STEPS):
        before, lowest = lowest, (hands - slope * x).argmin(2) + first_of_row
        if before is not None and not some((before != lowest) & ~tangent[:, 0]):
            break
        places, values = x.take(lowest), point.value.take(lowest)
        chord = (values[1] - values[0]) / (places[1] - places[0])
        slope = np.where(np.isfinite(chord), chord, 0.0)[:, None]

    # If the point itself is a corner of the hull, the tangent only has to turn until it clears the samples.
    corner = (point.value[:, 0] < values[0] + slope[:, 0] * (at[:, 0] - places[0]))[:, None] & ~tangent
    if some(corner):
        chords = (hands - point.value[:, :1]) / np.abs(x - at)
        left, right = np.fmin.reduce(chords, axis=2, keepdims=True)
        slope = np.where(corner, clip(own, -left, right), slope)
    return np.where(tangent, own, slope), tangent


def _floor(pieces: Pieces, grid: Array, x: Array, heights: Array, point: Point, slope: Array, exact: Mask) -> Array:
    """A lower bound on `curve - slope * x`. The samples are `at`, the knots and the grids, in that order."""
    safe = heights - PAD * (point.size + np.abs(slope * x))
    split = 1 + pieces.knots.shape[1]
    at_ends = np.minimum(safe[:, 1 : split - 1], safe[:, 2:split]) - pieces.slack

    on_grid, rate = safe[:, split:].reshape(grid.shape), (point.slope[:, split:] - slope).reshape(grid.shape)
    step = grid[..., 1:] - grid[..., :-1]
    from_left = on_grid[..., :-1] + np.minimum(rate[..., :-1], 0.0) * step
    from_right = on_grid[..., 1:] - np.maximum(rate[..., 1:], 0.0) * step
    between = np.minimum.reduce(np.where(step, np.fmax(from_left, from_right), INF), axis=2)
    # A tangent is exact on its own piece.
    between[exact] = INF
    return np.minimum.reduce(np.concatenate((safe, at_ends, between), axis=1), axis=1)
