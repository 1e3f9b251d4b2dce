"""Finds the linear rows that add nothing, and that an interior point method would stumble over."""

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.formulation.tape import Sums
from gdpc.backend.lp.highs import new_highs, pass_model
from gdpc.backend.lp.rows import Rows, totals
from gdpc.backend.nlp.problem import selected


def needed_rows(rows: Sums, equal: Mask, box: Array) -> Mask:
    """False for a row that the box implies, a repeat, and an equality that follows from the others.

    The rows must have a solution, since a contradiction among the equalities would go too.
    """
    count = len(equal)
    ends = np.where(rows.value > 0, box[1, rows.column], box[0, rows.column])
    most = totals(rows.row, rows.value * ends, count) + rows.constant
    keep = np.where(equal, np.bincount(rows.row, minlength=count) > 0, ~(most <= 0))
    keep &= _is_first(rows, equal)
    keep[keep & equal] = _independent(selected(rows, keep & equal))
    return keep


def _is_first(rows: Sums, equal: Mask) -> Mask:
    starts = np.searchsorted(rows.row, np.arange(len(equal) + 1)).tolist()
    firsts: dict[tuple[object, ...], int] = {}
    for row, key in enumerate(zip(equal.tolist(), rows.constant.tolist(), strict=True)):
        entries = slice(starts[row], starts[row + 1])
        firsts.setdefault((*key, rows.column[entries].tobytes(), rows.value[entries].tobytes()), row)
    return np.isin(np.arange(len(equal)), list(firsts.values()))


def _independent(rows: Sums) -> Mask:
    """Told that all columns of the transpose are basic, HiGHS factors it and keeps an independent set of them."""
    count = len(rows.constant)
    if count < 2:
        return np.ones(count, bool)
    largest = np.zeros(count)
    np.maximum.at(largest, rows.row, np.abs(rows.value))
    order = np.argsort(rows.column, kind="stable")
    length = np.unique(rows.column, return_counts=True)[1]
    transposed = Rows(length, rows.row[order], (rows.value / largest[rows.row])[order], np.ones(len(length), bool))
    import highspy

    highs = new_highs()
    is_loaded = pass_model(highs, np.zeros(count), transposed, np.zeros((2, count)))
    basis, status = highspy.HighsBasis(), highspy.HighsBasisStatus
    basis.col_status, basis.row_status = [status.kBasic] * count, [status.kLower] * len(length)
    basis.alien = True
    if not is_loaded or highs.setBasis(basis) == highspy.HighsStatus.kError:
        return np.ones(count, bool)
    return np.array([each == status.kBasic for each in highs.getBasis().col_status])
