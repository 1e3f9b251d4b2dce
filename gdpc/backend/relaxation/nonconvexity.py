"""Finds the columns on whose ranges the relaxation depends."""

import numpy as np

from gdpc.atoms import Product
from gdpc.atoms.base import Indices
from gdpc.backend.formulation.layout import interval
from gdpc.backend.relaxation.hull import Hull


def nonconvex_arguments(hull: Hull) -> Indices:
    """The arguments of the atoms that are needed from a side on which they are not convex."""
    is_argument = np.zeros(hull.layout.size, bool)
    is_binary = hull.layout.integer & (hull.root_box[1] - hull.root_box[0] <= 1) | hull.fixed
    is_finite = np.isfinite(hull.root_box[1] - hull.root_box[0])
    for group, atom in hull.defining_atoms:
        for side, needed in hull.locks.items():
            bends_away = atom.curvature(interval(hull.root_box, group.args)) != side
            # A product with a binary is exact once that is integral.
            is_exact = is_binary[group.args].any(axis=0) & (group.kind is Product) & is_finite[group.args].all(axis=0)
            is_argument[group.args[:, needed[group.result] & bends_away & ~is_exact]] = True
    for group in hull.layout.implied_hulls:
        is_argument[group.args[list(group.kind.nonconvex_in)]] = True
    return np.flatnonzero(is_argument & (hull.factor != 0))
