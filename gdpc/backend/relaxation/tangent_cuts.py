"""The planes that atoms give at a point, as cuts for the LP."""

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Indices
from gdpc.backend.formulation.layout import Box
from gdpc.backend.lp.rows import NO_ROWS, Rows, stack
from gdpc.backend.relaxation.hull import Hull, Pattern
from gdpc.backend.relaxation.planes import ArgumentBox, plane_places, put_planes, stretches
from gdpc.kernels.nodes.planes import choose_cuts, choose_sides

_NO_FLOW = np.empty(0)


class TangentCuts:
    def __init__(self, hull: Hull, is_projected: bool = False) -> None:
        self.hull = hull
        self.atoms = [(group, atom) for group, atom in hull.atoms if atom.has_cuts]
        if is_projected:
            shown = (group.only(~hull.is_deferred[group.result]) for group, _ in self.atoms)
            self.atoms = [(group, group.atom(hull.root_box)) for group in shown if len(group.result)]
        self.results = _joined([group.result for group, _ in self.atoms])
        self._columns = hull.column[self.results]
        places = [plane_places(group) for group, _ in self.atoms]
        firsts = np.cumsum([0, *(len(group.result) for group, _ in self.atoms)])
        row = _joined([rows + first for (rows, _), first in zip(places, firsts, strict=False)])
        column, count = _joined([columns for _, columns in places]), len(self.results)
        self._pattern = Pattern(hull, row, column, hull.layout.scope[self.results], np.zeros(count, bool))
        self._values, (self._constants, self._side, self._depth) = np.zeros(len(row)), np.zeros((3, count))
        parts = [(rows, group.result) for (rows, _), (group, _) in zip(places, self.atoms, strict=True)]
        self._places = stretches(self._values, self._constants, parts)
        self._choices = stretches(self._side, self._depth, [(each, each) for _, each in parts])
        self._ranges = [ArgumentBox(group) for group, _ in self.atoms]

    def tangents(self, values: Array, weights: Array, live: Box) -> Rows:
        """On every side that is needed, whether they cut or not. The first two have one entry per layout column."""
        cuts, values = [], np.clip(values, *live)
        for side in (BELOW, ABOVE):
            self._side[:] = side * (self.hull.locks[side][self.results] & (weights[self.results] > 0))
            for number, (group, _) in enumerate(self.atoms):
                self._write(number, values[group.args], live, self._choices[number][0].any())
            rows = self._pattern.fill(self._values, self._constants)
            cuts.append(rows.only(rows.nonzero()))
        return stack(cuts)

    def cuts(self, point: Array, live: Box, tolerance: float, flow: Array | None = None) -> Rows:
        """Those that cut `point` off by more than `tolerance`, relative to the atom's value.

        Given the `flow` of a bound's proof, those that would gain little for that bound are left out.
        """
        values, weights = self.hull.values(point, live)
        locks, errs = (self.hull.locks[BELOW], self.hull.locks[ABOVE]), False
        for number, (group, atom) in enumerate(self.atoms):
            at, choice = values.take(group.args), self._choices[number]
            is_wanted = choose_sides(group.result, atom.value(at), values, weights, *locks, tolerance, *choice)
            self._write(number, at, live, is_wanted)
            errs |= is_wanted
        if not errs:
            return NO_ROWS
        rows = self._pattern.fill(self._values, self._constants)
        is_cut = np.empty(len(self._depth), bool)
        choose_cuts(rows.times(point), self._depth, _NO_FLOW if flow is None else flow, self._columns, is_cut)
        return rows.only(is_cut)

    def _write(self, number: int, at: Array, live: Box, is_wanted: bool | np.bool_) -> None:
        side, (values, constants), planes = self._choices[number][0], self._places[number], None
        if is_wanted:
            self._ranges[number].move_to(live)
            planes = self.atoms[number][1].cut(self._ranges[number].interval, at, side)
        if planes is None:
            constants.fill(np.nan)
        else:
            put_planes(planes, side, values, constants)


def _joined(parts: list[Indices]) -> Indices:
    return np.concatenate([np.empty(0, np.intp), *parts])
