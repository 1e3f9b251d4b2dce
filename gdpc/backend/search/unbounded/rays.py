"""Proves a model unbounded: a feasible point, and a way from it, out to infinity or up to a pole."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gdpc.atoms import asymptotics
from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.polish import polished
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.lp.checked import LinearProgram, Solved
from gdpc.backend.lp.rows import Rows, stack
from gdpc.backend.nlp.local import LocalSolver
from gdpc.backend.search.unbounded.paths import Origin, Path
from gdpc.ir.feasibility import FEASIBILITY_TOLERANCE, is_feasible
from gdpc.passes.program import Apply, Linear, terms_of

_ROUNDING = 1e-14
# Far out, a relative tolerance lets a point break a row by any amount. So a proof starts from within these distances.
_REACHES = (1e1, 1e4, 1e7)
_FARTHEST = 1e9
_MOST_PATHS = 30  # of each kind
_LARGEST_FOR_PATHS = 3000  # quantities


class Escape(NamedTuple):
    """The ray is exact on a straight way out. To a pole it is the whole step. On a curve it gives only signs."""

    point: Array
    ray: Array


def find_escape(exact: Exact, point: Array, clock: Clock) -> Escape | None:
    """A proof with the terms that the feasible `point` selects."""
    centre = np.clip(0.0, *exact.box)
    distances = np.abs(point - centre) / (1 + np.abs(centre))
    distance = distances.max(initial=0.0)
    ray = _ray(exact, point, clock) if distances[~exact.integer].max(initial=0.0) <= _FARTHEST else None
    if ray is None and distance <= _REACHES[-1]:
        return None
    escape = Escape(point, ray) if ray is not None and _is_firm(exact, point) else None
    if escape and distance <= _REACHES[1]:
        return escape
    local = LocalSolver(exact, clock)
    for reach in _REACHES:
        box = np.clip(centre + reach * (1 + np.abs(centre)) * [[-1], [1]], *exact.box)
        start = exact.snapped(np.clip(point, *box))
        near = local.solve(start, np.where(exact.integer, start, box))
        near = start if near is None else next(polished(exact, exact.snapped(near)))
        if _is_firm(exact, near) and (ray := _ray(exact, near, clock)) is not None:
            return Escape(near, ray)
    return escape


def _is_firm(exact: Exact, point: Array) -> bool:
    """Whether the point is feasible, and not just by the size of its summands."""
    values, sums = exact.tape.values(point), exact.sums
    total = sums.at(values)
    size = np.bincount(sums.row, np.abs(sums.value * values[sums.column]), len(total))
    allowed = FEASIBILITY_TOLERANCE * np.maximum(1.0, np.abs(total)) + _ROUNDING * np.minimum(size, _FARTHEST)
    holds = np.maximum(total - exact.upper, exact.lower - total) <= allowed
    return bool(holds[exact.binding(values)].all()) and is_feasible(exact.program.model, point.tolist())


def _ray(exact: Exact, point: Array, clock: Clock) -> Array | None:
    ray = _linear_ray(exact, point, clock)
    if ray is not None or exact.tape.size > _LARGEST_FOR_PATHS:
        return ray
    origin = Origin(exact, point, clock)
    for steps in itertools.islice(_ways_out(origin), _MOST_PATHS):
        leaders = {
            v: asymptotics.combination([(1.0, origin.at_rest(v)), (step, asymptotics.term(1.0, asymptotics.LINEAR))])
            for v, step in steps.items()
        }
        if (ray := _checked(origin, leaders, True, len(point))) is not None:
            return ray
    for tips in itertools.islice(_ways_to_poles(origin), _MOST_PATHS):
        leaders = {
            v: asymptotics.combination(
                [(math.copysign(1.0, point[v] - tip), asymptotics.term(1.0, asymptotics.INVERSE))], tip
            )
            for v, tip in tips.items()
        }
        if (ray := _checked(origin, leaders, False, len(point))) is not None:
            ray[list(tips)] = list(tips.values()) - point[list(tips)]
            return ray
    return None


def _checked(origin: Origin, leaders: dict[int, asymptotics.Series], is_outward: bool, size: int) -> Array | None:
    for takes_up_slack in (False, True):
        path = Path(origin, leaders, is_outward)
        if path.escapes(takes_up_slack):
            ray = np.zeros(size)
            for variable, series in path.moving.items():
                is_straight = is_outward and series.order == asymptotics.LINEAR
                ray[variable] = series.at(asymptotics.LINEAR).value if is_straight else series.sign
                ray[variable] *= series.order > asymptotics.CONSTANT
            return ray
    return None


def _ways_out(origin: Origin) -> Iterator[dict[int, float]]:
    """The variables of nonlinear terms that lack a bound: alone, then all onward from the point, then in pairs."""
    quantities = origin.quantities
    applied = [q for q in origin.live if isinstance(quantities.definitions[q], Apply)]
    variables = sorted(set[int]().union(*map(quantities.support, applied)), key=lambda v: (-abs(origin.values[v]), v))
    moves = [(v, 1.0) for v in variables if quantities.upper[v] == math.inf]
    moves += [(v, -1.0) for v in variables if quantities.lower[v] == -math.inf]
    moves.sort(key=lambda move: -move[1] * origin.values[move[0]])
    yield from ({variable: step} for variable, step in moves[: _MOST_PATHS // 2])
    if len(together := dict(reversed(moves))) > 2:
        yield together
    yield from (dict(pair) for pair in itertools.combinations(moves, 2) if pair[0][0] != pair[1][0])


def _ways_to_poles(origin: Origin) -> Iterator[dict[int, float]]:
    """Values of variables at which an operator may have a pole: singly, the nearest first, and then in pairs."""
    quantities, values = origin.quantities, origin.values
    tips: set[tuple[int, float]] = set()
    for quantity in origin.live:
        definition = quantities.definitions[quantity]
        if isinstance(definition, Apply) and (level := _pole(definition, values)) is not None:
            for part in quantities.closure(definition.args[-1:]):
                levels = {0.0, 1.0, level}
                if quantities.is_variable(part):
                    tips |= {(part, tip) for tip in (*levels, quantities.lower[part], quantities.upper[part])}
                elif isinstance(form := quantities.definitions[part], Linear):
                    for variable, slope in terms_of(form):
                        rest = form.constant + sum(c * values[q] for q, c in terms_of(form) if q != variable)
                        tips |= {(variable, (each - rest) / slope) for each in levels}
    usable = [
        (v, tip)
        for v, tip in tips
        if quantities.is_variable(v) and not quantities.integer[v] and math.isfinite(tip) and tip != values[v]
        if quantities.lower[v] <= tip <= quantities.upper[v]
    ]
    usable.sort(key=lambda move: (abs(move[1] - values[move[0]]), move))
    yield from ({variable: tip} for variable, tip in usable[: _MOST_PATHS // 2])
    yield from (dict(pair) for pair in itertools.combinations(usable[:6], 2) if pair[0][0] != pair[1][0])


def _pole(operator: Apply, values: list[float]) -> float | None:
    """The nearest value of the last argument at which the operator grows without limit."""
    pole = operator.atom.function.pole
    return pole(*(values[arg] for arg in operator.args), *operator.numbers) if pole else None


def _linear_ray(exact: Exact, point: Array, clock: Clock) -> Array | None:
    """A direction that leaves every nonlinear term as it is."""
    variables, tape, sums = len(point), exact.tape, exact.sums
    values = tape.values(point)
    binding = exact.binding(values)
    objective = exact.program.quantities.definitions[exact.program.objective]
    assert isinstance(objective, Linear)
    named = np.concatenate(
        [sums.column[binding[sums.row]], exact.domain_conditions(values), np.array(objective.args, np.intp)]
    )
    held = tape.needed_for(named[named >= variables])[:variables]
    box = np.where(np.isinf(exact.box) & ~held, np.sign(exact.box), 0.0)
    if not box.any():
        return None

    cost = np.zeros(tape.size)
    cost[list(objective.args)] = objective.coefficients
    moves = binding[sums.row] & (sums.column < variables)
    parts = []
    for sign, end in ((1.0, exact.upper), (-1.0, exact.lower)):
        entries = moves & np.isfinite(end)[sums.row]
        length = np.unique(sums.row[entries], return_counts=True)[1]
        parts.append(Rows(length, sums.column[entries], sign * sums.value[entries], np.zeros(len(length), bool)))
    rows = stack(parts)

    cost = cost[:variables] * box.any(axis=0)
    lp = LinearProgram(cost / (np.abs(cost).max() or 1.0), clock)
    lp.load(rows, box)
    answer = lp.solve()
    if not isinstance(answer, Solved):
        return None
    ray = np.clip(answer.point, *box)
    ray[np.abs(ray) < _ROUNDING * np.abs(ray).max()] = 0.0
    keeps_rows = (rows.times(ray) <= _ROUNDING * rows._replace(value=np.abs(rows.value)).times(np.abs(ray))).all()
    return ray + 0.0 if keeps_rows and cost @ ray < -100 * _ROUNDING * (np.abs(cost) @ np.abs(ray)) else None
