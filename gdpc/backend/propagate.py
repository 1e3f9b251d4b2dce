"""Interval propagation over rows, atoms, logic and scopes, all in one loop."""

import math

import numpy as np

from gdpc.atoms import Power
from gdpc.atoms.base import Array, Indices, Interval, Mask, Operator
from gdpc.backend.clock import Clock, timed
from gdpc.backend.layout import Box, Layout, indices, interval
from gdpc.passes.dominance import dominated
from gdpc.passes.program import Linear, Row, terms_of

_CROSSING = 1e-9  # ends that cross by less than this, relatively, may be the data's rounding and prove nothing
_INTEGRALITY = 1e-6
_HUGE = 1e30  # in a row, a larger end counts as infinite, lest its rounding drown the others
_NOTABLE = 0.02  # the share of a width whose loss is worth another sweep
_SLIVER = 1e-9
_MOST_SLIVERS = 50  # per sweep
_SIGNS = np.array([[-1.0], [1.0]])


def _dominated_rows(layout: Layout, box: Box, used: Mask) -> list[Row]:
    """Over columns. They are too weak to be of use to the LP."""
    rows, marked = layout.rows, np.zeros(layout.size, bool)
    for group in layout.operators:
        if group.kind is Power:
            marked[group.result] = box[1, group.args[0]] - box[0, group.args[0]] == np.inf
    if not marked.any():
        return []
    defined = rows.defines[rows.row[marked[rows.column]]]
    marked[defined[defined >= 0]] = True
    found = []
    for number in np.unique(rows.row[marked[rows.column] & used[rows.row]]).tolist():
        source, columns = layout.sources[number], layout.columns[rows.scope[number]]
        for sign, limit in ((1.0, source.upper), (-1.0, -source.lower)):
            terms = [(q, sign * c) for q, c in terms_of(source)]
            row = dominated(layout.program.quantities, terms, limit, columns, box)
            if row is not None and row.args:
                found.append(row._replace(args=tuple(columns[q] for q in row.args)))
    return found


