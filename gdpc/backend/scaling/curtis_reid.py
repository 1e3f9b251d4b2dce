"""Curtis and Reid's scaling (1972), for nonlinear models: the summands of a row should be of one size.

In logarithms these wishes are linear equations, which are fitted by reweighted least squares. A change of units shifts
the solution by just that change.
"""

import math

import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.lp.least_squares import Sparse, solve_normal_equations
from gdpc.passes.lowering.magnitudes import degree_of
from gdpc.passes.program import Apply, Linear, Program, Row, scopes, terms_of

# What each kind of evidence weighs, against 1 for a summand of a row.
_IDENTITY = 10.0  # a product is as large as its factors make it
_LIMIT = 0.05  # a capacity or a big-M, which may be far above the values
_COST = 0.05  # a summand of the objective
_BOUND = 0.01
_GUESS = 1e-5  # that a quantity is near 1

_OUTLIER = 3.0  # binary digits


class SizeFit:
    """Weighted linear equations. The unknowns are the binary logarithms of the quantities' sizes, then of the rows'."""

    def __init__(self, program: Program, largest: Array, clock: Clock) -> None:
        self.quantities = program.quantities
        self.clock = clock
        self.unknowns = len(largest)
        self.entries: list[tuple[int, int, float]] = []
        self.targets: list[float] = []
        self.weights: list[float] = []
        for quantity, definition in enumerate(self.quantities.definitions):
            if isinstance(definition, Linear):
                self._add_sum(quantity, definition, _COST if quantity == program.objective else 1.0)
            elif isinstance(definition, Apply):
                self._add_function(quantity, definition)
            elif math.isfinite(largest[quantity]):
                self._wish(_BOUND, largest[quantity], (quantity, 1.0))
        for scope in scopes(program.root):
            clock.poll()
            for row in scope.rows:
                if not (row.implied or all(map(self.quantities.is_binary, row.args))):
                    self._add_row(row)
        self._first_guess = len(self.targets)
        for unknown in range(self.unknowns):
            self._wish(_GUESS, 0.0, (unknown, 1.0))
        row_of, column, value = np.array(self.entries).reshape(-1, 3).T
        self._matrix = Sparse(row_of.astype(np.intp), column.astype(np.intp), value, (len(self.targets), self.unknowns))
        self._targets, self._given = np.array(self.targets), np.array(self.weights)
        self._weights = self._given
        self._solution = np.zeros(self.unknowns)
        self._solution[: len(largest)] = np.where(np.isfinite(largest), largest, 0.0)

    def improve(self) -> Array:
        """Solves with the present weights. The unknowns of the quantities come first."""
        self.clock.poll()
        matrix, root = self._matrix, np.sqrt(self._weights)
        weighted = matrix._replace(value=matrix.value * root[matrix.row])
        right = weighted.transposed().times(root * (self._targets - matrix.times(self._solution)))
        self._solution = self._solution + solve_normal_equations(weighted, right)
        return self._solution

    def hold_within(self, smallest: Array, largest: Array) -> Array:
        """Holds each quantity that has left its range at the end, and lowers the weights of outliers."""
        found = self._solution[: len(largest)]
        inside = np.clip(found, smallest, np.maximum(largest, smallest))
        held = np.flatnonzero(inside != found)
        self._targets[self._first_guess + held], self._given[self._first_guess + held] = inside[held], _IDENTITY
        found[:] = inside
        misses = np.abs(self._targets - self._matrix.times(self._solution))
        self._weights = self._given / np.maximum(1.0, misses / _OUTLIER)
        return inside

    def _wish(self, weight: float, target: float, *terms: tuple[int, float]) -> None:
        self.entries += [(len(self.targets), unknown, factor) for unknown, factor in terms]
        self.targets.append(target)
        self.weights.append(weight)

    def _add_summand(self, whole: int, quantity: int, coefficient: float, weight: float) -> None:
        parts = [] if self.quantities.is_binary(quantity) else [(quantity, -1.0)]
        self._wish(weight, math.log2(abs(coefficient)), (whole, 1.0), *parts)

    def _add_constant(self, whole: int, constant: float, weight: float) -> None:
        if constant and math.isfinite(constant):
            self._wish(weight, math.log2(abs(constant)), (whole, 1.0))

    def _add_sum(self, whole: int, form: Linear, weight: float) -> None:
        for quantity, coefficient in terms_of(form):
            self._add_summand(whole, quantity, coefficient, weight)
        self._add_constant(whole, form.constant, weight)

    def _add_row(self, row: Row) -> None:
        whole, self.unknowns = self.unknowns, self.unknowns + 1
        for quantity, coefficient in terms_of(row):
            is_switch = row.lower < row.upper and self.quantities.is_binary(quantity)
            self._add_summand(whole, quantity, coefficient, _LIMIT if is_switch else 1.0)
        # A limit that zero does not meet is a demand, which the summands must reach.
        is_demand = (row.lower > 0 or row.upper < 0) and not any(map(self.quantities.is_binary, row.args))
        limit = row.upper if math.isfinite(row.upper) else row.lower
        self._add_constant(whole, limit, 1.0 if is_demand or row.lower == row.upper else _LIMIT)

    def _add_function(self, result: int, function: Apply) -> None:
        args = function.args
        degree = 1.0 if function.atom is atoms.XLogX else degree_of(function.atom, function.numbers)
        if function.atom in (atoms.Product, atoms.Quotient):
            factors = zip(args, (1.0, 1.0 if function.atom is atoms.Product else -1.0), strict=True)
            self._wish(
                _IDENTITY, 0.0, (result, -1.0), *((q, e) for q, e in factors if not self.quantities.is_binary(q))
            )
        elif degree is not None:
            for arg in args:
                self._wish(1.0 if args[1:] else _IDENTITY, 0.0, (result, -1.0), (arg, degree))
        else:  # The others take and give pure numbers, though people do take logarithms of pressures.
            self._wish(_LIMIT if function.atom is atoms.Exp else 1.0, 0.0, (result, 1.0))
            self._wish(_BOUND if function.atom is atoms.Log else 1.0, 0.0, (args[0], 1.0))
