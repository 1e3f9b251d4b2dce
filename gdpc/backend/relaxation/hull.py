"""The columns of the hull relaxation, and the one rule that carries a row of a scope into it.

In the hull a column stands for its value times its scope's weight, and `a . x + b <= 0` becomes `a . v + b w <= 0`.
"""

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.lp.rows import Rows
from gdpc.backend.relaxation.locks import deferred_columns, demand
from gdpc.kernels.nodes.columns import Aliases, lp_bounds, top_values, values_if_selected, zero_where_off
from gdpc.kernels.sparse.filling import Recipe, fill

_NO_WIDTH = 4e-15  # relative
_ULP = 2.5e-16
_ALLOWED = 2e-15  # of the rest of a row: the error that its fixed part may have


class Hull:
    """A layout's column is `factor * LP column + offset * weight`, so constants and multiples cost nothing."""

    def __init__(self, layout: Layout, box: Box) -> None:
        self.layout = layout
        self.weight_of = layout.weight[layout.scope]
        self.root_box = box = self.live(box)
        self.fixed = (box[1] - box[0] <= _NO_WIDTH * np.abs(box[0])) & np.isfinite(box[0])
        self.fixed[layout.one] = False
        self.fixed[_imprecise(layout, box, self.fixed)] = False
        self.atoms, self.locks, self.visible, self.wrapped = demand(layout, box, self.fixed)
        self.defining_atoms = [(group, atom) for group, atom in self.atoms if atom.is_defining]
        self.is_deferred = deferred_columns(layout)

        self.source = np.arange(layout.size)
        self.factor = (self.visible & ~self.fixed).astype(float)
        self.offset = np.where(self.fixed, box[0], 0.0)
        self.factor[layout.objective] = 0.0  # the LP has its terms as costs
        self.source[self.factor == 0] = layout.one
        self.is_multiple = np.zeros(layout.size, bool)
        self._alias_multiples()
        self.is_sole_copy = np.zeros(layout.size, bool)
        self._alias_sole_copies()
        for _ in range(layout.size):  # follow chains of aliases to their ends
            onward = self.source[self.source] != self.source
            if not onward.any():
                break
            through = self.source[onward]
            self.offset[onward] += self.factor[onward] * self.offset[through]
            self.factor[onward] *= self.factor[through]
            self.source[onward] = self.source[through]
        self.own = np.flatnonzero(self.source == np.arange(layout.size))  # the layout's column for each of the LP's
        self.size = len(self.own)
        self.column = np.searchsorted(self.own, self.source)
        self.one = int(self.column[layout.one])
        self.aliases = Aliases(self.column, self.factor, self.offset, self.weight_of, self.own)

    def _alias_multiples(self) -> None:
        rows = self.layout.rows
        last = np.flatnonzero(rows.column == rows.defines[rows.row])
        last = last[np.bincount(rows.row)[rows.row[last]] == 2] if len(last) else last
        last = last[(self.factor[rows.column[last]] != 0) & (self.factor[rows.column[last - 1]] != 0)]
        last = last[~self.wrapped[rows.column[last]]]
        result = rows.column[last]
        self.source[result] = rows.column[last - 1]
        self.factor[result] = rows.value[last - 1]
        self.offset[result] = -rows.upper[rows.row[last]]
        self.is_multiple[result] = True

    def _alias_sole_copies(self) -> None:
        """A copy whose siblings are all zero is its parent."""
        links = self.layout.links
        nonzero = ~(self.fixed & (self.offset == 0))[links.child]
        sole = nonzero & (np.bincount(links.link, nonzero, len(links.parent)) == 1)[links.link]
        child, parent = links.child[sole], links.parent[links.link[sole]]
        plain = (self.factor[child] != 0) & ~self.is_multiple[child] & ~self.is_multiple[parent] & ~self.fixed[parent]
        self.source[child[plain]] = parent[plain]
        self.is_sole_copy[child[plain]] = True

    def live(self, box: Box) -> Box:
        """The box, with zeros in the terms that are off."""
        live = np.empty((2, len(self.weight_of)))
        zero_where_off(self.weight_of, np.ascontiguousarray(box), live)
        return live

    def bounds(self, live: Box) -> Array:
        """The box of the LP's columns."""
        bounds = np.empty((2, self.size))
        lp_bounds(self.aliases, live, bounds)
        return bounds

    def variables(self, point: Array) -> Array:
        """From a point of the LP: the model's own variables."""
        values = np.empty(self.layout.variables)
        top_values(self.aliases, point, values)
        return values

    def values(self, point: Array, live: Box) -> tuple[Array, Array]:
        """From a point of the LP: each column's value if its scope is selected, and its weight."""
        values, weights = np.empty(self.layout.size), np.empty(self.layout.size)
        values_if_selected(self.aliases, point, live, values, weights)
        return values, weights


