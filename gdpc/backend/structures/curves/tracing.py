"""Follows arcs by polylines, and proves by interval arithmetic how far they stray from them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Interval, Mask
from gdpc.atoms.envelopes.univariate.enclosure import Enclosures
from gdpc.backend.clock import Clock
from gdpc.backend.structures.curves.arcs import ROUNDING, Arc
from gdpc.ir.shape import Shape, shape_of

_FIRST_CELLS = 8
_MOST_PARTS = 12  # that a cell is cut into at once
_MOST_CELLS = 150_000
_BATCH = 4096  # cells that are enclosed at once, between two looks at the clock
_MOST_ROUNDS = 60
_NARROWEST = 1e-14  # of an arc's ends
_COARSEST = 2e-4  # the tolerance of a feature, as a share of its range


class TooIntricateError(Exception):
    """The arcs cannot be followed, or only with too many points."""


class Polyline(NamedTuple):
    """A stretch of an arc on which its guards may hold."""

    position: Array
    features: Array  # by feature and position
    error: Array  # by feature: the most by which the arc strays


class _Cells(NamedTuple):
    arc: Indices
    ends: Array

    def cut(self, parts: Indices) -> "_Cells":
        cell = np.repeat(np.arange(len(parts)), parts)
        share = (np.arange(len(cell)) - (parts.cumsum() - parts)[cell] + np.array([[0], [1]])) / parts[cell]
        lower, upper = self.ends[:, cell]
        return _Cells(self.arc[cell], np.where(share == 1, upper, np.minimum(lower + share * (upper - lower), upper)))


class _Chords(NamedTuple):
    """By function, and then by cell."""

    ends: Array  # the values at the lower and at the upper end
    error: Array  # infinite where nothing is known


class _Form(NamedTuple):
    """What is left of an arc without its numbers."""

    shapes: tuple[Shape, ...]
    counts: tuple[int, ...]  # of the numbers in each
    features: tuple[int, ...]  # these two are places among the shapes
    guards: tuple[int, ...]


def trace(arcs: list[tuple[Arc, Array]], clock: Clock) -> list[list[Polyline]]:
    """Each arc comes with a tolerance per feature. Arcs of one form are followed together, and equal ones only once."""
    forms: dict[_Form, dict[tuple[float, ...], list[int]]] = defaultdict(lambda: defaultdict(list))
    for place, (arc, tolerance) in enumerate(arcs):
        form, numbers = _form_of(arc)
        limits = (end for guard in arc.guards for end in guard[1:])
        forms[form][arc.lower, arc.upper, *tolerance.tolist(), *limits, *numbers].append(place)
    traced: dict[int, list[Polyline]] = {}
    for form, members in forms.items():
        family = _Family(form, np.array(list(members)).T, clock)
        traced |= {k: lines for lines, places in zip(family.trace(), members.values(), strict=True) for k in places}
    return [traced[place] for place in range(len(arcs))]


def _form_of(arc: Arc) -> tuple[_Form, tuple[float, ...]]:
    expressions = [*arc.features, *(guard.expression for guard in arc.guards)]
    distinct = list(dict.fromkeys(expressions))
    shapes, numbers = zip(*map(shape_of, distinct), strict=True)
    places, count = tuple(map(distinct.index, expressions)), len(arc.features)
    return _Form(shapes, tuple(map(len, numbers)), places[:count], places[count:]), sum(numbers, ())


class _Family:
    def __init__(self, form: _Form, table: Array, clock: Clock) -> None:
        """`table` has a column for each arc."""
        self.shapes, self.features, self.guards = form.shapes, list(form.features), list(form.guards)
        self.clock = clock
        sizes = np.cumsum([2, len(self.features), 2 * len(self.guards), *form.counts[:-1]])
        self.ends, self.asked, limits, *self.numbers = np.split(table, sizes)
        self.lower, self.upper = limits[::2], limits[1::2]
        self._seen = np.full((2, *self.asked.shape), np.nan)  # the least and the most of each feature

    def trace(self) -> list[list[Polyline]]:
        count = self.ends.shape[1]
        cells = _Cells(np.arange(count), self.ends).cut(np.where(self.ends[0] < self.ends[1], _FIRST_CELLS, 1))
        done: list[tuple[Indices, Array, Array, Array]] = []
        while len(cells.arc):
            chords = self._chords(cells)
            parts = self._parts(cells, chords)
            ends, error, fits = chords.ends[:, self.features], chords.error[self.features], parts == 1
            done.append((cells.arc[fits], cells.ends[:, fits], ends[..., fits], error[:, fits]))
            cells = cells.cut(np.where(parts > 1, parts, 0))
            if len(cells.arc) + sum(len(each[0]) for each in done) > _MOST_CELLS or len(done) > _MOST_ROUNDS:
                raise TooIntricateError
        return _polylines(count, *(np.concatenate(arrays, axis=-1) for arrays in zip(*done, strict=True)))

    def _tolerance(self, cells: _Cells, chords: _Chords) -> Array:
        """By feature and cell. It is also a small share of the range that has been seen so far."""
        values, first = chords.ends[:, self.features], np.flatnonzero(np.diff(cells.arc, prepend=-1))
        for seen, extreme in zip(self._seen, (np.fmin, np.fmax), strict=True):
            seen[:, cells.arc[first]] = extreme(seen[:, cells.arc[first]], extreme.reduceat(extreme(*values), first, 1))
        (least, most), size = self._seen, np.nan_to_num(np.abs(self._seen).max(axis=0))
        tolerance = np.fmin(self.asked, _COARSEST * (most - least + 0.01 * size))
        return np.maximum(tolerance, 1e-11 * (1 + size))[:, cells.arc]

    def _chords(self, cells: _Cells) -> _Chords:
        batches = (slice(first, first + _BATCH) for first in range(0, len(cells.arc), _BATCH))
        found = [self._batch_of_chords(_Cells(cells.arc[batch], cells.ends[:, batch])) for batch in batches]
        return _Chords(*(np.concatenate(arrays, axis=-1) for arrays in zip(*found, strict=True)))

    def _batch_of_chords(self, cells: _Cells) -> _Chords:
        lower, upper = cells.ends
        width, count = upper - lower, len(lower)
        ends, error = np.empty((2, len(self.shapes), count)), np.empty((len(self.shapes), count))
        at = Interval(np.concatenate([lower, upper, lower]), np.concatenate([lower, upper, upper]))
        for k, (shape, numbers) in enumerate(zip(self.shapes, self.numbers, strict=True)):
            self.clock.poll()
            enclosures = Enclosures(at)
            jet = enclosures.of(shape, numbers[:, np.tile(cells.arc, 3)])
            value, slope, bend = np.reshape(jet, (3, 2, 3, count))
            by_slope, by_bend = (slope[1, 2] - slope[0, 2]) * width / 4, np.abs(bend[:, 2]).max(axis=0) * width**2 / 8
            stray = np.fmin(np.fmin(by_slope, by_bend), value[1, 2] - value[0, 2])
            stray += (value[1, :2] - value[0, :2]).max(axis=0)
            is_known = enclosures.defined.reshape(3, count).all(axis=0) & np.isfinite(stray)
            ends[:, k], error[k] = np.where(is_known, value[0, :2], np.nan), np.where(is_known, stray * 1.001, np.inf)
            self.clock.work += len(shape.steps) * (5e-5 + 2e-7 * count)
        return _Chords(ends, error)

    def _parts(self, cells: _Cells, chords: _Chords) -> Indices:
        """For each cell: 0 if a guard rules it out, 1 if it will do, or else how many to cut it into."""
        ends, error = chords.ends[:, self.guards], chords.error[self.guards]
        least, most = ends.min(axis=0) - error, ends.max(axis=0) + error
        lower, upper = self.lower[:, cells.arc], self.upper[:, cells.arc]

        def are_within(low: Array, high: Array, slack: float) -> Mask:
            return (low >= lower - slack * (1 + np.abs(lower))) & (high <= upper + slack * (1 + np.abs(upper)))

        is_out = ((error < np.inf) & ~are_within(most, least, ROUNDING)).any(axis=0)
        is_in = are_within(least, most, 10 * ROUNDING).all(axis=0)
        excess = (chords.error[self.features] / self._tolerance(cells, chords)).max(axis=0)
        parts = np.where(is_in & (excess < np.inf), np.clip(np.ceil(np.sqrt(excess)), 1, _MOST_PARTS), _MOST_PARTS)
        is_narrow = cells.ends[1] - cells.ends[0] <= _NARROWEST * np.abs(self.ends).max(axis=0)[cells.arc]
        if (is_narrow & ~is_out & ~(excess < np.inf)).any():
            raise TooIntricateError
        return np.where(is_out, 0, np.where(is_narrow, 1, parts)).astype(np.intp)


def _polylines(count: int, arc: Indices, ends: Array, values: Array, error: Array) -> list[list[Polyline]]:
    order = np.lexsort((ends[1], ends[0], arc))
    is_apart = (np.diff(arc[order]) != 0) | (ends[0, order[1:]] != ends[1, order[:-1]])
    lines: list[list[Polyline]] = [[] for _ in range(count)]
    for run in np.split(order, np.flatnonzero(is_apart) + 1) if len(order) else ():
        position = np.append(ends[0, run], ends[1, run[-1]])
        features = np.concatenate([values[0][:, run], values[1][:, run[-1:]]], axis=1)
        is_new = np.diff(position, prepend=-np.inf) > 0
        lines[arc[run[0]]].append(Polyline(position[is_new], features[:, is_new], error[:, run].max(axis=1)))
    return lines
