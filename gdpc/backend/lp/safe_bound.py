"""Bounds that rest on multipliers and the box alone, whatever the LP solver claims (Neumaier and Shcherbina)."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.lp.rows import Rows
from gdpc.kernels.sparse.proving import least_cost

_NOISE = 1e-14  # a reduced cost this small, relative to its summands, is one that should be zero
_UNREPAIRED_NOISE = 1e-12  # the same, where the multipliers are too many to repair
_LARGEST_REPAIR = 250_000  # entries of the dense system
_MOST_JOINING = 8


class Proof(NamedTuple):
    """At every feasible point, `cost . x >= value + sum(|reduced| * distance from the end that it favours)`."""

    value: float
    reduced: Array
    flow: Array  # per column, how much of the proof passes through it


def prove(cost: Array, rows: Rows, multipliers: Array, box: Array, point: Array) -> Proof:
    """`multipliers` may be anything: poor ones give a poor bound."""
    if not np.count_nonzero(cost):  # a Farkas ray has no point to say how large the unbounded columns would be
        point = np.maximum(np.abs(point), _forced_size(rows, _usable(rows, multipliers), box))
    proof = _evaluate(cost, rows, multipliers, box, point)
    for _ in range(3):
        if proof.value > -np.inf:
            break
        multipliers = _usable(rows, multipliers)
        repaired = _repaired(cost, rows, multipliers, box)
        if repaired is None:
            return _evaluate(cost, rows, _without_strays(multipliers), box, point, _UNREPAIRED_NOISE)
        if np.array_equal(repaired, multipliers):
            break
        multipliers = repaired
        proof = _evaluate(cost, rows, multipliers, box, point)
    return proof


def _evaluate(
    cost: Array, rows: Rows, multipliers: Array, box: Array, point: Array, noise_level: float = _NOISE
) -> Proof:
    sums = np.empty((3, len(cost)))
    value = least_cost(cost, rows, multipliers, np.ascontiguousarray(box), point, noise_level, sums)
    return Proof(value, sums[0], sums[1])


def _usable(rows: Rows, multipliers: Array) -> Array:
    return np.where(np.isfinite(multipliers) & (rows.equal | (multipliers > 0)), multipliers, 0.0)


def _forced_size(rows: Rows, multipliers: Array, box: Array) -> float:
    """How large an unbounded column must become to balance the rest of a row, in the worst of the rows in use."""
    endless = np.isinf(box[0]) | np.isinf(box[1])
    if not (endless.any() and len(multipliers)):
        return 0.0
    size = np.abs(rows.value)
    rest = rows._replace(value=size).times(np.abs(np.clip(0.0, *box)))
    strongest = np.maximum.reduceat(size * endless[rows.column], rows.start)
    used = (multipliers != 0) & (strongest > 0)
    return float((rest[used] / strongest[used]).max(initial=0.0))


def _without_strays(multipliers: Array) -> Array:
    return np.where(np.abs(multipliers) > 1e-13 * np.abs(multipliers).max(initial=0.0), multipliers, 0.0)


def _repaired(cost: Array, rows: Rows, multipliers: Array, box: Array) -> Array | None:
    """Multipliers nearby that leave no reduced cost pointing at an infinite end. None if they are too many."""
    multipliers = _without_strays(multipliers)
    total, flow = rows.combined(multipliers, len(cost))
    reduced, flow = cost + total, flow + np.abs(cost)
    wrong = np.isinf(np.where(reduced > 0, box[0], box[1])) & (np.abs(reduced) > _NOISE * flow)
    if not wrong.any() or not np.abs(reduced[wrong]).max() <= 1e-5 * flow.max() < np.inf:
        return multipliers
    endless = np.isinf(box[0]) | np.isinf(box[1])
    held = wrong | (endless & (flow > 0) & (np.abs(reduced) <= 1e-9 * flow))
    row = np.repeat(np.arange(len(multipliers)), rows.length)
    # A row without a multiplier may help, unless it brings in an unbounded column that the proof does not yet have.
    helps = ~rows.equal & (np.bincount(row, (endless & (flow == 0))[rows.column], len(multipliers)) == 0)
    for usable in (helps | (multipliers != 0), multipliers != 0):
        entries = held[rows.column] & usable[row] & (rows.value != 0)
        movable, position = np.unique(row[entries], return_inverse=True)
        if len(movable) * held.sum() <= _LARGEST_REPAIR:
            break
    else:
        return None
    system = np.zeros((held.sum(), len(movable)))
    system[(np.cumsum(held) - 1)[rows.column[entries]], position] = rows.value[entries] / flow[rows.column[entries]]
    if len(movable) and np.isfinite(system).all():
        multipliers[movable] = _nudged(multipliers[movable], system, -reduced[held] / flow[held])
    return multipliers


def _nudged(multipliers: Array, system: Array, wanted: Array) -> Array:
    """Changed by `d` with `system . d = wanted`, as nearly as their signs allow. Those at zero join one by one."""
    # Changes are relative to each multiplier, so that signs are kept and stray ones can vanish.
    moves = multipliers != 0
    unit = np.where(moves, multipliers, 1 / np.linalg.norm(system, axis=0))
    system = np.nan_to_num(system * unit, posinf=0.0, neginf=0.0)
    change = np.zeros(len(unit))
    for _ in range(_MOST_JOINING):
        change[moves] = np.linalg.lstsq(system[:, moves], wanted, rcond=None)[0]
        missing = wanted - system @ change
        gain = (missing @ system) * ~moves
        if np.abs(missing).max() < _NOISE / 4 or not gain.max() > 0:
            break
        moves[np.argmax(gain)] = True
    kept = np.where(1 + change > 1e-9, 1 + change, 0.0)
    return unit * np.where(multipliers != 0, kept, np.maximum(change, 0.0))
