"""The box during propagation. Narrowing an end wakes the rules that read it.

Column `c` has the ends `2c`, which holds minus its lower bound, and `2c + 1`. So every narrowing is a minimum.
"""

from typing import NamedTuple

import numpy as np

from gdpc.kernels.arrays import Flags, Floats, Ints, Matrix
from gdpc.kernels.intervals import INF

_CROSSING = 1e-9  # ends that cross by less than this, relatively, may be the data's rounding and prove nothing
_INTEGRALITY = 1e-11  # ends are rounded outward already, and an overshoot of 1 in a billion must count
_NOTABLE = 0.02  # the share of a width whose loss is worth another sweep

NOTABLE, DISCRETE, WORK = range(3)  # the entries of `State.tally`


class State(NamedTuple):
    """It lasts from call to call. A rule that is not awake would change nothing."""

    ends: Floats
    is_awake: Flags  # per rule; the first rules are those of the scopes
    is_empty: Flags  # per scope
    is_disputed: Flags  # per column: its ends crossed by a little, and now enclose both claims
    tally: Ints
    is_integer: Flags
    scope: Ints  # per column
    reader_start: Ints  # per end
    readers: Ints


def wake(state: State, end: int) -> None:
    for place in range(state.reader_start[end], state.reader_start[end + 1]):
        state.is_awake[state.readers[place]] = True


def _judge_crossing(state: State, column: int) -> None:
    lower, upper = -state.ends[2 * column], state.ends[2 * column + 1]
    if lower - upper < _CROSSING * (1.0 + min(abs(lower), abs(upper))) and not state.is_integer[column]:
        state.ends[2 * column], state.ends[2 * column + 1] = -upper, lower
        state.is_disputed[column] = True
    else:
        state.is_empty[state.scope[column]] = state.is_awake[state.scope[column]] = True


def narrow(state: State, end: int, value: float) -> None:
    """Only for a `value` below the end."""
    column, before, opposite = end >> 1, state.ends[end], state.ends[end ^ 1]
    if state.is_integer[column]:
        value = np.floor(value + _INTEGRALITY)
        if value >= before:
            return
        state.tally[DISCRETE] += 1
    crosses = not value + opposite >= 0.0
    if state.is_disputed[column] and not crosses:
        return
    state.ends[end] = value
    wake(state, end)
    scale = before + opposite if before + opposite < INF else 1.0 + min(abs(value), abs(opposite))
    if before - value > _NOTABLE * scale + 1e-9 or before == INF:
        state.tally[NOTABLE] += 1
    if crosses:
        was_disputed = state.is_disputed[column]
        _judge_crossing(state, column)
        if was_disputed:  # it keeps every claim, or two of them could displace each other for ever
            state.ends[end] = before
        wake(state, end ^ 1)


def load(state: State, box: Matrix) -> None:
    """Wakes the rules around the columns that are not as the last call left them."""
    ends = state.ends
    for scope in range(len(state.is_empty)):
        state.is_empty[scope] = False
    for column in range(box.shape[1]):
        below, above = -box[0, column], box[1, column]
        if below != ends[2 * column] or above != ends[2 * column + 1] or state.is_disputed[column]:
            if state.is_integer[column]:
                below, above = np.floor(below + _INTEGRALITY), np.floor(above + _INTEGRALITY)
            ends[2 * column], ends[2 * column + 1] = below, above
            state.is_disputed[column] = False
            state.is_awake[state.scope[column]] = True
            wake(state, 2 * column)
            wake(state, 2 * column + 1)
            state.tally[WORK] += 2
        if not below + above >= 0.0:
            _judge_crossing(state, column)
