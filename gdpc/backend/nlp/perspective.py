"""The nonlinear view of the relaxation: the hull's rows, and the perspectives of the smooth estimators.

With the weight `w`, the weighted arguments `v` and an anchor `a`, the perspective `w g(v / w)` becomes

    s g((v + e (1 - w) a) / s) - e (1 - w) g(a),  where  s = w + e (1 - w).

This is convex, smooth at `w = 0`, never above the perspective, and equal to it at `w = 0`, `w = 1` and `v = w a`.
"""

from functools import partial

import numpy as np

from gdpc.atoms.base import Symbolic
from gdpc.backend.nlp.estimates import Estimates, estimates, exact_sides
from gdpc.backend.nlp.flattening import Flat, Flattening, Nonlinear
from gdpc.backend.nlp.row_origins import not_implied

EPSILON = 1e-5


def perspective_nlp(flattening: Flattening) -> Flat:
    """Where an envelope is piecewise, the cuts that bind in the LP stand in for it."""
    hull = flattening.hull
    found = estimates(hull, flattening.live, flattening.point)
    rows = [
        Nonlinear(
            each.group.result, np.full(len(each.group.result), each.side), partial(_perspective, flattening, each)
        )
        for each in found
    ]
    return flattening.flat(not_implied(hull, flattening.cuts, exact_sides(found, hull.layout.size)), rows)


def _perspective(flattening: Flattening, each: Estimates, point: Symbolic) -> Symbolic:
    import casadi

    weight = flattening.weighted(point, flattening.hull.weight_of[each.group.result])
    absence = EPSILON * (1 - weight)
    scale = weight + absence
    args = []
    for columns, anchor in zip(each.group.args, each.anchor, strict=True):
        arg = (flattening.weighted(point, columns) + absence * anchor) / scale
        if fixed := np.flatnonzero(flattening.live[0, columns] == flattening.live[1, columns]).tolist():
            arg[fixed] = casadi.SX(anchor[fixed])  # the slope there may be infinite
        args.append(arg)
    return scale * each.function(args) - absence * each.function([casadi.SX(anchor) for anchor in each.anchor])
