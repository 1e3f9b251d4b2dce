"""Divides a curve's range into pieces that are proved convex or concave, and slivers around kinks and inflections."""

from functools import lru_cache

import numpy as np

from gdpc.atoms.base import Array, Indices, Interval, Mask
from gdpc.atoms.envelopes.univariate.enclosure import Enclosures
from gdpc.atoms.envelopes.univariate.planes import Table, strays
from gdpc.atoms.envelopes.univariate.program import program_of, values_of
from gdpc.atoms.intervals import INF, clip
from gdpc.ir.shape import Shape

# A sliver strays from its chord by at most this share of the curve's range (or of 1), or of a hundredth of its value.
SLIVER_TOLERANCE = 1e-9
# A curve is given up if it has more pieces, or more cells in doubt at one time, than these.
MOST_PIECES, MOST_OPEN_CELLS = 120, 400
# NumPy takes little longer over this many cells than over one.
CELLS_PER_ROUND, WIDEST_SPLIT = 768, 96
CELLS_PER_BATCH = 8192
# After this many cells in all, those still in doubt stay as wide as they are.
MOST_CELLS = 2_000_000

# The rows of an array of cells. Each enclosure is held as `-lo` and `hi`, so that a maximum joins them.
_CURVE, _START, _END, _KIND, _VALUE, _SLOPE, _BEND = 0, 1, 2, 3, slice(4, 6), slice(6, 8), slice(8, 10)
_STRAIGHT = 2


def _spreads(cells: Array) -> Array:
    return np.array((cells[_VALUE].sum(0), cells[_SLOPE].sum(0), cells[_BEND].max(0)))


def _stray(spreads: Array, width: Array) -> Array:
    distances = np.empty(width.size)
    strays(spreads, width, distances)
    return distances


def tabulate(shape: Shape, numbers: Array, x: Interval) -> Table:
    """`numbers` has a column for each instance."""
    columns, rows = _distinct(np.vstack((x.lo, x.hi, numbers), dtype=float))
    return _table_of(shape, columns.tobytes(), len(columns))._replace(rows=rows)


# Formulations of one model often have the same curves. Only a whole batch is reused, since a curve's pieces depend on
# the others in it, and a solve must not depend on those before it.
@lru_cache(maxsize=8)
def _table_of(shape: Shape, packed_columns: bytes, height: int) -> Table:
    columns = np.frombuffer(packed_columns).reshape(height, -1)
    return _arranged(*_pieces(shape, columns[2:], Interval(columns[0], columns[1])))


def _distinct(columns: Array) -> tuple[Array, Indices]:
    """The distinct columns, and where each column is among them."""
    order = np.lexsort(columns)
    ordered = columns[:, order]
    new = np.ones(order.size, dtype=bool)
    new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(0)
    places = np.empty_like(order)
    places[order] = np.cumsum(new) - 1
    return ordered[:, new], places


