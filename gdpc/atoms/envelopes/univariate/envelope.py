"""The supporting line of the convex envelope of a curve that is convex only in pieces.

The line moves to the curve's lowest point on either hand, which converges like Newton's method. That finds the slope.
The intercept is safe whatever the slope: tangents bound a convex piece between two samples, and any other piece is
lowest at an end, give or take its slack.
"""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.envelopes.rounding import PAD, finite_or_zero, least
from gdpc.atoms.envelopes.univariate.interpreter import Program, evaluate
from gdpc.kernels.arrays import Matrix

# The line may be too low by this share of its distance from the curve.
ACCURACY = 1e-8
MOST_SLOPES, MOST_SAMPLES = 40, 100

# A knot is a `Sample`, and then two facts about the piece that ends there.
IS_CONVEX, SLACK, KNOT_SIZE = 4, 5, 6


class Graph(NamedTuple):
    """One instance of a curve, times `side`."""

    program: Program
    instance: int
    side: float


class Sample(NamedTuple):
    x: float
    value: float
    slope: float
    size: float


def sample(graph: Graph, x: float) -> Sample:
    value, slope, size = evaluate(graph.program, graph.instance, x)
    return Sample(x, graph.side * value, graph.side * slope, size)


def floor_at(point: Sample, slope: float) -> float:
    """The intercept of a line that is safely below the point."""
    return _height(point, slope) - _noise(point, slope)


def _height(point: Sample, slope: float) -> float:
    return point.value - slope * point.x


def _noise(point: Sample, slope: float) -> float:
    return PAD * (point.size + abs(slope * point.x))


def _knot(knots: Matrix, place: int) -> Sample:
    return Sample(knots[place, 0], knots[place, 1], knots[place, 2], knots[place, 3])


def support(graph: Graph, knots: Matrix, middle: int, last: int) -> tuple[float, float]:
    """The slope and the intercept of the line that is below the knots up to `last`, and highest at knot `middle`."""
    left = right = at = _knot(knots, middle)
    slope = finite_or_zero(at.slope)
    best, best_height = (0.0, np.nan), -np.inf
    for _ in range(MOST_SLOPES):
        left, left_floor = _lowest(graph, knots, range(middle), left, at, slope)
        right, right_floor = _lowest(graph, knots, range(middle, last), right, at, slope)
        intercept = least(left_floor, right_floor)
        if intercept + slope * at.x > best_height:
            best, best_height = (slope, intercept), intercept + slope * at.x
        tilt = abs(_height(right, slope) - _height(left, slope))
        if not tilt > _tolerance(left, at, slope) + _tolerance(right, at, slope):
            break
        slope = (right.value - left.value) / (right.x - left.x)
    return best


def _tolerance(lowest: Sample, at: Sample, slope: float) -> float:
    return ACCURACY * (_height(at, slope) - _height(lowest, slope)) + 3.0 * _noise(lowest, slope)


def _lowest(
    graph: Graph, knots: Matrix, pieces: range, lowest: Sample, at: Sample, slope: float
) -> tuple[Sample, float]:
    """Where `curve - slope * x` is least on some pieces, unless that is still `lowest`, and a lower bound on it."""
    floor = np.inf
    for piece in pieces:
        start, end = _knot(knots, piece), _knot(knots, piece + 1)
        lowest = _lower(_lower(lowest, start, slope), end, slope)
        floor = least(floor, least(floor_at(start, slope), floor_at(end, slope)) - knots[piece + 1, SLACK])
    for piece in pieces:
        if knots[piece + 1, IS_CONVEX]:
            lowest, inside = _descend(graph, _knot(knots, piece), _knot(knots, piece + 1), lowest, at, slope)
            floor = least(floor, inside)
    return lowest, floor


def _lower(one: Sample, other: Sample, slope: float) -> Sample:
    """A tie keeps the first, or else the line could swing between two slopes."""
    return other if _height(other, slope) + _noise(other, slope) < floor_at(one, slope) else one


def _descend(
    graph: Graph, left: Sample, right: Sample, lowest: Sample, at: Sample, slope: float
) -> tuple[Sample, float]:
    """Closes in on the bottom of a convex piece, for as long as that may be below `lowest`."""
    floor = least(floor_at(left, slope), floor_at(right, slope))
    between = -np.inf
    for step in range(MOST_SAMPLES):
        fall, rise, width = slope - left.slope, right.slope - slope, right.x - left.x
        if fall <= 0.0 or rise <= 0.0 or width <= 0.0:
            return lowest, floor
        between, meeting = _under_tangents(floor_at(left, slope), fall, floor_at(right, slope), rise, width)
        if between >= floor_at(lowest, slope) - _tolerance(lowest, at, slope):
            break
        # The first guess is exact on a parabola, and the second at a kink.
        x = left.x + (meeting if step % 2 else width * fall / (fall + rise))
        x = x if left.x < x < right.x else left.x + 0.5 * width
        if not left.x < x < right.x:
            break
        point = sample(graph, x)
        lowest, floor = _lower(lowest, point, slope), least(floor, floor_at(point, slope))
        if point.slope != point.slope:
            break
        left, right = (point, right) if point.slope < slope else (left, point)
    return lowest, least(floor, between)


def _under_tangents(start: float, fall: float, end: float, rise: float, width: float) -> tuple[float, float]:
    """A lower bound on a convex function from its tangents at both ends, and how far from the start they meet."""
    meeting = (start - end + rise * width) / (fall + rise)
    if 0.0 < meeting < width:
        return least(start - fall * meeting, end - rise * (width - meeting)), meeting
    # Either tangent will do alone, where the other is infinitely steep or unknown.
    return np.fmax(start - fall * width, end - rise * width), meeting
