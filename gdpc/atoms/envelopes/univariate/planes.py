"""A curve's planes: tangents and secants where the box has one curvature, and the envelope where it has more."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.envelopes.rounding import PAD, clip, finite_or_zero, least
from gdpc.atoms.envelopes.univariate.envelope import IS_CONVEX, SLACK, Graph, floor_at, sample, support
from gdpc.atoms.envelopes.univariate.interpreter import Program
from gdpc.kernels.arrays import Flags, Floats, Ints, Matrix
from gdpc.kernels.toolchain.linking import kernel

# Tangents move this share of the box (or of 1) away from an end at which the slope is infinite.
END_MARGIN = 1e-8
# The envelope is always taken this far inside.
ENVELOPE_MARGIN = 1e-10
# A slope's own rounding adds up along a straight stretch.
SLOPE_ERROR = 1e-15


class Table(NamedTuple):
    """The matrices have a row for each distinct curve, padded with pieces that start at infinity."""

    rows: Ints  # of each instance
    usable: Flags
    starts: Matrix
    kinds: Matrix  # 1 convex, -1 concave, 0 a sliver
    # The arguments of `stray`, which are zero except on slivers.
    value_spreads: Matrix
    slope_spreads: Matrix
    bends: Matrix


def stray(value_spread: float, slope_spread: float, bend: float, width: float) -> float:
    """How far a function can be from a chord, given the spreads of its value and slope, and its largest bend."""
    return float(np.fmin(value_spread, width * np.fmin(0.26 * slope_spread, 0.13 * bend * width)))


@kernel
def strays(spreads: Matrix, widths: Floats, distances: Floats) -> None:
    for i in range(len(widths)):
        distances[i] = stray(spreads[0, i], spreads[1, i], spreads[2, i], widths[i])


def _locate(table: Table, row: int, lo: float, hi: float) -> tuple[int, int, float]:
    """The first and the last piece in the box, and the curvature on it."""
    first, pieces = 0, table.starts.shape[1] - 1
    while first + 1 < pieces and table.starts[row, first + 1] <= lo:
        first += 1
    last = first
    while last + 1 < pieces and table.starts[row, last + 1] < hi:
        last += 1
    return first, last, table.kinds[row, first] if first == last else 0.0


@kernel
def curve_curvatures(table: Table, lo: Matrix, hi: Matrix, curvatures: Floats) -> None:
    for i in range(len(curvatures)):
        curvatures[i] = _locate(table, table.rows[i], lo[0, i], hi[0, i])[2]


@kernel
def curve_secants(program: Program, table: Table, lo: Matrix, hi: Matrix, slopes: Matrix, intercepts: Matrix) -> None:
    """The first row of the results is below the curve, and the second above."""
    for i in range(len(table.rows)):
        slopes[0, i] = slopes[1, i] = 0.0
        intercepts[0, i] = intercepts[1, i] = np.nan
        side = -_locate(table, table.rows[i], lo[0, i], hi[0, i])[2]
        if side != 0.0:
            graph = Graph(program, i, side)
            start, end = sample(graph, lo[0, i]), sample(graph, hi[0, i])
            slope = finite_or_zero((end.value - start.value) / (end.x - start.x))
            slopes[0, i] = slopes[1, i] = side * slope
            intercepts[int(side < 0.0), i] = side * least(floor_at(start, slope), floor_at(end, slope))


@kernel
def curve_cuts(
    program: Program,
    table: Table,
    knots: Matrix,
    lo: Matrix,
    hi: Matrix,
    at: Matrix,
    sides: Floats,
    slopes: Matrix,
    intercepts: Floats,
) -> None:
    """`knots` has room for those of the longest row of the table, and one more."""
    for i in range(len(intercepts)):
        slope, intercept = 0.0, np.nan
        if sides[i] != 0.0 and table.usable[table.rows[i]] and lo[0, i] <= hi[0, i]:
            slope, intercept = _line_below(Graph(program, i, sides[i]), table, knots, lo[0, i], hi[0, i], at[0, i])
        slopes[0, i] = sides[i] * slope
        intercepts[i] = sides[i] * (intercept - SLOPE_ERROR * abs(slope) * (hi[0, i] - lo[0, i]))


def _line_below(graph: Graph, table: Table, knots: Matrix, lo: float, hi: float, at: float) -> tuple[float, float]:
    row = table.rows[graph.instance]
    first, last, curvature = _locate(table, row, lo, hi)
    if curvature * graph.side > 0.0:
        return _tangent(graph, lo, hi, clip(at, lo, hi))
    if curvature != 0.0:
        return 0.0, np.nan  # the secant is a facet
    margin = ENVELOPE_MARGIN * min(hi - lo, 1.0)
    at = clip(at, lo + margin, hi - margin)

    # The point divides its piece in two.
    knots[0, 0], knots[0, 1], knots[0, 2], knots[0, 3] = sample(graph, lo)
    count = middle = 0
    for piece in range(first, last + 1):
        end = hi if piece == last else table.starts[row, piece + 1]
        if middle == 0 and at <= end:
            count = middle = count + 1
            _set_knot(knots, count, graph, at, table, piece)
        count += 1
        _set_knot(knots, count, graph, end, table, piece)
    return support(graph, knots, middle, count)


def _set_knot(knots: Matrix, place: int, graph: Graph, x: float, table: Table, piece: int) -> None:
    row, width = table.rows[graph.instance], x - knots[place - 1, 0]
    slack = stray(table.value_spreads[row, piece], table.slope_spreads[row, piece], table.bends[row, piece], width)
    knots[place, 0], knots[place, 1], knots[place, 2], knots[place, 3] = sample(graph, x)
    knots[place, IS_CONVEX] = table.kinds[row, piece] == graph.side
    knots[place, SLACK] = slack if width > 0.0 else 0.0


def _tangent(graph: Graph, lo: float, hi: float, at: float) -> tuple[float, float]:
    point = sample(graph, at)
    if not abs(point.slope) < np.inf:
        margin = min(END_MARGIN * min(hi - lo, 1.0) + PAD * abs(at), 0.5 * (hi - lo))
        point = sample(graph, clip(at, lo + margin, hi - margin))
    slope = point.slope if lo < hi else 0.0
    at_ends = least(floor_at(sample(graph, lo), slope), floor_at(sample(graph, hi), slope))
    return slope, least(floor_at(point, slope), at_ends)
