"""The best point that can be found without gdpc: every selection of terms, dense sampling, then local refinement.

The result is the optimum itself where all variables are discrete, or where the problem is linear.
"""

import itertools
import math

import numpy as np

from tests.fuzz.problem import total

_SAMPLES, _SURVIVORS, _OFFSPRING, _ROUNDS = 6000, 24, 30, 22
_FAR = 1e3  # stands in for an infinite end


def best_point(problem, seed):
    """The value and the point, or `(inf, None)`."""
    names = [*(variable.name for variable in problem.variables), *problem.booleans]
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        selections = _selections(problem)
        if not len(selections):
            return math.inf, None
        is_discrete = all(v.integer and math.isfinite(v.upper - v.lower) for v in problem.variables)
        if is_discrete or problem.is_linear:
            places = _grid(problem) if is_discrete else _vertices(problem)
            table = np.hstack([np.tile(places, (len(selections), 1)), np.repeat(selections, len(places), axis=0)])
        else:
            table = np.hstack([_sampled(problem, rng), np.resize(selections, (_SAMPLES, selections.shape[1]))])
        if problem.planted:
            table = np.vstack([table, [problem.planted[name] for name in names]])
        table, violation, value = _ranked(problem, names, np.vstack([table, _repaired(problem, names, table)]))
        for step in range(0 if is_discrete or problem.is_linear else _ROUNDS):
            table = _survivors(problem, table)
            offspring = _repaired(problem, names, _moved(problem, np.repeat(table, _OFFSPRING, axis=0), step, rng))
            table, violation, value = _ranked(problem, names, np.vstack([table, offspring]))
    return (math.inf, None) if violation[0] else (float(value[0]), dict(zip(names, table[0].tolist(), strict=True)))


def _selections(problem):
    table = np.array(list(itertools.product([0.0, 1.0], repeat=len(problem.booleans))))
    return table[problem.obeys_logic(dict(zip(problem.booleans, table.T, strict=True)))] if problem.booleans else table


def _box(problem):
    return np.array([variable[1:3] for variable in problem.variables], dtype=float).T


def _grid(problem):
    return np.array(list(itertools.product(*(range(v.lower, v.upper + 1) for v in problem.variables))), dtype=float)


def _vertices(problem):
    """Where any planes meet: those of the rows, of the bounds, and of the values that an integer may take."""
    names, size = [variable.name for variable in problem.variables], len(problem.variables)
    units = dict(zip(names, np.eye(size), strict=True))
    everywhere = units | dict.fromkeys(problem.booleans, np.ones(size))
    planes = {(*total(row.terms, units), row.limit) for block, _ in problem.binding(everywhere) for row in block.rows}
    for variable in problem.variables:
        ends = np.clip(variable[1:3], -_FAR, _FAR).tolist()
        whole = [k for k in range(-5, 8) if variable.integer and variable.lower < k < variable.upper]
        planes |= {(*units[variable.name], level) for level in ends + whole}
    systems = np.array(list(itertools.combinations(sorted(planes), size)))
    systems = systems[np.abs(np.linalg.det(systems[..., :-1])) > 1e-9]
    return np.unique(_snapped(problem, np.linalg.solve(systems[..., :-1], systems[..., -1:])[..., 0]), axis=0)


def _snapped(problem, places):
    integer = [variable.integer for variable in problem.variables]
    return np.clip(np.where(integer, np.round(places), places), *_box(problem)) + 0.0


def _sampled(problem, rng):
    shape = _SAMPLES, len(problem.variables)
    reach = rng.choice([8.0, 8.0, 8.0, 50.0, _FAR], (_SAMPLES, 1))
    lower, upper = np.maximum(_box(problem)[0], -reach), np.minimum(_box(problem)[1], reach)
    places = lower + (upper - lower) * rng.uniform(-0.1, 1.1, shape)
    return _snapped(problem, np.where(rng.random(shape) < 0.2, np.round(2 * places) / 2, places))


def _repaired(problem, names, table):
    """The points, moved onto the equalities that can be solved for a variable."""
    table = table.copy()
    points = dict(zip(names, table.T, strict=True))
    for block, binds in 2 * list(problem.binding(points)):
        for row in block.rows:
            if row.solves:
                np.copyto(points[row.solves], row.limit - total(row.terms[1:], points), where=binds)
    size = len(problem.variables)
    table[:, :size] = _snapped(problem, np.nan_to_num(table[:, :size]))
    return table


def followed(problem, points, depth=3):
    """The points with up to `depth` variables each moved onto a binding row, in every way, as if it were linear."""
    rows = [row for block, binds in problem.binding(points) if binds.all() for row in block.rows]
    for row, variable in itertools.product(rows if depth else (), problem.variables):
        x = points[variable.name]
        excess = total(row.terms, points) - row.limit
        step = 1 + np.abs(excess) + np.abs(x)
        slope = (total(row.terms, points | {variable.name: x + step}) - row.limit - excess) / step
        if np.all(np.abs(slope) > 1e-6) and np.ptp(slope) < 1e-6 and np.abs(excess).max() > 1e-9:
            moved = points | {variable.name: x - excess / slope}
            yield moved
            yield from followed(problem, moved, depth - 1)


def _ranked(problem, names, table):
    points = dict(zip(names, table.T.copy(), strict=True))
    violation = problem.shortfall(points)
    value = problem.value(points) + np.zeros(len(table))
    order = np.lexsort((value, violation))
    return table[order], violation[order], value[order]


def _survivors(problem, table):
    """The best few points, and the best of each selection."""
    codes = table[:, len(problem.variables) :] @ 2.0 ** np.arange(len(problem.booleans))
    return table[np.union1d(np.arange(6), np.sort(np.unique(codes, return_index=True)[1])[:_SURVIVORS])]


def _moved(problem, table, step, rng):
    shape = len(table), len(problem.variables)
    radius = 0.6**step * 10 ** rng.uniform(-1, 0.5, (len(table), 1))
    radius = np.where([variable.integer for variable in problem.variables], 0.4, radius)
    change = radius * rng.normal(size=shape) * (rng.random(shape) < 0.7)
    table[:, : shape[1]] = _snapped(problem, table[:, : shape[1]] + change)
    return table
