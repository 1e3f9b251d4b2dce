"""What the sized units would really cost at the relaxation's point, and the splits that make up the difference."""

from itertools import repeat
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Interval, Mask
from gdpc.backend.formulation.layout import Box, Group, indices, interval
from gdpc.backend.lp.checked import Solved
from gdpc.backend.search.bounder import Bounded
from gdpc.backend.search.tools import Tools
from gdpc.backend.structures.sizing.atom import FORCE, LOAD, SIZE, Sizing
from gdpc.backend.structures.sizing.rows import weights_in

_EXPLAINED = 0.3  # of a node's gap, that the units must account for
_WIDEST_GAP = 0.1  # relative: the most that a gap counts for, since the incumbent may be poor or missing
_RESOLUTION = 1e-4  # of a unit's cost; its cuts are no finer, so the rows of its price must close the rest
_SLIGHT = 0.05  # of the largest loss
_ABOVE_SIZE = 1e-6  # relative: how far above a size its split lies
_NEGLIGIBLE = 1e-5  # relative: an excess of load that asks for no larger size, and a range that is not split
_PULL = 0.1  # from the relaxation's load towards the middle
_MARGIN = 0.15  # of a range, at each end, where it is not split


class Unit(NamedTuple):
    """What the search needs to know of a sized unit, besides its hull."""

    booleans: frozenset[int]  # true if it is built
    counts: tuple[int, ...]  # the discrete variables that choose its size
    linking: frozenset[int]  # the Booleans of terms elsewhere that restrict its counts


class Splits(NamedTuple):
    variable: Indices
    place: Array
    loss: Array


class _Appraisal(NamedTuple):
    """By unit: how far the relaxation's cost falls short of the true one.

    Part of that comes from averaging over a range of loads, and part from averaging two sizes at one load.
    """

    is_loaded: Mask
    shortfall: Array
    by_load: Array
    by_size: Array
    smaller_size: Array
    counts: Array