class Propagator:
    """Works on `ends`, which is `[-lower, upper]` in one vector, so that every tightening is a minimum."""

    def __init__(self, layout: Layout, box: Box, clock: Clock) -> None:
        """No later box is wider than `box`."""
        self.layout = layout
        self.clock = clock
        size = self.size = layout.size
        rows = layout.rows
        used = layout.presolve | (rows.defines >= 0)
        sides = [(sign, used & np.isfinite(end), sign * end) for sign, end in ((1.0, rows.upper), (-1.0, rows.lower))]
        value = np.concatenate([sign * rows.value[keep[rows.row]] for sign, keep, _ in sides])
        column = np.concatenate([rows.column[keep[rows.row]] for _, keep, _ in sides])
        lengths = np.concatenate([np.bincount(rows.row, minlength=len(used))[keep] for _, keep, _ in sides])
        self.limit = np.concatenate([limit[keep] for _, keep, limit in sides])
        if extra := _dominated_rows(layout, box, used):
            value = np.concatenate([value, *(row.coefficients for row in extra)])
            column = np.concatenate([column, *(row.args for row in extra)])
            lengths = np.append(lengths, [len(row.args) for row in extra])
            self.limit = np.append(self.limit, [row.upper for row in extra])
        self.start = np.cumsum(lengths) - lengths
        self.row = np.repeat(np.arange(len(lengths)), lengths)
        self.rounding = 2.3e-16 * (lengths + 4)
        self.limit += self.rounding * np.abs(self.limit)
        self.magnitude = np.abs(value)
        self.source = column + size * (value < 0)
        self.target = column + size * (value > 0)

        self.operators = [(g.atom(box), g.result, g.result + size, g.args, g.args + size) for g in layout.operators]
        self.critical = self._critical_ends(box)
        links = layout.links
        self.child = np.concatenate([links.child, links.child + size])
        self.parent = np.concatenate([links.parent, links.parent + size])
        self.link_start = np.concatenate([links.start, links.start + len(links.child)])
        self.parent_of_child = self.parent[np.concatenate([links.link, links.link + len(links.parent)])]
        self.integer = np.flatnonzero(np.tile(layout.integer, 2))
        self.weight_top = layout.weight[layout.scope] + size
        self.cost = 4e-5 * (2 + len(self.operators)) + 1.5e-8 * (len(value) + 8 * size)

    def _critical_ends(self, box: Box) -> Indices:
        """The ends of the linear arguments that may leave their function's domain."""
        definitions, quantity = self.layout.program.quantities.definitions, self.layout.quantity
        columns: set[int] = set()
        for group, (atom, *_) in zip(self.layout.operators, self.operators, strict=True):
            columns.update(group.args[:, ~atom.is_defined(interval(box, group.args))].ravel().tolist())
        linear = indices(column for column in sorted(columns) if isinstance(definitions[quantity[column]], Linear))
        return np.concatenate([linear, linear + self.size])

    @timed("propagation")
    def tighten(self, box: Box, sweeps: int = 6) -> Box | None:
        """A box that holds every feasible point of `box`, or None if there is none.

        Sweeps that fix an integer do not count. The columns of a term that cannot be selected come back empty.
        """
        ends = (box * _SIGNS).ravel()
        if not self._settle(ends):
            return None
        for _ in range(20 * sweeps):
            before = ends.copy()
            self._rows(ends)
            if len(self.critical):
                self._trim_slivers(ends)
            for operator in self.operators:
                self._operator(ends, *operator)
            if not self._settle(ends):
                return None
            self.clock.work += self.cost
            width = before[: self.size] + before[self.size :]
            scale = np.where(np.isfinite(width), width, 1 + np.abs(ends).reshape(2, -1).min(axis=0))
            gain = (before - ends).reshape(2, -1)
            notable = (gain > _NOTABLE * scale + 1e-9).ravel()
            sweeps -= not (gain.ravel()[self.integer] > 0).any()
            if sweeps <= 0 or not notable.any():
                break
            if self.size > 5000:
                self.clock.poll()
        return ends.reshape(2, -1) * _SIGNS + 0.0

    def _rows(self, ends: Array) -> None:
        """Each entry may use up the slack that its row has when all the others are at their least."""
        if not len(self.start):
            return
        room = self.magnitude * ends[self.source]
        endless = room > _HUGE
        if has_endless := endless.any():
            room[endless] = 0.0
        slack = np.add.reduceat(room, self.start) + self.limit
        slack += self.rounding * np.add.reduceat(np.abs(room), self.start)
        implied = (slack[self.row] - room) / self.magnitude
        if has_endless:
            implied[np.add.reduceat(endless, self.start, dtype=np.intp)[self.row] > endless] = np.inf
        np.fmin.at(ends, self.target, implied)

    def _trim_slivers(self, ends: Array) -> None:
        """Takes back the rounding that carried an end past zero, where `x <= 1` would seem to admit `log(x - 1)`.

        The sum is taken as the judge of points takes it, so no point that the judge accepts is lost.
        """
        values, layout = ends[self.critical], self.layout
        for end in self.critical[(values > 0) & (values < _SLIVER)][:_MOST_SLIVERS].tolist():
            sign, column = (1, end - self.size) if end >= self.size else (-1, end)
            form, columns = (
                layout.program.quantities.definitions[layout.quantity[column]],
                layout.columns[layout.scope[column]],
            )
            assert isinstance(form, Linear)
            parts = [abs(c) * ends[columns[q] + self.size * (sign * c > 0)] for q, c in terms_of(form)]
            if sum(map(abs, parts)) < _HUGE and math.fsum([sign * form.constant, *parts]) <= 0:
                ends[end] = 0.0

    @staticmethod
    def _operator(
        ends: Array, atom: Operator, low: Indices, high: Indices, args_low: Indices, args_high: Indices
    ) -> None:
        args = Interval(-ends[args_low], ends[args_high])
        image = atom.image(args)
        ends[low] = below = np.fmin(ends[low], -image.lo)
        ends[high] = above = np.fmin(ends[high], image.hi)
        if (below + above < 0).any():  # crossed ends would mislead the preimage; `_settle` judges them
            below, above = np.maximum(below, -above), np.maximum(above, -below)
        allowed = atom.preimage(Interval(-below, above), args)
        np.fmin.at(ends, args_low.ravel(), -allowed.lo.ravel())
        np.fmin.at(ends, args_high.ravel(), allowed.hi.ravel())

    def _settle(self, ends: Array) -> bool:
        """Rounds integers and passes boxes between scopes. False if no point is left."""
        if len(self.child):
            ends[self.child] = np.minimum(ends[self.child], ends[self.parent_of_child])
        if len(self.integer):
            ends[self.integer] = np.floor(ends[self.integer] + _INTEGRALITY)
        if not self._drop_empty_terms(ends):
            return False
        if not len(self.child):
            return True
        np.minimum.at(ends, self.parent, np.maximum.reduceat(ends[self.child], self.link_start))
        return self._drop_empty_terms(ends)

    def _drop_empty_terms(self, ends: Array) -> bool:
        both = ends.reshape(2, -1)
        while True:
            off = ends[self.weight_top] <= 0
            crossed = np.flatnonzero(~((both[0] + both[1] >= 0) | off))
            if not len(crossed):
                np.copyto(both, -np.inf, where=off)
                return not off[0]
            lower, upper = -both[0, crossed], both[1, crossed]
            empty = ~(lower - upper < _CROSSING * (1 + np.minimum(np.abs(lower), np.abs(upper))))
            empty |= self.layout.integer[crossed]
            both[:, crossed] = -upper, lower
            ends[self.weight_top[crossed[empty]]] = 0.0
