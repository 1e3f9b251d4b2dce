"""What each size of a unit costs at least, as straight pieces that lie below every point of its pricing model."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.fbbt import Propagator
from gdpc.backend.formulation.layout import Box, Layout
from gdpc.backend.structures.curves.arcs import ROUNDING, Arc, Cluster, arcs_of
from gdpc.backend.structures.curves.tracing import Polyline, TooIntricateError, trace
from gdpc.ir.model import Model
from gdpc.passes.disjunctions.improper_steps import variables_of
from gdpc.passes.lowering.lower import lower
from gdpc.passes.program import Linear

_SIZE = 0  # the model's first variable
_MOST_BOXES = 5000
_MOST_ARCS = 16
_MOST_PIECES = 3000
_TOLERANCE = 1e-5  # of the spread of the costs


def counts_of(model: Model) -> list[int]:
    """Its discrete variables, the widest first."""
    discrete = [k for k, variable in enumerate(model.variables) if variable.kind != "continuous"]
    return sorted(discrete, key=lambda k: model.variables[k].lower - model.variables[k].upper)


def price_list(model: Model, clock: Clock) -> Array | None:
    """A row for each piece: two sizes, their costs, and its counts. None if no short list can be proved."""
    layout, counts = Layout(lower(model), clock.poll), counts_of(model)
    clock.work += 1e-3
    pieces, ranges = [], []
    try:
        for box in _decided_boxes(layout, clock):
            if box[1, _SIZE] - box[0, _SIZE] <= ROUNDING * box[0, _SIZE]:
                pieces.append([*box[:, _SIZE], *box[0, [layout.objective, layout.objective, *counts]]])
            else:
                ranges.append(box)
        for box, line in _polylines(layout, ranges, clock):
            sizes, costs = line.position, line.features[0] - line.error[0]
            ends = list(pairwise(range(len(sizes)))) or [(0, 0)]
            pieces += [[sizes[i], sizes[k], costs[i], costs[k], *box[0, counts]] for i, k in ends]
    except TooIntricateError:
        return None
    table = np.array(pieces)
    return _widened(table) if 0 < len(table) <= _MOST_PIECES and np.isfinite(table).all() else None


def _decided_boxes(layout: Layout, clock: Clock) -> Iterator[Box]:
    """Between them they hold every point, and each fixes every discrete variable."""
    propagator = Propagator(layout, layout.box, clock)
    discrete = np.flatnonzero(layout.integer[: layout.variables])
    stack = [layout.box]
    for _ in range(_MOST_BOXES):
        if not stack:
            return
        if (box := propagator.tighten(stack.pop())) is None:
            continue
        widths = box[1, discrete] - box[0, discrete]
        if not widths.any():
            yield box
            continue
        if not np.isfinite(widths).all():
            break
        variable = discrete[np.where(widths > 0, widths, np.inf).argmin()]
        rest, highest = box.copy(), box
        highest[0, variable] = box[1, variable]
        rest[1, variable] -= 1
        stack += [rest, highest]
    raise TooIntricateError


def _polylines(layout: Layout, boxes: list[Box], clock: Clock) -> list[tuple[Box, Polyline]]:
    if len(boxes) > _MOST_ARCS:
        raise TooIntricateError
    arcs = [_arc(layout, box) for box in boxes]
    rough = [line.features[0] for lines in trace([(a, np.array([np.inf])) for a in arcs], clock) for line in lines]
    tolerance = np.array([_TOLERANCE * np.ptp(np.concatenate(rough)) if rough else np.inf])
    traced = trace([(arc, tolerance) for arc in arcs], clock)
    return [(box, line) for box, lines in zip(boxes, traced, strict=True) for line in lines]


def _arc(layout: Layout, box: Box) -> Arc:
    quantities = layout.program.quantities
    cost = quantities.definitions[layout.program.objective]
    assert isinstance(cost, Linear)
    selected = [scope for scope, weight in zip(layout.scopes, layout.weight, strict=True) if box[0, weight] >= 1]
    rows = [row for scope in selected for row in scope.rows if not row.implied]
    variables = sorted(variables_of(quantities, [_SIZE, *cost.args, *(q for row in rows for q in row.args)]))
    bounds = {v: (float(box[0, v]), float(box[1, v])) for v in variables}
    arcs = arcs_of(quantities, bounds, Cluster(variables, rows, [], cost, ()), _SIZE)
    if arcs is None:
        raise TooIntricateError
    return arcs[0]


def _widened(table: Array) -> Array:
    """Allows for the rounding of the data, which also tilts a piece, and sorts by falling size."""
    sizes, costs = table[:, :2], table[:, 2:4]
    room = ROUNDING * sizes[:, 1:]
    tilt = np.abs(np.diff(costs)) * room / np.maximum(np.diff(sizes), room + 1e-300)
    sizes += room * [-1, 1]
    costs -= ROUNDING * np.abs(costs).max() + tilt
    return table[np.lexsort((costs[:, 1], -sizes[:, 1]))]