class Units:
    def __init__(self, tools: Tools) -> None:
        self.tools = tools
        self.hull, layout = tools.hull, tools.layout
        self.atoms = [(group, atom) for group, atom in self.hull.atoms if isinstance(atom, Sizing)]
        results = indices(column for group, _ in self.atoms for column in group.result)
        by_cost = {hull.result: hull for scope in layout.scopes for hull in scope.hulls}
        hulls = [by_cost[cost] for cost in layout.quantity[results]]
        self._units: list[Unit] = [hull.detail for hull in hulls]
        # The variables of each load and then of each size, with their weights, in rows that are padded with zeros.
        sums = [weights_in(layout.program.quantities, hull.estimator.args[k]) for k in (LOAD, SIZE) for hull in hulls]
        shape = len(sums), max(map(len, sums), default=1)
        self._summands, self._weights = np.zeros(shape, np.intp), np.zeros(shape)
        for k, weights in enumerate(sums):
            self._summands[k, : len(weights)], self._weights[k, : len(weights)] = list(weights), [*weights.values()]
        self._has_own_size = np.array([hull.estimator.args[SIZE] < layout.variables for hull in hulls], bool)
        self._linking = sorted({b for unit in self._units for b in unit.linking if b < layout.variables})
        self._is_count = np.isin(np.arange(layout.variables), [v for unit in self._units for v in unit.counts])
        self._last: tuple[Solved, _Appraisal, Splits] | None = None

    def open_linking_boolean(self, box: Box) -> int | None:
        return next((boolean for boolean in self._linking if box[0, boolean] < box[1, boolean]), None)

    def other_than_counts(self, variables: Indices) -> Indices:
        return variables[~self._is_count[variables]]

    def shortfall(self, verdict: Bounded) -> float:
        return float(self._appraised(verdict)[1].shortfall.sum())

    def splits(self, verdict: Bounded) -> Splits:
        return self._appraised(verdict)[2]

    def explain_gap(self, verdict: Bounded) -> bool:
        """Whether much of the node's gap is theirs, and can be closed without a look at how their sizes are made up."""
        enough = _EXPLAINED * min(self.tools.target() - verdict.bound, _WIDEST_GAP * abs(verdict.bound))
        may_be_unbuilt = len(self.other_than_counts(verdict.fractional)) > 0
        return (self.shortfall(verdict) if may_be_unbuilt else float(self.splits(verdict).loss.sum())) > enough

    def with_cheapest_sizes(self, verdict: Bounded) -> Array:
        """The relaxation's point, in which the units with a load are built, at the cheapest size that carries it."""
        if not self.atoms:
            return verdict.point
        appraisal, point = self._appraised(verdict)[1], verdict.point.copy()
        for k, unit in enumerate(self._units):
            for variable, value in (
                *zip(unit.booleans, repeat(1.0)),
                *zip(unit.counts, appraisal.counts[k], strict=False),
            ):
                if variable < len(point):
                    point[variable] = value * appraisal.is_loaded[k]
        return point

    def _appraised(self, verdict: Bounded) -> tuple[Solved, _Appraisal, Splits]:
        if self._last is None or self._last[0] is not verdict.solved:
            live = self.hull.live(verdict.box)
            values, weights = self.hull.values(verdict.solved.point, live)
            parts = [_appraisal(group, atom, live, values, weights) for group, atom in self.atoms]
            appraisal = parts[0] if len(parts) == 1 else _Appraisal(*map(np.concatenate, zip(*parts, strict=True)))
            self._last = verdict.solved, appraisal, self._splits(verdict, appraisal)
            self.tools.clock.work += 1e-4 * len(parts) + 3e-6 * len(self._units)
        return self._last

    def _splits(self, verdict: Bounded, appraisal: _Appraisal) -> Splits:
        """A load is split near the relaxation's, and a size just above the largest one that is too small.

        A load that is a sum is split in its widest summand. A size that is a sum is left to the other branching rules.
        """
        widths = np.where(self._weights, np.abs(self._weights) * np.diff(verdict.box[:, self._summands], axis=0)[0], -1)
        split = self._summands[np.arange(len(widths)), widths.argmax(axis=1)]
        (lower, upper), count = verdict.box[:, split], len(self._units)
        width, value = upper - lower, verdict.point[split]
        place = np.clip(value + _PULL * (lower + width / 2 - value), lower + _MARGIN * width, upper - _MARGIN * width)
        place[count:] = appraisal.smaller_size * (1 + _ABOVE_SIZE)
        loss = np.concatenate([appraisal.by_load, appraisal.by_size * self._has_own_size])
        loss = np.where((lower < place) & (place < upper) & (width > _NEGLIGIBLE * place), loss, 0.0)
        keep = loss > _SLIGHT * loss.max()
        return Splits(split[keep], place[keep], loss[keep])


def _appraisal(group: Group, atom: Sizing, live: Box, values: Array, weights: Array) -> _Appraisal:
    """A unit that the relaxation builds in part is taken as built whole, for the load that it has in all."""
    box, at, weight = interval(live, group.args), values[group.args], weights[group.result]
    at[LOAD] *= weight * (1 - _NEGLIGIBLE)
    needed = atom.factor * at[LOAD] / (at[FORCE] + 1e-300)
    cheapest, is_loaded = atom.cheapest(box, needed), needed > 1e-7
    shortfall = np.where(is_loaded & (cheapest.cost < np.inf), cheapest.cost - weight * values[group.result], 0.0)
    is_short = shortfall > _RESOLUTION * np.abs(cheapest.cost)
    at[LOAD] = np.maximum(at[LOAD], box.lo[LOAD])
    at_one_load = Interval(box.lo.copy(), box.hi.copy())
    at_one_load.lo[LOAD] = at_one_load.hi[LOAD] = at[LOAD]
    envelopes = [atom.envelope(each, at, is_short) for each in (box, at_one_load)]
    mixed, unmixed = np.fmax(np.fmin(envelopes, cheapest.cost), cheapest.cost - shortfall)
    losses = np.where(is_short, np.fmax([shortfall, unmixed - mixed, cheapest.cost - unmixed], 0.0), 0.0)
    return _Appraisal(is_loaded, losses[0], losses[1], losses[2], cheapest.below, cheapest.counts)
