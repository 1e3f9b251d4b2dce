"""Feasibility-based bound tightening, FBBT (Messine, 2004): interval propagation over rows, atoms, logic and scopes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gdpc.atoms import Operator, Power
from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.clock import Clock, timed
from gdpc.backend.formulation.layout import Box, Group, Layout, indices, interval
from gdpc.backend.formulation.propagation.narrowing import WORK, State
from gdpc.backend.formulation.propagation.propagation import propagate
from gdpc.backend.formulation.propagation.rules import LINK, OPERATOR_WORK, ROW, ROW_WORK, SCOPE, Rules
from gdpc.backend.metering import rates
from gdpc.passes.presolve.dominance import dominated
from gdpc.passes.program import Row, terms_of


class Propagator:
    def __init__(self, layout: Layout, box: Box, clock: Clock) -> None:
        """No later box is wider than `box`."""
        self.layout = layout
        self.clock = clock
        self.rules = rules = _rules(layout, box)
        self.state = _state(layout, rules)
        self.sweep_work = len(rules.source) + int(np.where(rules.kind > ROW, OPERATOR_WORK, ROW_WORK).sum())

    @timed("propagation")
    def tighten(self, box: Box, sweeps: int = 6) -> Box | None:
        """A box that holds every feasible point of `box`, or None if there is none.

        It may take the work of `sweeps` passes over all rules, and more while it narrows integers. The columns of a
        term that cannot be selected come back empty.
        """
        size = self.layout.size
        assert box.shape == (2, size)  # a kernel checks no index
        tightened = np.array(box, float, order="C")
        is_feasible = propagate(self.state, self.rules, tightened, sweeps * self.sweep_work)
        work = self.state.tally.item(WORK)
        self.clock.work += rates.PROPAGATION + rates.PROPAGATION_COLUMN * size + rates.PROPAGATION_STEP * work
        if self.clock.audit:
            self.clock.audit.box("propagation", self.layout, box, tightened if is_feasible else None)
        if size > 5000:
            self.clock.poll()
        return tightened if is_feasible else None

    def tighten_below(self, cutoff: float, box: Box, sweeps: int) -> Box | None:
        """The same for the points whose objective is not above `cutoff`."""
        box = box.copy()
        box[1, self.layout.objective] = min(box[1, self.layout.objective], cutoff)
        return self.tighten(box, sweeps)


class _Batch(NamedTuple):
    """Some of the `Rules`."""

    kind: Indices
    number: Array
    subject: Indices
    length: Indices
    source: Indices
    magnitude: Array


def _batch(kind: int, length: Indices, source: Indices, **given: Any) -> _Batch:
    count = len(length)
    usual = _Batch(np.full(count, kind), np.zeros(count), np.full(count, -1), length, source, np.zeros(len(source)))
    return usual._replace(**given)


def _starts(lengths: Indices) -> Indices:
    return np.concatenate([[0], np.cumsum(lengths)])


def _rules(layout: Layout, box: Box) -> Rules:
    is_critical = np.zeros(layout.size, bool)
    for group in layout.operators:
        is_critical[group.args[:, ~group.atom(box).is_defined(interval(box, group.args))]] = True
    batches = [_scopes(layout), _links(layout), *_rows(layout, box, is_critical), *map(_operators, layout.operators)]
    kind, number, subject, length, source, magnitude = map(np.concatenate, zip(*batches, strict=True))
    start, first_row = _starts(length), np.count_nonzero(kind < ROW)
    last_column = np.maximum.reduceat(source, start[:-1]) // 2
    order = first_row + np.argsort(last_column[first_row:], kind="stable")
    partial_sums = np.empty(length.max() + 1)
    return Rules(kind, layout.scope[last_column], number, subject, start, source, magnitude, order, partial_sums)


def _scopes(layout: Layout) -> _Batch:
    first_columns = np.searchsorted(layout.scope, np.arange(len(layout.weight)))
    return _batch(SCOPE, np.ones_like(layout.weight), 2 * layout.weight + 1, subject=first_columns)


def _links(layout: Layout) -> _Batch:
    parent, start, child, link = layout.links
    length, columns = np.bincount(link) + 1, np.insert(child, start, parent)
    return _batch(LINK, np.concatenate([length, length]), np.concatenate([2 * columns, 2 * columns + 1]))


def _operators(group: Group) -> _Batch:
    assert issubclass(group.kind, Operator)
    columns = np.array([group.result, group.args[0], group.args[-1]]).T
    batch = _batch(group.kind.code, np.full(len(columns), 6), (2 * columns[:, :, None] + [0, 1]).ravel())
    return batch._replace(number=group.numbers[0]) if len(group.numbers) else batch


def _rows(layout: Layout, box: Box, is_critical: Mask) -> Iterator[_Batch]:
    """Each finite side of a row on its own. `is_critical` marks the columns that may leave a function's domain."""
    rows = layout.rows
    used = layout.presolve | (rows.defines >= 0)
    length = np.bincount(rows.row, minlength=len(used))
    defines_critical = (rows.defines >= 0) & is_critical[rows.defines]
    for sign, end in ((1.0, rows.upper), (-1.0, rows.lower)):
        keep = used & np.isfinite(end)
        entries = keep[rows.row]
        batch = _at_most(length[keep], rows.column[entries], sign * rows.value[entries], sign * end[keep])
        yield batch._replace(subject=np.where(defines_critical, 2 * rows.defines + (sign < 0), -1)[keep])
    for row in _dominated_rows(layout, box, used):
        yield _at_most(indices([len(row.args)]), indices(row.args), np.array(row.coefficients), np.array([row.upper]))


def _at_most(length: Indices, column: Indices, value: Array, limit: Array) -> _Batch:
    return _batch(ROW, length, 2 * column + (value < 0), number=limit, magnitude=np.abs(value))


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


def _state(layout: Layout, rules: Rules) -> State:
    """With every rule awake. A row also reads its subject, to trim slivers."""
    trims = np.flatnonzero((rules.kind == ROW) & (rules.subject >= 0))
    reader = np.concatenate([np.repeat(np.arange(len(rules.kind)), np.diff(rules.start)), trims])
    end = np.concatenate([rules.source, rules.subject[trims]])
    return State(
        ends=np.full(2 * layout.size, np.nan),
        is_awake=np.ones(len(rules.kind), bool),
        is_empty=np.zeros(len(layout.weight), bool),
        is_disputed=np.zeros(layout.size, bool),
        tally=np.zeros(3, np.intp),
        is_integer=layout.integer,
        scope=layout.scope,
        reader_start=_starts(np.bincount(end, minlength=2 * layout.size)),
        readers=np.sort(end << 32 | reader) & 0xFFFFFFFF,  # much quicker than argsort
    )
