"""The true range of each curve, which intervals overestimate when its variable occurs more than once."""

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Interval
from gdpc.backend.clock import Clock
from gdpc.backend.formulate import Formulation
from gdpc.backend.layout import interval
from gdpc.backend.propagate import Propagator

_STEPS = 6
_ROUNDING = 1e-14
_SWEEPS = 40


def with_curve_ranges(formulation: Formulation, clock: Clock) -> Formulation:
    """An envelope implies its own range, so this helps only where boxes pass between terms."""
    layout, before, _ = formulation
    curves = [group for group in layout.estimators if group.shape is not None]
    if before is None or not curves or not layout.presolve or len(layout.scopes) == 1:
        return formulation
    box = before.copy()
    for group in curves:
        group = group.only(np.isfinite(box[1, group.args[0]] - box[0, group.args[0]]))
        if len(group.result):
            clock.poll()
            atom, args = group.atom(before), interval(before, group.args)
            box[0, group.result] = np.fmax(box[0, group.result], _least(atom, args, BELOW))
            box[1, group.result] = np.fmin(box[1, group.result], -_least(atom, args, ABOVE))
    return formulation._replace(box=Propagator(layout, before, clock).tighten(box, _SWEEPS))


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
