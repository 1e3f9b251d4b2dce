"""Clique cuts (Padberg, 1973): at most one holds of some literals that exclude each other in pairs."""

from dataclasses import dataclass

import numpy as np

from gdpc.backend.lp.rows import NO_ROWS, Rows
from gdpc.backend.search.plugins import CutGenerator
from gdpc.backend.search.separators.implications import Implications
from gdpc.kernels.cuts.cliques import find_cliques
from gdpc.kernels.cuts.state import AT_END, Vertex


@dataclass(frozen=True)
class Parameters:
    most_binaries: int = 500  # of the conflict graph, which is dense


class Clique(CutGenerator):
    """Literal `2 k` says that the graph's binary `k` is 1, and `2 k + 1` that it is 0."""

    parameters = Parameters()

    def cuts(self, vertex: Vertex) -> Rows:
        implications = self.tools.shared(Implications)
        bounds, is_open = implications.bounds, implications.is_binary & (vertex.box[0] < vertex.box[1])
        pairs = np.flatnonzero(is_open[bounds.column] & is_open[bounds.switch])
        self.tools.clock.work += 2e-5 + 1e-8 * len(bounds.column)
        if len(pairs) < 3:
            return NO_ROWS
        binaries = np.flatnonzero(is_open)
        nearest_half = np.argsort(np.abs(vertex.point[binaries] - 0.5), kind="stable")
        binaries = binaries[nearest_half[: self.parameters.most_binaries]]
        number, size = np.full(len(is_open), -1), 2 * len(binaries)
        number[binaries] = np.arange(len(binaries))
        pairs = pairs[(number[bounds.column[pairs]] >= 0) & (number[bounds.switch[pairs]] >= 0)]
        is_upper = bounds.side[pairs] == 1
        excluded = 2 * number[bounds.column[pairs]] + ~is_upper
        conflicts = np.zeros((size, size), bool)
        for is_off, ends in enumerate((bounds.if_on[pairs], bounds.if_off[pairs])):
            excludes = np.where(is_upper, ends < 1, ends > 0)
            cause, effect = 2 * number[bounds.switch[pairs[excludes]]] + is_off, excluded[excludes]
            conflicts[cause, effect] = conflicts[effect, cause] = True

        level = np.column_stack([vertex.point[binaries], 1 - vertex.point[binaries]]).ravel()
        order = np.argsort(-level, kind="stable")
        seeds = order[np.abs(level[order] - 0.5) < 0.5 - AT_END]
        length, members = np.empty(size, np.intp), np.empty(20 * size, np.intp)
        count = find_cliques(conflicts.ravel(), level, order, seeds, np.zeros(size, bool), length, members)
        self.tools.clock.work += 1.5e-4 + 5e-8 * len(pairs) + 2e-9 * size * len(seeds)
        if not count:
            return NO_ROWS
        length = length[:count]
        stops = length.cumsum()
        binary, is_negated = np.divmod(members[: stops[-1]], 2)
        constants = np.add.reduceat(is_negated, stops - length) - 1.0
        column, value = (
            np.insert(binaries[binary], stops, vertex.one),
            np.insert(1.0 - 2 * is_negated, stops, constants),
        )
        return Rows(length + 1, column, value, np.zeros(count, bool))
