"""Proves a model unbounded: a feasible point, and a direction from it along which every binding row is linear."""

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.exact import Exact
from gdpc.backend.lp import LinearProgram, Solved
from gdpc.backend.rows import Rows, stack
from gdpc.backend.tape import AtomStage
from gdpc.passes.program import Linear

_ROUNDING = 1e-14


def improving_ray(exact: Exact, point: Array, clock: Clock) -> Array | None:
    variables, tape, sums = len(point), exact.tape, exact.sums
    values = tape.values(point)
    binding = exact.binding(values)
    live = tape.needed_for(
        np.concatenate([sums.column[binding[sums.row]], exact.needs(values), [exact.program.objective]])
    )
    args = [s.group.args[:, live[s.group.result]].ravel() for s in tape.stages if isinstance(s, AtomStage)]
    held = tape.needed_for(np.concatenate([np.empty(0, np.intp), *args]))[:variables]
    box = np.where(np.isinf(exact.box) & ~held, np.sign(exact.box), 0.0)

    objective = exact.program.quantities.definitions[exact.program.objective]
    assert isinstance(objective, Linear)
    cost = np.zeros(tape.size)
    cost[list(objective.args)] = objective.coefficients
    moves = binding[sums.row] & (sums.column < variables)
    parts = []
    for sign, end in ((1.0, exact.upper), (-1.0, exact.lower)):
        entries = moves & np.isfinite(end)[sums.row]
        length = np.unique(sums.row[entries], return_counts=True)[1]
        parts.append(Rows(length, sums.column[entries], sign * sums.value[entries], np.zeros(len(length), bool)))
    rows = stack(parts)

    lp = LinearProgram(cost[:variables], clock)
    lp.load(rows, box)
    answer = lp.solve()
    if not isinstance(answer, Solved):
        return None
    ray = np.clip(answer.point, *box)
    ray[np.abs(ray) < _ROUNDING * np.abs(ray).max()] = 0.0
    keeps_rows = (rows.times(ray) <= _ROUNDING * rows._replace(value=np.abs(rows.value)).times(np.abs(ray))).all()
    return ray if keeps_rows and lp.cost @ ray < -1e-9 * (np.abs(lp.cost) @ np.abs(ray)) else None
