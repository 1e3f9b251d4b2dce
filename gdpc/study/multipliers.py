"""The ways to write one gradient as a combination of others, explored with warm LPs."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import highspy
import numpy as np
from numpy.typing import NDArray

from gdpc.backend.lp.highs import solving
from gdpc.passes.components import components
from gdpc.study.gradients import Gradient

Range: TypeAlias = tuple[float, float]

# How much of the target may stay unexplained, relative to each variable's sensitivity.
_STATIONARY = 1e-4
_NOISE = 1e-11  # in a scaled multiplier
_NO_ENDS = (-math.inf, math.inf)


class Multipliers(NamedTuple):
    ranges: list[Range]  # with no ends where the equations have no solution, or where time ran out
    stationary: bool


def multipliers(
    target: Gradient,
    gradients: Sequence[Gradient],
    signs: Sequence[Range],
    sensitivity: Mapping[int, float],
    should_stop: Callable[[], bool],
) -> Multipliers:
    """The least and the most of each m[i] within signs[i], given `sum(m[i] * gradients[i]) == target`.

    `sensitivity` is, per variable, the size of a slope that matters.
    """
    scale = {i: max(sensitivity.get(i, 1.0), abs(target.get(i, 0.0))) for each in (target, *gradients) for i in each}
    ranges = [_NO_ENDS] * len(gradients)
    stationary = all(abs(target[i]) <= _STATIONARY * scale[i] for i in set(target).difference(*gradients))
    for group in components(gradients):
        if should_stop():
            break
        system = _System(target, [gradients[k] for k in group], [signs[k] for k in group], scale, should_stop)
        if not system.solve():
            stationary = False
            continue
        for column, (k, is_pinned) in enumerate(zip(group, system.pinned(), strict=True)):
            if is_pinned:
                ranges[k] = (system.value(column),) * 2
            elif not should_stop():
                ranges[k] = system.range(column)
    return Multipliers(ranges, stationary)


class _System:
    """One equation per variable and one column per multiplier, both scaled."""

    def __init__(
        self,
        target: Gradient,
        gradients: list[Gradient],
        signs: list[Range],
        row_scale: Mapping[int, float],
        should_stop: Callable[[], bool],
    ) -> None:
        self._should_stop = should_stop
        self._lp = lp = highspy.Highs()
        lp.setOptionValue("output_flag", False)
        lp.setOptionValue("presolve", "off")
        for tolerance in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            lp.setOptionValue(tolerance, 1e-9)
        rows = {index: row for row, index in enumerate(sorted(set().union(*gradients)))}
        for index in rows:
            side = target.get(index, 0.0) / row_scale[index]
            lp.addRow(side, side, 0, np.zeros(0, np.int32), np.zeros(0))
        self._scales = []
        for gradient, (lowest, highest) in zip(gradients, signs, strict=True):
            slopes = np.nan_to_num([slope / row_scale[index] for index, slope in gradient.items()])
            self._scales.append(float(np.abs(slopes).max(initial=0.0)) or 1.0)
            positions = np.array([rows[index] for index in gradient], np.int32)
            lp.addCol(0.0, lowest, highest, len(slopes), positions, slopes / self._scales[-1])
        self._signs = np.array(signs).T
        self._solution = np.zeros(len(gradients))

    def solve(self) -> bool:
        """Gives each equation the least residual that makes them all solvable. False if one is too large."""
        lp, first = self._lp, len(self._scales)
        for row in range(lp.getNumRow()):
            for sign in (1.0, -1.0):
                lp.addCol(1.0, 0.0, math.inf, 1, np.array([row], np.int32), np.array([sign]))
        if not lp.getNumRow():
            return True
        if not self._run():
            return False
        self._solution, residuals = np.split(np.array(lp.getSolution().col_value), [first])
        self._set(np.arange(first, lp.getNumCol()), residuals, residuals, np.zeros(len(residuals)))
        return bool(residuals.max() <= _STATIONARY)

    def pinned(self) -> list[bool]:
        """Which multipliers the equations fix whatever the signs, so that they need no LPs of their own.

        They are those that stay put when all are pushed, in a random direction, to the edge of a random box.
        """
        columns, random = np.arange(len(self._solution)), np.random.default_rng(0)
        reach = random.uniform(1.0, 2.0, len(columns))
        self._set(columns, self._solution - reach, self._solution + reach, random.normal(size=len(columns)))
        moved = np.array(self._lp.getSolution().col_value)[columns] - self._solution if self._run() else reach
        self._set(columns, self._signs[0], self._signs[1], np.zeros(len(columns)))
        return list(np.abs(moved) <= _NOISE)

    def value(self, column: int) -> float:
        return float(self._solution[column]) / self._scales[column]

    def range(self, column: int) -> Range:
        ends = []
        for sign in (1.0, -1.0):
            self._lp.changeColCost(column, sign)
            ends.append(sign * (self._lp.getObjectiveValue() if self._run() else -math.inf))
        self._lp.changeColCost(column, 0.0)
        least, most = (0.0 if abs(end) <= _NOISE else end / self._scales[column] for end in ends)
        return least, most

    def _set(self, columns: NDArray, lower: NDArray, upper: NDArray, costs: NDArray) -> None:
        self._lp.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)
        self._lp.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def _run(self) -> bool:
        with solving(self._lp, cbSimplexInterrupt=lambda event: event.interrupt(self._should_stop())):
            self._lp.run()
        return bool(self._lp.getModelStatus() == highspy.HighsModelStatus.kOptimal)
