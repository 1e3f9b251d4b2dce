"""Bounds that rest on multipliers and the box alone, whatever the LP solver claims (Neumaier and Shcherbina)."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.rows import Rows

_ROUNDING = 4e-15  # of a reduced cost, relative to its summands; covers the rounding of the coefficients too
_NOISE = 1e-12  # a reduced cost this small, relative to its summands, is one that should be zero
_FAR = 1e4  # noise is charged over this many times the LP's own value, where the box reaches further still
_LARGEST_REPAIR = 250_000  # entries of the dense system


class Proof(NamedTuple):
    """At every feasible point, `cost . x >= value + sum(|reduced| * distance from the end that it favours)`."""

    value: float
    reduced: Array
    flow: Array  # per column, how much of the proof passes through it


def prove(cost: Array, rows: Rows, multipliers: Array, box: Array, point: Array) -> Proof:
    """`multipliers` may be anything: poor ones give a poor bound."""
    multipliers = np.where(np.isfinite(multipliers) & (rows.equal | (multipliers > 0)), multipliers, 0.0)
    proof = _evaluate(cost, rows, multipliers, box, point)
    for _ in range(3):
        if proof.value > -np.inf:
            break
        multipliers = _repaired(cost, rows, multipliers, box, proof)
        proof = _evaluate(cost, rows, multipliers, box, point)
    return proof


def _evaluate(cost: Array, rows: Rows, multipliers: Array, box: Array, point: Array) -> Proof:
    total, flow = rows.combined(multipliers, len(cost))
    reduced = cost + total
    flow = flow + np.abs(cost)
    size = np.abs(reduced)
    noise = size <= _NOISE * flow
    reach = np.minimum(np.maximum(-box[0], box[1]), _FAR * (1 + np.abs(point)))
    end = np.where(reduced > 0, box[0], box[1])
    end = np.where(noise, np.clip(end, -reach, reach), end)
    value = reduced @ end - _ROUNDING * (flow @ np.where(noise, reach, np.abs(end)))
    reduced[noise] = 0.0
    return Proof(float(value) if value < np.inf else -np.inf, reduced, flow)


def _repaired(cost: Array, rows: Rows, multipliers: Array, box: Array, proof: Proof) -> Array:
    """Multipliers nearby that leave no reduced cost pointing at an infinite end."""
    multipliers = np.where(np.abs(multipliers) > 1e-13 * np.abs(multipliers).max(initial=0.0), multipliers, 0.0)
    total, flow = rows.combined(multipliers, len(cost))
    reduced = cost + total
    wrong = np.isinf(np.where(reduced > 0, box[0], box[1])) & (np.abs(reduced) > _NOISE * proof.flow)
    if not wrong.any() or np.abs(reduced[wrong]).max() > 1e-5 * proof.flow.max():
        return multipliers
    held = wrong | (np.isinf(box).any(axis=0) & (flow > 0) & (np.abs(reduced) <= 1e-9 * flow))
    row = np.repeat(np.arange(len(multipliers)), rows.length)
    entries = held[rows.column] & (multipliers != 0)[row]
    movable, position = np.unique(row[entries], return_inverse=True)
    if not 0 < len(movable) * held.sum() <= _LARGEST_REPAIR:
        return multipliers
    system = np.zeros((held.sum(), len(movable)))
    system[(np.cumsum(held) - 1)[rows.column[entries]], position] = rows.value[entries]
    # Changes are relative to each multiplier, so that signs are kept and stray ones can vanish.
    scale = np.maximum(flow[held], 1e-300)
    change = np.linalg.lstsq(system * multipliers[movable] / scale[:, None], -reduced[held] / scale, rcond=None)[0]
    multipliers[movable] *= np.where(1 + change > 1e-9, 1 + change, 0.0)
    return multipliers
