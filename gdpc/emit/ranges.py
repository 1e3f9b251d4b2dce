"""Fits a problem to the numbers that other solvers take at face value.

HiGHS and SCIP read a coefficient up to 1e-9 as zero, and HiGHS refuses one from 1e15. All take 1e20 for infinity, and
let a row or a bound be broken by about 1e-6, however small its terms are.
"""

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.formulation.tape import Sums
from gdpc.backend.lp.rows import totals
from gdpc.backend.nlp.problem import Problem, selected

_SMALLEST, _LARGEST, _INFINITY = 2.0**-29, 2.0**49, 1e20
_SMALL = 2.0**-4  # a row or a column that stays below this is raised to the size of 1
_LARGE = 2.0**24  # a larger bound says little of the values
_NEGLIGIBLE = 1e-9  # of the largest summand of a row


def fitted(problem: Problem, is_auxiliary: Mask, was_scaled: bool) -> Problem:
    """Scales rows and auxiliary columns by powers of two. The model's variables and its objective keep their units.

    If the problem `was_scaled`, the sizes of its nonlinear terms are not the user's, so large ones are lowered too.
    """
    size = np.abs(problem.box).max(axis=0)
    lowering = np.where(was_scaled & (size > 1) & (size < _LARGE), -np.floor(np.log2(size)), 0.0)
    lowering = np.where(is_auxiliary, lowering, 0.0)
    of_rows = np.zeros(len(problem.equal))
    by_column = dict(zip(problem.columns.tolist(), lowering.tolist(), strict=True))
    of_rows[: len(problem.defined)] = [by_column.get(column, 0.0) for column in problem.defined.tolist()]
    problem = with_columns_times(problem, 2.0 ** np.where(is_auxiliary, _raising(size) + lowering, 0.0))
    return _with_fitted_rows(_with_rows_times(problem, 2.0**of_rows))


def with_columns_times(problem: Problem, factor: Array) -> Problem:
    """The same problem in unknowns that are `factor` times as large."""
    return problem._replace(
        box=problem.box * factor,
        start=problem.start * factor,
        cost=problem.cost / factor,
        rows=problem.rows._replace(value=problem.rows.value / factor[problem.rows.column]),
        nonlinear=lambda unknowns: problem.nonlinear(unknowns * (1 / factor)),
    )


def _with_fitted_rows(problem: Problem) -> Problem:
    rows = _without_noise(problem)
    size = np.maximum(_row_maxima(rows, _reach(rows, problem.box)), np.abs(rows.constant))
    largest = np.maximum(_row_maxima(rows, np.abs(rows.value)), np.abs(rows.constant) * _LARGEST / _INFINITY)
    least = np.ceil(np.log2(_row_maxima(rows, _SMALLEST / np.abs(rows.value))))
    factor = 2.0 ** np.minimum(np.maximum(_raising(size), least), np.floor(np.log2(_LARGEST / largest)))
    return _with_rows_times(problem._replace(rows=rows), factor)


def _with_rows_times(problem: Problem, factor: Array) -> Problem:
    rows = problem.rows
    return problem._replace(
        rows=rows._replace(value=rows.value * factor[rows.row], constant=rows.constant * factor),
        nonlinear=lambda unknowns: problem.nonlinear(unknowns) * factor[: len(problem.defined)],
    )


def is_in_range(problem: Problem) -> bool:
    """Of a fitted problem. A bound that readers take for no bound at all is let pass."""
    numbers = np.concatenate([np.abs(problem.cost), [abs(problem.constant)], problem.box[0], -problem.box[1]])
    return bool((numbers < _INFINITY).all() and (np.abs(problem.rows.value) >= _SMALLEST).all())


def _without_noise(problem: Problem) -> Sums:
    """Drops the tiny entries that cannot matter anywhere in the box. An inequality is eased by what they could add."""
    rows, count = problem.rows, len(problem.equal)
    reach = _reach(rows, problem.box)
    scale = _row_maxima(rows, np.where(np.isfinite(reach), reach, np.abs(rows.value)))
    is_noise = (np.abs(rows.value) < _SMALLEST) & (reach <= _NEGLIGIBLE * scale[rows.row])
    least = (rows.value * problem.box[:, rows.column]).min(axis=0)
    constant = rows.constant + np.where(problem.equal, 0.0, totals(rows.row[is_noise], least[is_noise], count))
    return selected(rows._replace(value=np.where(is_noise, 0.0, rows.value), constant=constant), np.ones(count, bool))


def _raising(size: Array) -> Array:
    """The exponent of two that brings a small size near 1."""
    return np.where((size > 0) & (size < _SMALL), np.floor(-np.log2(size)), 0.0)


def _reach(rows: Sums, box: Array) -> Array:
    """The largest size of each summand in the box."""
    return np.abs(rows.value) * np.abs(box).max(axis=0)[rows.column]


def _row_maxima(rows: Sums, sizes: Array) -> Array:
    maxima = np.zeros(len(rows.constant))
    np.maximum.at(maxima, rows.row, sizes)
    return maxima
