"""The Jacobian of some rows of a tape, in a sparsity pattern that is worked out once and then only filled in."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.formulation.tape import AtomStage, Sums, SumStage, Tape
from gdpc.backend.lp.rows import totals

_STEP = 1e-6  # of a finite difference, relative
_LEAST_SIZE = 1e-3  # of an argument; at zero, a root so gets a slope that is steep but finite


class _Substitution(NamedTuple):
    """One step of reverse-mode differentiation: the entries in a stage's results pass on to its arguments."""

    stage: SumStage | AtomStage
    kept: Indices
    passed: Indices
    slope: Indices  # for each of the passed, its place among the stage's slopes
    position: Indices  # where the kept, and then the passed, add up


class Linearisation:
    def __init__(self, tape: Tape, sums: Sums, rows: Indices, is_varying: Mask) -> None:
        """`rows` are those of the sums that are wanted, and `is_varying` marks the quantities that are not constant."""
        number = np.full(len(sums.constant), -1)
        number[rows] = np.arange(len(rows))
        entries = (number[sums.row] >= 0) & is_varying[sums.column]
        row, column = number[sums.row[entries]], sums.column[entries]
        self._first = sums.value[entries]
        self._steps: list[_Substitution] = []
        is_curved = np.zeros(len(row), bool)
        for stage in reversed(tape.stages):
            result, owner, argument = _edges(stage)
            place = np.searchsorted(result, column).clip(max=len(result) - 1)
            is_here = result[place] == column
            if not is_here.any():
                continue
            edges = np.flatnonzero(is_varying[argument])
            length = np.bincount(owner[edges], minlength=len(result))
            count = length[place[is_here]]
            first = np.repeat(np.cumsum(length)[place[is_here]] - np.cumsum(count), count)
            slope = edges[first + np.arange(count.sum())]
            kept, passed = np.flatnonzero(~is_here), np.repeat(np.flatnonzero(is_here), count)
            places = np.concatenate([row[kept] * tape.size + column[kept], row[passed] * tape.size + argument[slope]])
            places, position = np.unique(places, return_inverse=True)
            bends = is_curved[passed] | _bends(stage, is_varying)[owner[slope]]
            is_curved = np.bincount(position, np.concatenate([is_curved[kept], bends]), len(places)) > 0
            row, column = np.divmod(places, tape.size)
            self._steps.append(_Substitution(stage, kept, passed, slope, position))
        self.row, self.column = row, column  # sorted by row
        self.is_curved = is_curved  # the entries that change with the point

    def slopes(self, values: Array) -> Array:
        entries = self._first
        for stage, kept, passed, slope, position in self._steps:
            onward = entries[passed] * _slopes(stage, values)[slope]
            entries = totals(position, np.concatenate([entries[kept], onward]), 0)
        return np.where(np.isfinite(entries), entries, 0.0)


def _edges(stage: SumStage | AtomStage) -> tuple[Indices, Indices, Indices]:
    """The stage's results, and for each slope the place of its result and its argument."""
    if isinstance(stage, SumStage):
        return stage.result, stage.sums.row, stage.sums.column
    arity, count = stage.group.args.shape
    return stage.group.result, np.repeat(np.arange(count), arity), stage.group.args.T.ravel()


def _bends(stage: SumStage | AtomStage, is_varying: Mask) -> Mask:
    """Which results are not linear in what varies."""
    if isinstance(stage, SumStage):
        return np.zeros(len(stage.result), bool)
    varying = is_varying[stage.group.args]
    if stage.atom.name == "mul":
        return np.asarray(varying.all(axis=0))
    return np.asarray(varying[-1] if stage.atom.name == "div" else varying.any(axis=0))


def _slopes(stage: SumStage | AtomStage, values: Array) -> Array:
    """An atom's are central differences, or one-sided ones at the edge of its domain."""
    if isinstance(stage, SumStage):
        return stage.sums.value * (not stage.boolean)
    args = values[stage.group.args]
    if stage.atom.name == "mul":
        return args[::-1].T.ravel()
    slopes, here = np.empty(args.shape), values[stage.group.result]
    for place, arg in enumerate(args):
        step = np.zeros(args.shape)
        step[place] = _STEP * np.where(arg == 0, _LEAST_SIZE, np.abs(arg))
        ahead, behind = stage.atom.value(args + step) - here, here - stage.atom.value(args - step)
        slopes[place] = (np.fmax(ahead, behind) + np.fmin(ahead, behind)) / (2 * step[place])
    return slopes.T.ravel()
