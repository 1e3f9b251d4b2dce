"""Moves a point that is nearly feasible onto its constraints, by Gauss-Newton steps of least length."""

from collections.abc import Iterator

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.lp.least_squares import Sparse, solve_normal_equations
from gdpc.backend.lp.rows import totals

_STEPS = 8
_NOISE = 1e-8  # of a variable's size; a value this near to zero or to a bound is meant to be there
_ROUNDING = 4e-16  # of a row's summands
_SETTLED = 1e-14  # the relative move that is not worth a step
_CANCELLED = 1e-5  # a step that leaves this share of a value was aimed at zero
_FREEDOM = 1e-3  # of its size; how readily a variable at zero moves, where that is allowed


def polished(exact: Exact, point: Array) -> Iterator[Array]:
    """Candidates for the judge. The first has exact zeros, since a reader would take 3e-10 for a flow."""
    tidy = point
    for end in (*exact.box, 0.0):
        tidy = np.where(np.abs(point - end) < _NOISE * exact.sizes, end, tidy)
    tidy = exact.snapped(tidy)
    yield _projected(exact, tidy, np.where((tidy == exact.box).any(axis=0), 0.0, np.abs(tidy)))
    yield _projected(exact, point, np.maximum(np.abs(point), _FREEDOM * exact.sizes))


def _projected(exact: Exact, point: Array, weights: Array) -> Array:
    """The best iterate. Each variable moves in proportion to its weight, and stays at a bound that it runs into."""
    weights = np.where(exact.integer, 0.0, np.minimum(weights, exact.box[1] - exact.box[0]))
    best, least = point, np.inf
    active = exact.lower == exact.upper
    for _ in range(_STEPS):
        values = exact.tape.values(point)
        binding = exact.binding(values)
        miss, summands = _misses(exact, values)
        miss = np.where(binding, miss, 0.0)
        if not np.isfinite(miss).all():
            break
        is_broken = np.abs(miss) > _ROUNDING * summands
        if not is_broken.any():
            return point
        active = binding & (active | is_broken)
        slopes = exact.tape.jacobian(exact.sums, active, values, len(point))
        sensitivity = slopes._replace(value=np.abs(slopes.value)).times(np.abs(point) * ~exact.integer)
        error = (np.abs(miss) / (sensitivity + np.abs(miss)))[is_broken].max()
        if error <= least:
            best, least = point, error
        if error <= _SETTLED:
            break
        wanted = point + _least_step(slopes, active, miss, weights)
        moved = exact.snapped(np.where(np.abs(wanted) < _CANCELLED * np.abs(point), 0.0, wanted))
        if not np.isfinite(moved).all() or (moved == point).all():
            break
        point, weights = moved, np.where(moved == wanted, weights, 0.0)
    return best


def _misses(exact: Exact, values: Array) -> tuple[Array, Array]:
    """What each row lacks, and the size of its continuous summands. These are added up apart from any big-M."""
    row, column, value, _ = exact.sums
    summands, count = value * values[column], len(exact.lower)
    is_discrete = np.append(exact.integer, False)[column.clip(max=len(exact.integer))]
    discrete, rest = (totals(row, np.where(mask, summands, 0.0), count) for mask in (is_discrete, ~is_discrete))
    miss = np.clip(rest, exact.lower - discrete, exact.upper - discrete) - rest
    return miss, totals(row, np.where(is_discrete, 0.0, np.abs(summands)), count)


def _least_step(slopes: Sparse, active: Mask, miss: Array, weights: Array) -> Array:
    """The step of least weighted length that changes each active row by its miss."""
    value = slopes.value * weights[slopes.column]
    rows = np.flatnonzero(active & (np.bincount(slopes.row, value != 0, len(active)) > 0))
    kept = value != 0
    columns, column = np.unique(slopes.column[kept], return_inverse=True)
    matrix = Sparse(column, np.searchsorted(rows, slopes.row[kept]), value[kept], (len(columns), len(rows)))
    step = np.zeros(len(weights))
    step[columns] = weights[columns] * matrix.times(solve_normal_equations(matrix, miss[rows], precisely=True))
    return step
