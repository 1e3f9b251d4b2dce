"""A separable model on a grid, in the arrays that the kernels read. Its errors are charged to the bound."""

import math

import numpy as np

from gdpc.atoms.base import Array, Indices
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.layout import indices
from gdpc.backend.lp.rows import totals
from gdpc.backend.structures.blocks.detect import Separable
from gdpc.backend.structures.blocks.kernel.state import LARGEST, Coupling, Grid
from gdpc.backend.structures.blocks.thinning import Thinned, Thinner
from gdpc.backend.structures.curves.arcs import Arc
from gdpc.backend.structures.curves.tracing import Polyline, TooIntricateError, trace
from gdpc.ir.evaluate import Evaluator
from gdpc.passes.program import Row, terms_of

_ROUNDING = 1e-12  # of the sizes of all that goes into a bound
_COST_WEIGHT = 3.0  # a cost is mostly concave, and so needs few points to keep below
_COARSEST = 1e-3  # of the range of a feature
_MOST_POINTS = 200_000


class Sampled:
    def __init__(self, model: Separable, budget: float, prices: Array | None, clock: Clock) -> None:
        """The errors cost about `budget` at these prices, by item and feature. Without them only the cost counts."""
        self.items = [item for chain in model.chains for item in chain]
        self.width = 1 + max(2, *(len(item.features) for item in self.items))
        self.arcs: list[Arc] = []  # these two by line
        self.lines: list[Thinned] = []
        self._item_of_line: list[int] = []
        self._steps: list[tuple[float, float]] = []
        self._sample(model, budget, prices, clock)

        lengths = indices(len(line.position) for line in self.lines)
        if lengths.sum() > _MOST_POINTS:
            raise TooIntricateError
        self.line = np.repeat(np.arange(len(lengths)), lengths)  # of each point
        self.parameter = np.concatenate([line.position for line in self.lines])
        features, error = np.zeros((len(self.line), self.width)), np.zeros((len(lengths), 2, self.width))
        for k, (line, end) in enumerate(zip(self.lines, lengths.cumsum(), strict=True)):
            count = len(line.features)
            features[end - lengths[k] : end, :count], error[k, :, :count] = line.features.T, line.error
        first_line = np.searchsorted(self._item_of_line, np.arange(len(self.items) + 1))
        first_point = np.searchsorted(self.line, first_line)
        least, most = (each.reduceat(features, first_point[:-1]) for each in (np.minimum, np.maximum))
        self.range = most - least
        # By item, side and feature.
        self.error = np.maximum.reduceat(error, first_line[:-1]) + _ROUNDING * np.maximum(most, -least)[:, None]
        self.constant = model.constant - _ROUNDING * abs(model.constant) - float(self.error[:, 0, 0].sum())
        # Lines that overlap are laid end to end.
        overlap = np.maximum(0.0, -np.diff(self.parameter, prepend=self.parameter[0]))
        overlap[first_point[:-1]] = 0.0
        shift = overlap.cumsum()
        self.grid = Grid(
            position=self.parameter + (shift - np.repeat(shift[first_point[:-1]], np.diff(first_point))),
            is_joined=np.diff(self.line, append=-1) == 0,
            features=features.T.copy(),
            first_point=first_point.astype(np.uint32),
            first_item=np.cumsum([0, *map(len, model.chains)]),
            step=np.array(self._steps).T.copy(),
        )
        self.coupling = self._coupling([side for row in model.rows for side in _sides(row)])
        numbers = features, self.error, self.constant, self.coupling.coefficient, self.coupling.ends[1]
        if not all(np.all(np.abs(each) < LARGEST) for each in numbers):
            raise TooIntricateError

    def _sample(self, model: Separable, budget: float, prices: Array | None, clock: Clock) -> None:
        count = max(1, sum(item.is_curved for item in self.items))
        weights = np.eye(1, self.width).repeat(len(self.items), axis=0) if prices is None else np.abs(prices)
        weights[:, 0] = _COST_WEIGHT
        allowed = [budget / count / weights[k, : 1 + len(item.features)] for k, item in enumerate(self.items)]
        traced = iter(trace([(arc, allowed[k] / 3) for k, item in enumerate(self.items) for arc in item.arcs], clock))
        # A cost above its segment only counts for the few items that a solution leaves between two points.
        looser = np.ones((2, self.width))
        looser[1, 0] = max(1.0, count / (1 + len(model.rows))) * _COST_WEIGHT / 2
        for chain in model.chains:
            first = len(self._steps)
            lines = [[(arc, line) for arc in item.arcs for line in next(traced)] for item in chain]
            if not all(lines):
                raise TooIntricateError
            polylines = [[line for _, line in own] for own in lines]
            tolerances = [_attainable(allowed[k], own) for k, own in enumerate(polylines, first)]
            thinner = Thinner(polylines, [item.step for item in chain], clock)
            thinned = thinner.thinned([each * looser[:, : len(each)] for each in tolerances])
            for k, item in enumerate(chain):
                self.arcs += [arc for arc, _ in lines[k]]
                self.lines += thinned[k]
                self._item_of_line += [first + k] * len(thinned[k])
                self._steps.append((item.step[0] - 2 * thinner.drift, item.step[1] + 2 * thinner.drift))

    def _coupling(self, rows: list[Row]) -> Coupling:
        places = {q: (k, 1 + f) for k, item in enumerate(self.items) for f, q in enumerate(item.features)}
        entries = sorted((*places[q], number, c) for number, row in enumerate(rows) for q, c in terms_of(row))
        item, feature, row = (indices(int(entry[k]) for entry in entries) for k in range(3))
        coefficient, scale = np.array([entry[3] for entry in entries], dtype=float), np.zeros(len(rows))
        np.maximum.at(scale, row, np.abs(coefficient) * self.range[item, feature])
        scale = np.where(scale > 1e-100, scale, 1.0)
        coefficient /= scale[row]
        ends = np.array([[each.lower for each in rows], [each.upper for each in rows]]).reshape(2, -1) / scale
        limit, is_equal = ends[1].copy(), ends[0] == ends[1]
        for end, sign in enumerate((-1.0, 1.0)):
            side = (sign * coefficient < 0).astype(np.intp)
            error = totals(row, np.abs(coefficient) * self.error[item, side, feature], len(rows))
            ends[end] += sign * (error + _ROUNDING * np.abs(limit))
        first_entry = item.searchsorted(np.arange(len(self.items) + 1))
        return Coupling(first_entry, feature, row, coefficient, np.where(is_equal, limit, ends[1]), ends)

    def point(self, near: Indices, position: Array, variables: int) -> Array:
        """The model's point where each item is at its position, on the line of the grid point `near`."""
        point = np.zeros(variables)
        for start, at in zip(near.tolist(), position + (self.parameter - self.grid.position)[near], strict=True):
            line = self.line[start]
            evaluator = Evaluator([np.clip(at, *self.lines[line].position[[0, -1]])])
            for variable, expression in self.arcs[line].variables.items():
                if variable < variables:
                    point[variable] = evaluator.value(expression)
        return np.nan_to_num(point)


def _attainable(allowed: Array, lines: list[Polyline]) -> Array:
    """No coarser than a feature without a price may be, and no finer than the lines themselves."""
    features = np.concatenate([line.features for line in lines], axis=1)
    finest = np.max([line.error for line in lines], axis=0) + _ROUNDING * np.abs(features).max(axis=1) + 1e-300
    return np.maximum(np.minimum(allowed, _COARSEST * np.ptp(features, axis=1)), finest)


def _sides(row: Row) -> list[Row]:
    """As an equality, or as inequalities with an upper limit."""
    if row.lower == row.upper:
        return [row]
    mirrored = Row(row.args, tuple(-c for c in row.coefficients), -math.inf, -row.lower)
    return [side for side in (row._replace(lower=-math.inf), mirrored) if side.upper < math.inf]
