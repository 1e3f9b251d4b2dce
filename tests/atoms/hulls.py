"""Envelopes of sampled points, found without the atoms."""

import highspy
import numpy as np


def hull_at(points, values, at, side):
    """The lowest (or, for ABOVE, highest) mean of `values` whose `points`, of shape (k, m), have the mean `at`.

    The last point must be `at` itself. The others join the LP as their reduced costs ask.
    """
    columns, costs = np.vstack((points - at[:, None], np.ones(values.size))), side * values
    lp, rows = highspy.Highs(), np.arange(len(columns))
    lp.silent()
    lp.setOptionValue("presolve", "off")
    for total in columns[:, -1]:
        lp.addRow(total, total, 0, [], [])
    joined, best = set(), values.size - 1
    while best not in joined:
        joined.add(best)
        lp.addCol(costs[best], 0, np.inf, rows.size, rows, columns[:, best])
        lp.clearSolver()
        lp.run()
        assert lp.getModelStatus() == highspy.HighsModelStatus.kOptimal, lp.getModelStatus()
        best = int(np.argmin(costs - lp.getSolution().row_dual @ columns))
    return side * lp.getObjectiveValue()


def hull_of_curve(function, lo, hi, at, side):
    """The same for a function of one argument at many points. The samples are refined at the ends of long chords."""
    x = np.union1d(np.linspace(lo, hi, 4001), at)
    step = (hi - lo) / 4000
    corners = _lower_corners(x, side * function(x))
    long = np.diff(corners[0]) > 1.5 * step
    near = np.concatenate((corners[0, :-1][long], corners[0, 1:][long]))[:, None] + np.linspace(-step, step, 1001)
    x = np.union1d(corners[0], np.clip(near, lo, hi))
    return side * np.interp(at, *_lower_corners(x, side * function(x)))


def _lower_corners(x, values):
    corners = []
    for u, v in zip(x.tolist(), values.tolist(), strict=True):
        while len(corners) > 1:
            (a, b), (c, d) = corners[-2:]
            if (d - b) * (u - a) < (v - b) * (c - a):
                break
            corners.pop()
        corners.append((u, v))
    return np.transpose(corners)
