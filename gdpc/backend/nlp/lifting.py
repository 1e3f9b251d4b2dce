"""Which quantities get an unknown of their own in a local solve, so that no function has many unknowns.

The second derivatives of a long norm, product or maximum are dense. In these unknowns they are sparse.
"""

from typing import NamedTuple

import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Array, Mask
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.formulation.tape import AtomStage, Sums, Tape
from gdpc.backend.nlp.derivatives import WIDEST_BLOCK

_WIDEST_ARGUMENT = 4  # unknowns, inside a wide function


class Lifting(NamedTuple):
    tied: Mask  # equal to their definitions
    peaks: Mask  # maxima that nothing pushes up, so that they need only be at least their arguments


def lifting(exact: Exact, free: Mask, live: Mask, rows: Mask) -> Lifting:
    """`free` marks variables, `live` the quantities that vary and are needed, and `rows` those that bind."""
    tape, tied = exact.tape, np.zeros(exact.tape.size, bool)
    tied[list(exact.program.quantities.subtotals)] = True
    tied &= live
    if free.sum() <= WIDEST_BLOCK or not (inside := _inside_wide_functions(tape, free, live)).any():
        return Lifting(tied, np.zeros_like(tied))
    peaks = inside & _sinking_maxima(exact, live, rows)
    width = np.zeros(tape.size)
    width[: len(free)] = free
    for stage in tape.stages:
        if isinstance(stage, AtomStage):
            result, args = stage.group.result, stage.group.args
            tied[args[inside[result] & live[args] & (width[args] > _WIDEST_ARGUMENT)]] = True
            width[result] = np.where(peaks[result], 1.0, np.where(tied[args], 1.0, width[args]).sum(axis=0))
        else:
            width[stage.result] = _widths(stage.sums, width)
    return Lifting(tied, peaks)


def _widths(sums: Sums, width: Array) -> Array:
    return np.bincount(sums.row, width[sums.column], len(sums.constant)).astype(float)


def _inside_wide_functions(tape: Tape, free: Mask, live: Mask) -> Mask:
    """Those functions and their parts. A variable counts each time that it occurs."""
    width, is_wide = np.zeros(tape.size), np.zeros(tape.size, bool)
    width[: len(free)] = free
    for stage in tape.stages:
        if isinstance(stage, AtomStage):
            width[stage.group.result] = width[stage.group.args].sum(axis=0)
            is_wide[stage.group.result] = width[stage.group.result] > WIDEST_BLOCK
        else:
            width[stage.result] = _widths(stage.sums, width)
    return live & tape.needed_for(np.flatnonzero(is_wide & live))


def _sinking_maxima(exact: Exact, live: Mask, rows: Mask) -> Mask:
    """The maxima from whose rise neither the objective nor a row can gain, by way of sums and other maxima."""
    tape, sums = exact.tape, exact.sums
    down, up, is_maximum = np.zeros((3, tape.size), bool)

    def push(through: Sums, lowered: Mask, raised: Mask) -> None:
        lowered, raised, is_positive = lowered[through.row], raised[through.row], through.value > 0
        down[through.column[np.where(is_positive, lowered, raised)]] = True
        up[through.column[np.where(is_positive, raised, lowered)]] = True

    down[exact.program.objective] = True
    push(sums, rows & np.isfinite(exact.upper), rows & np.isfinite(exact.lower))
    for stage in reversed(tape.stages):
        if not isinstance(stage, AtomStage):
            push(stage.sums, down[stage.result], up[stage.result])
            continue
        result, args = stage.group.result, stage.group.args
        if stage.group.kind is atoms.Max:
            is_maximum[result] = True
            down[args[:, down[result]]] = up[args[:, up[result]]] = True
        else:
            down[args[:, live[result]]] = up[args[:, live[result]]] = True
    return is_maximum & ~up
