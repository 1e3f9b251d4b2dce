"""The ways to write one gradient as a combination of others, explored with a warm LP."""

import math
from collections.abc import Callable, Mapping, Sequence

import highspy
import numpy as np

from gdpc.study.gradients import Gradient

# How much of the objective's gradient may stay unexplained, relative to each variable's sensitivity.
_STATIONARY = 1e-4
_UNKNOWN = (-math.inf, math.inf)


def multiplier_ranges(
    target: Gradient,
    gradients: Sequence[Gradient],
    signs: Sequence[tuple[float, float]],
    sensitivity: Mapping[int, float],
    should_stop: Callable[[], bool],
) -> list[tuple[float, float]]:
    """The least and the most of each multiplier m[i] within signs[i], given `sum(m[i] * gradients[i]) == target`.

    Where that has no solution, or time runs out, the range has no ends. `sensitivity` is, per variable, the size
    of a slope that matters.
    """
    ranges = [_UNKNOWN] * len(gradients)
    if not gradients:
        return ranges
    rows = {index: row for row, index in enumerate(sorted(set(target).union(*gradients)))}
    row_scale = {index: max(sensitivity.get(index, 1.0), abs(target.get(index, 0.0))) for index in rows}
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("presolve", "off")
    for tolerance in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
        lp.setOptionValue(tolerance, 1e-9)
    for index in rows:
        side = target.get(index, 0.0) / row_scale[index]
        lp.addRow(side, side, 0, np.zeros(0, np.int32), np.zeros(0))
    column_scales = []
    for gradient, (lowest, highest) in zip(gradients, signs, strict=True):
        slopes = np.array([slope / row_scale[index] for index, slope in gradient.items()])
        column_scales.append(float(np.abs(slopes).max(initial=0.0)) or 1.0)
        positions = np.array([rows[index] for index in gradient], np.int32)
        lp.addCol(0.0, lowest, highest, len(slopes), positions, slopes / column_scales[-1])
    if _settle_residuals(lp):
        for column, scale in enumerate(column_scales):
            if should_stop():
                break
            ranges[column] = (_extreme(lp, column, 1.0) / scale, _extreme(lp, column, -1.0) / scale)
    return ranges


def _settle_residuals(lp: highspy.Highs) -> bool:
    """Gives each equation the least residual that makes them all solvable. False if one is too large."""
    first = lp.getNumCol()
    for row in range(lp.getNumRow()):
        for sign in (1.0, -1.0):
            lp.addCol(1.0, 0.0, math.inf, 1, np.array([row], np.int32), np.array([sign]))
    lp.run()
    if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return False
    residuals = np.array(lp.getSolution().col_value[first:])
    columns = np.arange(first, lp.getNumCol(), dtype=np.int32)
    lp.changeColsBounds(len(columns), columns, residuals, residuals)
    lp.changeColsCost(len(columns), columns, np.zeros(len(columns)))
    return bool(residuals.max(initial=0.0) <= _STATIONARY)


def _extreme(lp: highspy.Highs, column: int, sign: float) -> float:
    """The least value of the column for a sign of 1, the most for -1."""
    lp.changeColCost(column, sign)
    lp.run()
    solved = lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
    value = lp.getObjectiveValue() if solved else -math.inf
    lp.changeColCost(column, 0.0)
    return sign * value
