"""A formulation as an exact mixed-integer nonlinear program: the relaxation's rows, and each function itself.

At the weights 0 and 1, `f(v + (1 - w) a) - (1 - w) f(a)` is the weighted value of `f`, for any `a` in its domain.
"""

from functools import partial
from typing import Any

import numpy as np

from gdpc.atoms import Operator
from gdpc.atoms.base import ABOVE, BELOW, Array, Indices, Symbolic
from gdpc.backend.formulation.layout import Box, Group, interval
from gdpc.backend.nlp.estimates import inner_ends
from gdpc.backend.nlp.flattening import Flat, Flattening, Nonlinear

_MODEST = 100.0  # any value up to this is as good as another at an anchor


def exact_minlp(flattening: Flattening) -> Flat:
    hull, live = flattening.hull, flattening.live
    layout, links = hull.layout, hull.layout.links
    endless = np.isinf(live[1] - live[0])
    # Bounds keep the copies in the other terms at zero, so the one in the selected term equals its parent.
    follows = np.zeros(layout.size, bool)
    follows[links.child] = (np.bincount(links.link, endless[links.child], len(links.parent)) == 0)[links.link]
    below, above = hull.locks[BELOW], hull.locks[ABOVE]
    side = 1.0 * below - above
    rows = []
    for group, atom in hull.defining_atoms:
        if isinstance(atom, Operator):
            wanted = (below | above)[group.result] | ~atom.is_defined(interval(live, group.args))
        else:  # An estimator may stand for the operators inside it.
            wanted = ((below | above) & hull.wrapped)[group.result]
        group = group.only(wanted & ~follows[group.result] & (live[1, hull.weight_of[group.result]] > 0))
        if len(group.result):
            rows.append(Nonlinear(group.result, side[group.result], partial(_weighted_value, flattening, group)))
    is_variable = np.array([layout.program.quantities.is_variable(q) for q in layout.quantity.tolist()])
    # No bound holds these at zero in a term that is not selected, so `v = w v` must.
    leaky = np.flatnonzero(endless & is_variable & (live[0, hull.weight_of] < 1))
    if len(leaky):
        rows.append(Nonlinear(leaky, np.zeros(len(leaky)), partial(_times_weight, flattening, leaky)))
    problem, sources = flattening.flat(flattening.cuts, rows)
    integer = layout.integer & is_variable & (layout.scope == 0)
    return Flat(problem._replace(integer=integer[problem.columns]), sources)


def _times_weight(flattening: Flattening, columns: Indices, point: Symbolic) -> Symbolic:
    return flattening.weighted(point, columns) * flattening.weighted(point, flattening.hull.weight_of[columns])


def _weighted_value(flattening: Flattening, group: Group, point: Symbolic) -> Symbolic:
    atom = group.atom(flattening.live)
    anchor = _anchor(group, atom, flattening.live)
    absence = 1 - flattening.weighted(point, flattening.hull.weight_of[group.result])
    args = [flattening.weighted(point, arg) + absence * at for arg, at in zip(group.args, anchor, strict=True)]
    return atom.symbolic(args) - absence * np.nan_to_num(atom.value(anchor))


def _anchor(group: Group, atom: Any, live: Box) -> Array:
    """A point of the domain with a modest value, and inside the box if one is found there."""
    box = interval(live, group.args)
    lo, hi = inner_ends(box)
    candidates = np.array([np.clip(0.0, *box), np.clip(1.0, *box), lo, hi, np.ones(lo.shape)])
    sizes = np.nan_to_num(np.abs([atom.value(at) for at in candidates]), nan=np.inf, posinf=np.inf)
    sizes[-1] += 1e9
    return np.take_along_axis(candidates, np.argmin(np.maximum(sizes, _MODEST), axis=0)[None, None], axis=0)[0]
