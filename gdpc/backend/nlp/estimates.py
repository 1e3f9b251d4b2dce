"""The smooth estimators that a relaxation needs, each with a point at which its perspective is anchored."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Interval, Mask, Symbolic
from gdpc.backend.formulation.layout import Box, Group, interval
from gdpc.backend.relaxation.hull import Hull

_MARGIN = 1e-2  # an anchor keeps this share of the box, or of its own size, from the ends, where slopes may be infinite
_LEAST_WEIGHT = 1e-3  # below it, a solution says little about where a term's variables would be

_Function = Callable[[Sequence[Symbolic]], Symbolic]


class Estimates(NamedTuple):
    """`side * (function(args) - result) <= 0` for each instance of the group."""

    group: Group
    side: int
    function: _Function
    is_atom: Mask  # the function is the atom itself, so no tangent adds to it
    anchor: Array


def estimates(hull: Hull, live: Box, point: Array | None = None) -> list[Estimates]:
    """`point` is a solution of the LP. The perspective is exact at an anchor, so that is where anchors go."""
    values, weight = (live[0], np.zeros(live.shape[1])) if point is None else hull.values(point, live)
    found = []
    for group, atom in hull.atoms:
        box = interval(live, group.args)
        for instances, side, function in atom.curved(box):
            anchor, is_finite = _anchor(atom, box, side, values[group.args], weight[group.result] > _LEAST_WEIGHT)
            wanted = hull.locks[side][group.result] & (box.lo < box.hi).any(axis=0) & is_finite
            keep = np.isin(np.arange(len(wanted)), instances) & wanted
            if keep.any():
                chosen = partial(_on_some, function, np.flatnonzero(wanted[instances]).tolist(), anchor[:, instances])
                is_atom = (atom.curvature(box) == side)[keep]
                found.append(Estimates(group.only(keep), side, chosen, is_atom, anchor[:, keep]))
    return found


def exact_sides(found: list[Estimates], size: int) -> dict[int, Mask]:
    """Per side, the result columns that the atom itself holds."""
    exact = {BELOW: np.zeros(size, bool), ABOVE: np.zeros(size, bool)}
    for each in found:
        exact[each.side][each.group.result[each.is_atom]] = True
    return exact


def _on_some(function: _Function, positions: list[int], others: Array, args: Sequence[Symbolic]) -> Symbolic:
    """An estimator takes all its instances at once, so those that are not wanted get the numbers in `others`."""
    import casadi

    whole = [casadi.SX(row) for row in others]
    for vector, arg in zip(whole, args, strict=True):
        vector[positions] = arg
    return function(whole)[positions]


def inner_ends(box: Interval) -> tuple[Array, Array]:
    """Finite points just inside the ends."""
    centre = np.clip(0.0, *box)
    lo, hi = np.where(np.isfinite(box), box, [centre - 1 - np.abs(centre), centre + 1 + np.abs(centre)])
    return lo + _MARGIN * np.minimum(hi - lo, 1 + np.abs(lo)), hi - _MARGIN * np.minimum(hi - lo, 1 + np.abs(hi))


def _anchor(atom: Atom, box: Interval, side: int, solution: Array, is_solved: Mask) -> tuple[Array, Mask]:
    """The solution where there is one; else the candidate at which the atom's value and slope are least."""
    lo, hi = inner_ends(box)
    candidates = np.array([np.clip(solution, lo, hi), lo, hi, (lo + hi) / 2, np.clip(1.0, lo, hi)])
    sizes = np.array([_size(atom, box, side, at) for at in candidates])
    sizes[0] = np.where(is_solved & np.isfinite(sizes[0]), 0.0, np.inf)
    best = np.argmin(sizes, axis=0)
    return np.take_along_axis(candidates, best[None, None], axis=0)[0], np.isfinite(sizes.min(axis=0))


def _size(atom: Atom, box: Interval, side: int, at: Array) -> Array:
    planes = atom.cut(box, at, np.full(at.shape[1], float(side)))
    slope = 0.0 if planes is None else np.nan_to_num(np.abs(planes.slope), nan=0.0).sum(axis=0)
    size = np.abs(atom.value(at)) + slope
    return np.where(np.isfinite(size), size, np.inf)
