"""Narrows a box until propagation has no more to give. A search stops sooner, when that no longer pays."""

import numpy as np

from gdpc.atoms import Curve
from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Interval
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.formulate import Formulation
from gdpc.backend.formulation.layout import Box, Layout, interval
from gdpc.backend.lp.rows import totals
from gdpc.ir.feasibility import GIVEN_TOLERANCE

_STEPS = 6
_ROUNDING = 1e-14
_MOST_PASSES = 20
_PASSES_PER_RANGES = 7
_SETTLED = 1e-7


def settled(formulation: Formulation, clock: Clock) -> Formulation:
    layout, box, _ = formulation
    if box is None:
        return formulation
    propagator = Propagator(layout, box, clock)
    for attempt in range(_MOST_PASSES):
        clock.poll()
        before = box
        if not layout.presolve:
            box = _without_broken_terms(layout, box)
        elif attempt % _PASSES_PER_RANGES == 0:
            box = _with_curve_ranges(layout, box)
        box = propagator.tighten(box)
        if box is None or np.allclose(box, before, rtol=_SETTLED, atol=_SETTLED):
            break
    return formulation._replace(box=box)


def _without_broken_terms(layout: Layout, before: Box) -> Box:
    """The relaxation leaves out a row of fixed columns, and without presolve nothing else would look at it."""
    rows, count = layout.rows, len(layout.rows.lower)
    parts = rows.value * before[:, rows.column]
    total, width, size = (totals(rows.row, each, count) for each in (parts[0], abs(parts[1] - parts[0]), abs(parts[0])))
    is_broken = np.maximum(total - rows.upper, rows.lower - total) > GIVEN_TOLERANCE * (1 + size)
    box = before.copy()
    box[1, layout.weight[rows.scope[is_broken & (width <= _ROUNDING * size)]]] = 0.0
    return box


def _with_curve_ranges(layout: Layout, before: Box) -> Box:
    """Intervals overestimate a curve. Its envelope gives its true range, which propagation can pass on."""
    box = before.copy()
    for group in layout.estimators:
        group = group.only(np.isfinite(box[1, group.args[0]] - box[0, group.args[0]]))
        if group.kind is Curve and len(group.result):
            atom, args = group.atom(before), interval(before, group.args)
            box[0, group.result] = np.fmax(box[0, group.result], _least(atom, args, BELOW))
            box[1, group.result] = np.fmin(box[1, group.result], -_least(atom, args, ABOVE))
    return box


def _least(atom: Atom, box: Interval, side: int) -> Array:
    """Of `side` times the curve, from a falling and a rising line below it. NaN where the curve has no lines."""
    lo, hi = box.lo[0], box.hi[0]
    secant = atom.facets(box)
    slot = atom.facet_sides.index(side)

    def line(at: Array) -> Array:
        """Its heights at the two ends."""
        planes = atom.cut(box, at[None], np.full(len(at), float(side)))
        assert planes is not None
        has_cut = np.isfinite(planes.intercept)
        rise = side * np.where(has_cut, planes.slope[0], secant.slope[slot, 0]) * np.array([lo, hi])
        intercept = side * np.where(has_cut, planes.intercept, secant.intercept[slot])
        return rise + intercept - _ROUNDING * (np.abs(rise).sum(axis=0) + np.abs(intercept))

    left, right = line(lo), line(hi)
    least = np.full(len(lo), np.nan)
    for _ in range(_STEPS):
        falls, rises = left[0] - left[1], right[1] - right[0]
        share = np.nan_to_num(np.clip(rises / (falls + rises), 0.0, 1.0))
        least = np.fmax.reduce(
            [least, *(ends.min(axis=0) for ends in (left, right, share * left + (1 - share) * right))]
        )
        crossing = np.nan_to_num(np.clip((left[0] - right[0]) / (falls + rises), 0.0, 1.0))
        middle = line(lo + crossing * (hi - lo))
        left, right = np.where(middle[1] < middle[0], (middle, right), (left, middle))
    return least
