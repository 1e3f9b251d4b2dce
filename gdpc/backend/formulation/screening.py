"""The model's own rows over the tape, with nothing relaxed: for screening points and for local solves."""

from functools import cached_property

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.formulation.layout import indices
from gdpc.backend.formulation.tape import Sums, Tape
from gdpc.passes.program import Apply, Linear, Program, scopes

_FAR = 1e3  # times its size


class Exact:
    def __init__(self, program: Program, tape: Tape | None = None) -> None:
        """`program` has had no basic step. It may share the tape of one that it was made from."""
        self.program = program
        self.tape = tape or Tape(program.quantities)
        variables = program.model.variables
        self.box = np.array([[v.lower for v in variables], [v.upper for v in variables]], dtype=float).reshape(2, -1)
        self.integer = np.array([v.kind != "continuous" for v in variables], dtype=bool)
        everything = [(scope, min(scope.indicators, default=-1)) for scope in scopes(program.root)]
        rows = [(row, boolean) for scope, boolean in everything for row in scope.rows if not row.implied]
        self.sums = Sums.of([Linear(row.args, row.coefficients) for row, _ in rows])
        self.lower = np.array([row.lower for row, _ in rows], dtype=float)
        self.upper = np.array([row.upper for row, _ in rows], dtype=float)
        self._row_boolean = indices(boolean for _, boolean in rows)
        self._domain_conditions = indices(q for scope, _ in everything for q in scope.domain_conditions)
        self._domain_boolean = indices(boolean for scope, boolean in everything for _ in scope.domain_conditions)
        self.sizes = np.array([v.size or 1.0 for v in variables], dtype=float)

    def snapped(self, point: Array) -> Array:
        return np.clip(np.where(self.integer, np.round(point), point), *self.box) + 0.0

    @property
    def indicators(self) -> Indices:
        """The Booleans that switch rows on."""
        return np.unique(self._row_boolean[self._row_boolean >= 0])

    def value(self, point: Array) -> float:
        return float(self.tape.values(point)[self.program.objective])

    def feasible_value(self, point: Array) -> float:
        """Infinite unless the point looks feasible."""
        values = self.tape.values(point)
        return float(values[self.program.objective]) if self.looks_feasible(values) else np.inf

    def binding(self, values: Array) -> Mask:
        return (self._row_boolean < 0) | (values[self._row_boolean] > 0.5)

    def domain_conditions(self, values: Array) -> Indices:
        return self._domain_conditions[(self._domain_boolean < 0) | (values[self._domain_boolean] > 0.5)]

    def looks_feasible(self, values: Array) -> bool:
        """Saves the true test from most points, and turns away those that would pass it only by being huge."""
        total = self.sums.at(values)
        summands = np.abs(self.sums.value * values[self.sums.column])
        size = np.bincount(self.sums.row, summands, len(total))
        excess = np.maximum(total - self.upper, self.lower - total)
        allowed = 1e-5 * (1 + np.abs(total)) + 1e-7 * np.minimum(size, 1e6) + 1e-13 * size
        if self._has_run_off(values):
            # There, huge summands may cancel and drown the rest of a row, so rounding counts against the point.
            scale = 1 + abs(values[self.program.objective]) + self._smallest(summands)
            allowed = np.minimum(allowed, 1e-5 * scale - 1e-15 * size)
        is_exact = np.abs(values[: len(self.integer)][self.integer]).max(initial=0.0) < 1e12
        return bool(is_exact and (excess <= allowed)[self.binding(values)].all())

    def _has_run_off(self, values: Array) -> bool:
        """Whether a variable of a nonlinear term is far larger than the model's numbers suggest."""
        is_far = np.abs(values[: len(self.integer)]) > _FAR * self.sizes
        return bool(is_far.any() and (is_far & self._is_nonlinear).any())

    @cached_property
    def _is_nonlinear(self) -> Mask:
        quantities = self.program.quantities
        inside = quantities.closure(q for q, each in enumerate(quantities.definitions) if isinstance(each, Apply))
        return np.array([variable in inside for variable in range(len(self.integer))], dtype=bool)

    def _smallest(self, summands: Array) -> Array:
        """Per row, the least size of its limit and its summands, leaving out zeros."""
        limit = np.minimum(np.abs(self.lower), np.abs(self.upper))
        smallest = np.where(limit > 0, limit, np.inf)
        np.minimum.at(smallest, self.sums.row, np.where(summands > 0, summands, np.inf))
        return smallest
