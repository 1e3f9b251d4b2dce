"""Lifts a binary into a row that has room to spare at one of the binary's values (Savelsbergh, 1994)."""

from typing import NamedTuple

from gdpc.kernels.arrays import Ints, Matrix
from gdpc.kernels.cuts.state import AT_END, OPERATIONS, Found, Knapsack, Sum, Vertex
from gdpc.kernels.cuts.sums import add, add_row, clear, keep_cut
from gdpc.kernels.cuts.survey import VariableBounds
from gdpc.kernels.toolchain.linking import kernel

_ROUNDING = 1e-13  # of the summands of an activity, which are at most a few hundred


class Liftings(NamedTuple):
    bounds: VariableBounds  # those of one switch stand together
    start: Ints  # by column, of the rows that may be lifted
    row: Ints
    last_visit: Ints  # by row
    box: Matrix  # a copy of the vertex's
    operations: int


@kernel
def lift_rows(lp: Vertex, liftings: Liftings, base: Sum, cut: Sum, knapsack: Knapsack, found: Found) -> None:
    switches, first = liftings.bounds.switch, 0
    while first < len(switches) and found.counts[OPERATIONS] < liftings.operations:
        end = first
        while end < len(switches) and switches[end] == switches[first]:
            end += 1
        if AT_END < lp.point[switches[first]] < 1 - AT_END:
            for value in range(2):
                _lift_at(lp, liftings, first, end, value, cut, found)
        first = end


def _lift_at(lp: Vertex, liftings: Liftings, first: int, end: int, value: int, cut: Sum, found: Found) -> None:
    bounds, box, switch = liftings.bounds, liftings.box, liftings.bounds.switch[first]
    box[0, switch] = box[1, switch] = value
    for k in range(first, end):
        j, side, implied = bounds.column[k], bounds.side[k], bounds.if_on[k] if value else bounds.if_off[k]
        box[side, j] = min(box[side, j], implied) if side else max(box[side, j], implied)
    for k in range(first, end + 1):
        j = bounds.column[k] if k < end else switch
        is_narrowed = box[0, j] > lp.box[0, j] or box[1, j] < lp.box[1, j]
        for p in range(liftings.start[j], liftings.start[j + 1] if is_narrowed else 0):
            row = liftings.row[p]
            if liftings.last_visit[row] != 2 * first + value:
                liftings.last_visit[row] = 2 * first + value
                _lift(lp, box, row, switch, value, cut, found)
    for k in range(first, end + 1):
        j = bounds.column[k] if k < end else switch
        box[0, j], box[1, j] = lp.box[0, j], lp.box[1, j]


def _lift(lp: Vertex, box: Matrix, row: int, switch: int, value: int, cut: Sum, found: Found) -> None:
    spare = size = 0.0
    for p in range(lp.start[row], lp.start[row + 1]):
        if lp.value[p] != 0.0:
            summand = lp.value[p] * box[int(lp.value[p] > 0), lp.column[p]]
            spare -= summand
            size += abs(summand)
    found.counts[OPERATIONS] += 2 + lp.start[row + 1] - lp.start[row]
    spare -= _ROUNDING * size
    if spare * (lp.point[switch] if value else 1 - lp.point[switch]) > lp.slack[row] + AT_END * size:
        clear(cut)
        add_row(cut, lp, row, 1.0, 0.0)
        add(cut, switch, spare if value else -spare, 0.0)
        add(cut, lp.one, 0.0 if value else spare, 0.0)
        keep_cut(lp, cut, found)