def _pieces(shape: Shape, numbers: Array, x: Interval) -> tuple[Array, Mask]:
    """The pieces of all curves as cells, and which curves they cover."""
    span = x.hi - x.lo
    probes = x.lo + span * np.linspace(0.0, 1.0, 6)[:, None]
    values = values_of(program_of(shape, numbers), clip(probes, *x)) + 0.0 * probes
    usable = (span >= 0) & np.isfinite(values).all(0)
    tolerance = SLIVER_TOLERANCE * np.minimum(np.ptp(values, axis=0), 1.0)

    settled = [np.empty((10, 0))]
    cells: Array = np.array((np.arange(span.size, dtype=float), *x))[:, usable]
    work = 0
    while cells.size:
        cells = _split(cells, min(max(CELLS_PER_ROUND // cells.shape[1], 4 if work else 1), WIDEST_SPLIT))
        work += cells.shape[1]
        batches = range(0, cells.shape[1], CELLS_PER_BATCH)
        cells = np.hstack([_classified(shape, numbers, cells[:, i : i + CELLS_PER_BATCH]) for i in batches])
        curve, width, spreads = cells[_CURVE].astype(np.intp), cells[_END] - cells[_START], _spreads(cells)

        defined = spreads[0] < INF
        enough = np.maximum(tolerance[curve], 0.01 * SLIVER_TOLERANCE * -cells[_VALUE].min(0))
        narrow = width <= 1e-13 * np.abs(cells[_START]) + 1e-25 * np.minimum(span[curve], 1.0)
        done = defined & ((cells[_KIND] != 0) | (_stray(spreads, width) <= enough) | narrow)
        hopeless = ~defined & (narrow | (width <= 1e-9 * np.minimum(span[curve], 1.0)))
        if work + 4 * np.count_nonzero(~done) > MOST_CELLS:
            done |= defined & (spreads[1] < INF)
            hopeless = ~done
        usable[curve[hopeless]] = False
        usable &= np.bincount(curve[~done], minlength=span.size) <= MOST_OPEN_CELLS
        settled.append(cells[:, done])
        cells = cells[:_KIND, ~done & usable[curve]]
    return _merged(np.hstack(settled), span.size), usable


def _split(cells: Array, parts: int) -> Array:
    curve, start, end = cells[:, :, None]
    knots = np.minimum(start + (end - start) * np.linspace(0.0, 1.0, parts + 1), end)
    knots[:, -1:] = end
    return np.array((np.repeat(curve, parts), knots[:, :-1].ravel(), knots[:, 1:].ravel()))


def _classified(shape: Shape, numbers: Array, cells: Array) -> Array:
    enclosures = Enclosures(Interval(cells[_START], cells[_END]))
    value, slope, bend = enclosures.of(shape, numbers[:, cells[_CURVE].astype(np.intp)])
    convex, concave = bend.lo >= 0.0, bend.hi <= 0.0
    kind = np.where(convex & concave, _STRAIGHT, 1.0 * convex - concave)
    highest = np.where(enclosures.defined, value.hi, INF)
    return np.array((*cells, kind, -value.lo, highest, -slope.lo, slope.hi, -bend.lo, bend.hi))


def _merged(cells: Array, count: int) -> Array:
    """Sorts the cells, and joins neighbours of one kind."""
    if not cells.size:
        return cells
    cells = cells[:, np.lexsort((cells[_END], cells[_START], cells[_CURVE]))]
    curve, kind, width = cells[_CURVE].astype(np.intp), cells[_KIND], cells[_END] - cells[_START]
    convex, concave = (np.bincount(curve[kind == sign], minlength=count) > 0 for sign in (1, -1))
    kind[:] = np.where(kind == _STRAIGHT, np.where(concave & ~convex, -1, 1)[curve], kind)
    # A wide flat sliver would lose its tight bounds if it were joined to a narrow sharp one.
    unlike = (kind[1:] == 0) & (np.abs(width[1:] - width[:-1]) > 0.25 * width[1:])
    firsts = np.flatnonzero(np.concatenate(([True], (curve[1:] != curve[:-1]) | (kind[1:] != kind[:-1]) | unlike)))
    pieces = np.maximum.reduceat(cells, firsts, axis=1)
    pieces[_START] = cells[_START, firsts]
    return pieces


def _arranged(pieces: Array, usable: Mask) -> Table:
    usable = usable & (np.bincount(pieces[_CURVE].astype(np.intp), minlength=usable.size) <= MOST_PIECES)
    pieces = pieces[:, usable[pieces[_CURVE].astype(np.intp)]]
    curve: Indices = pieces[_CURVE].astype(np.intp)
    place = np.arange(curve.size) - np.searchsorted(curve, curve)
    size = (usable.size, place.max(initial=0) + 2)
    starts, kinds, spreads = np.full(size, INF), np.zeros(size), np.zeros((3, *size))
    starts[curve, place], kinds[curve, place] = pieces[_START], pieces[_KIND]
    starts[:, 0] = -INF
    spreads[:, curve, place] = np.where(pieces[_KIND], 0.0, np.nan_to_num(_spreads(pieces), nan=INF, posinf=INF))
    return Table(np.arange(usable.size), usable, starts, kinds, *spreads)
