"""The rows of the hull that depend on nothing but the box: constraints, links, bounds of copies, and facets."""

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.formulation.layout import Box
from gdpc.backend.lp.rows import Rows
from gdpc.backend.relaxation.hull import Hull, Pattern
from gdpc.backend.relaxation.planes import ArgumentBox, plane_places, put_planes, stretches
from gdpc.kernels.nodes.columns import gather_ends


class Pool:
    """Each row keeps its place whatever the box, so a basis carries over from node to node."""

    def __init__(self, hull: Hull) -> None:
        self.hull = hull
        layout = hull.layout
        self._blocks: list[tuple[Indices, Indices, Indices, Mask]] = []
        self._count = 0
        self._static: list[tuple[Array, Array]] = []
        self._add_constraints()
        self._add_links()
        self.static_rows = self._count

        copy = (layout.scope > 0) & (hull.factor != 0) & ~hull.is_multiple
        # An end at zero is a bound of the LP's column, and needs a row only where branching may move it.
        self._copies = [np.flatnonzero(copy & (hull.root_box[end] != 0) | copy & self._may_narrow()) for end in (0, 1)]
        for columns in self._copies:
            self._add(np.arange(len(columns)), columns, layout.scope[columns])
        signs = np.repeat([-1.0, 1.0], [len(columns) for columns in self._copies])
        self._static.append((signs, np.zeros(len(signs))))

        self._faceted = [
            (group, atom, np.repeat(np.array(atom.facet_sides, float), len(group.result)))
            for group, atom in hull.atoms
            if atom.facet_sides
        ]
        for group, atom, sides in self._faceted:
            self._add(*plane_places(group, len(atom.facet_sides)), np.resize(layout.scope[group.result], len(sides)))
            self._static.append((np.zeros(len(sides) * (1 + len(group.args))), np.zeros(len(sides))))
        row, column, scope, equal = (np.concatenate(arrays) for arrays in zip(*self._blocks, strict=True))
        self.pattern = Pattern(hull, row, column, scope, equal)
        self.is_projected = (
            np.bincount(row, hull.is_deferred[column], len(scope)) == 0
        )  # whether a projected LP has the row
        self._values, self._constants = (np.concatenate(arrays) for arrays in zip(*self._static, strict=True))
        self._places = stretches(self._values, self._constants, self._static)[len(self._static) - len(self._faceted) :]
        self._ends = self._constants[self.static_rows : self.static_rows + len(signs)]
        self._ranges = [ArgumentBox(group) for group, *_ in self._faceted]
        self._first = self.pattern.fill(self._values, self._constants)

    def _may_narrow(self) -> Mask:
        mask = self.hull.layout.integer.copy()
        for group, _ in self.hull.atoms:
            mask[group.args] = mask[group.result] = True
        return mask

    def _add(self, row: Indices, column: Indices, scope: Indices, equal: Mask | bool = False) -> None:
        self._blocks.append((row + self._count, column, scope, np.broadcast_to(equal, len(scope))))
        self._count += len(scope)

    def _add_constraints(self) -> None:
        hull, rows = self.hull, self.hull.layout.rows
        defined = hull.visible & ~hull.is_multiple & ~hull.wrapped
        defined[[hull.layout.objective, hull.layout.one]] = False
        varies = np.bincount(rows.row, hull.factor[rows.column] != 0, len(rows.lower)) > 0
        used = varies & ((rows.defines < 0) | defined[rows.defines])
        equal = rows.lower == rows.upper
        for sign, end, keep in ((1.0, rows.upper, used), (-1.0, rows.lower, used & ~equal)):
            keep = keep & np.isfinite(end)
            entries = keep[rows.row]
            self._add((np.cumsum(keep) - 1)[rows.row[entries]], rows.column[entries], rows.scope[keep], equal[keep])
            self._static.append((sign * rows.value[entries], -sign * end[keep]))

    def _add_links(self) -> None:
        hull, links = self.hull, self.hull.layout.links
        follows = np.bincount(links.link, hull.is_sole_copy[links.child], len(links.parent)) > 0
        constant = np.bincount(links.link, ~hull.fixed[links.child], len(links.parent)) == 0
        keep = (
            hull.visible[links.parent]
            & ~follows
            & ~hull.is_multiple[links.parent]
            & ~(constant & hull.fixed[links.parent])
        )
        entries = keep[links.link]
        row = np.concatenate([np.arange(keep.sum()), (np.cumsum(keep) - 1)[links.link[entries]]])
        parent = links.parent[keep]
        self._add(row, np.concatenate([parent, links.child[entries]]), hull.layout.scope[parent], True)
        self._static.append((np.repeat([-1.0, 1.0], [len(parent), entries.sum()]), np.zeros(len(parent))))

    def rows(self, live: Box) -> Rows:
        """A row that does not exist on this box is all zeros."""
        gather_ends(self._copies[0], self._copies[1], live, self._ends)
        for (_, atom, sides), ranges, place in zip(self._faceted, self._ranges, self._places, strict=True):
            if ranges.move_to(live):
                put_planes(atom.facets(ranges.interval), sides, *place)
        return self.pattern.refill(self._values, self._constants, self._first, self.static_rows)
