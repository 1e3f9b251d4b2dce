"""The model's own rows over the tape, with nothing relaxed: for screening points and for local solves."""

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.layout import indices
from gdpc.backend.tape import Sums, Tape
from gdpc.passes.program import Linear, Program, scopes


class Exact:
    def __init__(self, program: Program) -> None:
        """`program` has had no basic step."""
        self.program = program
        self.tape = Tape(program.quantities)
        variables = program.model.variables
        self.box = np.array([[v.lower for v in variables], [v.upper for v in variables]], dtype=float).reshape(2, -1)
        self.integer = np.array([v.kind != "continuous" for v in variables], dtype=bool)
        everything = [(scope, min(scope.holds, default=-1)) for scope in scopes(program.root)]
        rows = [(row, boolean) for scope, boolean in everything for row in scope.rows if not row.implied]
        self.sums = Sums.of([Linear(row.args, row.coefficients) for row, _ in rows])
        self.lower = np.array([row.lower for row, _ in rows], dtype=float)
        self.upper = np.array([row.upper for row, _ in rows], dtype=float)
        self._row_boolean = indices(boolean for _, boolean in rows)
        self._needs = indices(q for scope, _ in everything for q in scope.needs)
        self._need_boolean = indices(boolean for scope, boolean in everything for _ in scope.needs)

    def snapped(self, point: Array) -> Array:
        return np.clip(np.where(self.integer, np.round(point), point), *self.box) + 0.0

    def binding(self, values: Array) -> Mask:
        return (self._row_boolean < 0) | (values[self._row_boolean] > 0.5)

    def needs(self, values: Array) -> Indices:
        return self._needs[(self._need_boolean < 0) | (values[self._need_boolean] > 0.5)]

    def looks_feasible(self, values: Array) -> bool:
        """Saves the true test from most points, and turns away those that would pass it only by being huge."""
        total = self.sums.at(values)
        size = np.bincount(self.sums.row, np.abs(self.sums.value * values[self.sums.column]), len(total))
        excess = np.maximum(total - self.upper, self.lower - total)
        allowed = 1e-5 * (1 + np.abs(total)) + 1e-7 * np.minimum(size, 1e6) + 1e-13 * size
        is_exact = np.abs(values[: len(self.integer)][self.integer]).max(initial=0.0) < 1e12
        return bool(is_exact and (excess <= allowed)[self.binding(values)].all())