def _imprecise(layout: Layout, box: Box, fixed: Mask) -> Indices:
    """The fixed columns whose width or rounding is large beside the rest of a row.

    A proof allows for rounding by the size of the summands that it sees, so these must stay columns of the LP.
    """
    rows, count = layout.rows, len(layout.rows.lower)
    is_fixed, limit = fixed[rows.column], np.where(np.isfinite(rows.upper), rows.upper, rows.lower)
    with np.errstate(all="ignore"):
        parts = np.where(is_fixed, rows.value * box[0, rows.column], 0.0)
        reach = np.where(is_fixed, 0.0, np.abs(rows.value) * np.abs(box).max(axis=0)[rows.column])
        widths = np.where(is_fixed, np.abs(rows.value) * (box[1] - box[0])[rows.column], 0.0)
        errors = widths + _ULP * np.abs(parts) * (parts % 1 > 0)
        blur = np.bincount(rows.row, errors, count) + _ULP * np.abs(limit) * (limit % 1 > 0)
        varying = np.bincount(rows.row, reach, count)
        rest = varying + np.abs(np.bincount(rows.row, parts, count) - limit)
    is_blurred = (blur > _ALLOWED * rest) & (varying > 0)
    return rows.column[is_blurred[rows.row] & (widths + _ULP * np.abs(parts) > _ULP * rest[rows.row])]


class Pattern:
    """Where the entries of some rows over the layout's columns go in the LP. Their values may change."""

    def __init__(self, hull: Hull, row: Indices, column: Indices, scope: Indices, equal: Mask) -> None:
        self.row, self.equal = row, np.ascontiguousarray(equal)
        self.count = len(scope)
        weight = hull.layout.weight[scope]
        # Each entry has a part in its LP column, and a part in its own scope's weight, which may be a constant.
        kept, shifted = np.flatnonzero(hull.factor[column]), np.flatnonzero(hull.offset[column])
        own_weight = hull.weight_of[column[shifted]]
        weight_value = hull.factor + hull.offset  # a weight is a column of the LP, or else a constant
        factor = np.concatenate([hull.factor[column[kept]], hull.offset[column[shifted]] * weight_value[own_weight]])
        source = np.concatenate([kept, shifted])
        rows = np.concatenate([row[source], np.arange(self.count)])
        columns = hull.column[np.concatenate([column[kept], own_weight, weight])]
        places, entry = np.unique(rows * hull.size + columns, return_inverse=True)
        row_of_entry, self.column = np.divmod(places, hull.size)
        self.length = np.bincount(row_of_entry, minlength=self.count)
        self.start = np.cumsum(self.length) - self.length
        order = np.argsort(entry[: len(source)], kind="stable")
        firsts = np.searchsorted(entry[order], np.arange(len(places) + 1))
        self._recipe = Recipe(firsts, source[order], factor[order], entry[len(source) :], weight_value[weight])

    def fill(self, values: Array, constants: Array) -> Rows:
        """A row with a value that is not finite comes out as zeros."""
        rows = Rows(self.length, self.column, np.empty(len(self.column)), self.equal)
        fill(self._recipe, values, constants, rows, 0, 0)
        return rows

    def refill(self, values: Array, constants: Array, earlier: Rows, unchanged: int) -> Rows:
        """The same, where so many of the first rows are as they were."""
        rows = Rows(self.length, self.column, earlier.value.copy(), self.equal)
        if unchanged < self.count:
            fill(self._recipe, values, constants, rows, unchanged, self.start[unchanged])
        return rows
