"""The LP of one step of successive linear programming: the rows, linearised, with the nonlinear ones elastic."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.formulation.tape import Sums
from gdpc.backend.lp.rows import Rows, totals
from gdpc.backend.nlp.linearisation import Linearisation

_ROUNDING = 1e-11  # of a row's summands; a linear row that misses by less is taken to hold
_FAINT = 1e-8  # a row that no step can move or break by more is left out, since the LP would scale its noise up


class Iterate(NamedTuple):
    point: Array
    values: Array  # of all quantities
    sums: Array  # of the rows, and last the objective


class LinearProblem(NamedTuple):
    """Its columns are the steps of the free variables, a constant one, and the slacks."""

    cost: Array
    rows: Rows
    box: Array


class StepLp:
    def __init__(self, exact: Exact, start: Array, box: Array, is_free: Mask, clock: Clock) -> None:
        """It has the rows of the terms that `start` selects, less those that `box` keeps anyway."""
        self.exact, self.clock, tape = exact, clock, exact.tape
        self.free = np.flatnonzero(is_free)
        values, is_varying = tape.values(start), tape.depending_on(is_free)
        self._domain_conditions = exact.domain_conditions(values)
        self._choose_rows(values, is_varying, np.where(is_free, box, start))
        self._sums = _with_objective(exact)
        self.jacobian = jacobian = Linearisation(tape, self._sums, self._sum_of, is_varying)
        self.column = np.searchsorted(self.free, jacobian.column)  # of each entry
        self.is_nonlinear = np.bincount(self.column, jacobian.is_curved, len(self.free)) > 0
        self.is_elastic = np.bincount(jacobian.row, jacobian.is_curved, len(self._sum_of))[:-1] > 0
        self._in_rows = int(np.searchsorted(jacobian.row, len(self.lower)))  # the entries before the objective's
        self._lay_out()
        self._evaluation_work = 2e-5 + 8e-6 * len(tape.stages) + 1e-8 * (tape.size + len(exact.sums.row))
        clock.work += 3e-4 + 15 * self._evaluation_work

    def _choose_rows(self, values: Array, is_varying: Mask, box: Array) -> None:
        exact = self.exact
        ends, is_defined = exact.tape.ranges(box)
        least, most = np.where(exact.sums.any(~is_defined), np.nan, exact.sums.over(ends))
        is_equal = exact.lower == exact.upper
        lower = np.where(~is_equal & (least >= exact.lower), -np.inf, exact.lower)
        upper = np.where(~is_equal & (most <= exact.upper), np.inf, exact.upper)
        # An auxiliary Boolean is a step function of others, so its rows cannot be linearised. Propagation keeps them.
        is_logic = exact.sums.any(is_varying & exact.tape.is_step)
        is_used = exact.binding(values) & exact.sums.any(is_varying) & ~is_logic
        used = np.flatnonzero(is_used & ((lower > -np.inf) | (upper < np.inf)))
        self._sum_of, self.lower, self.upper = np.append(used, len(lower)), lower[used], upper[used]

    def _lay_out(self) -> None:
        """A row with two different limits takes two rows of the LP."""
        is_equal = self.lower == self.upper
        ups, downs = np.flatnonzero(self.upper < np.inf), np.flatnonzero((self.lower > -np.inf) & ~is_equal)
        self.source, self._sign = np.concatenate([ups, downs]), np.repeat([1.0, -1.0], [len(ups), len(downs)])
        self._limit = np.concatenate([self.upper[ups], self.lower[downs]])
        self._is_equal = is_equal[self.source]
        lengths = np.bincount(self.jacobian.row[: self._in_rows], minlength=len(is_equal))
        taken, firsts = lengths[self.source], (np.cumsum(lengths) - lengths)[self.source]
        row = np.repeat(np.arange(len(taken)), taken)
        self._entry = np.repeat(firsts - (np.cumsum(taken) - taken), taken) + np.arange(taken.sum())
        self._entry_sign = self._sign[row]
        elastic = np.flatnonzero(self.is_elastic[self.source])
        slack_row = np.concatenate([elastic, elastic[self._is_equal[elastic]]])
        self._slack_source = self.source[slack_row]
        self._slack_sign = np.repeat([-1.0, 1.0], [len(elastic), len(slack_row) - len(elastic)])
        self.one, self.width = len(self.free), len(self.free) + 1 + len(slack_row)
        rows = np.concatenate([row, np.arange(len(taken)), slack_row])
        columns = [self.column[self._entry], np.full(len(taken), self.one), np.arange(self.one + 1, self.width)]
        self._order = np.argsort(rows, kind="stable")
        self._length, self._column = np.bincount(rows, minlength=len(taken)), np.concatenate(columns)[self._order]

    def at(self, point: Array) -> Iterate | None:
        """None outside the domain."""
        self.clock.work += self._evaluation_work
        values = self.exact.tape.values(point)
        sums = self._sums.at(values)[self._sum_of]
        is_defined = np.isfinite(sums).all() and np.isfinite(values[self._domain_conditions]).all()
        return Iterate(point, values, sums) if is_defined else None

    def slopes(self, here: Iterate) -> Array:
        self.clock.work += 4 * self._evaluation_work
        return self.jacobian.slopes(here.values)

    def change(self, slopes: Array, step: Array) -> Array:
        """Of each row, and of the objective, to first order."""
        return totals(self.jacobian.row, slopes * step[self.column], len(self._sum_of))

    def violations(self, sums: Array) -> Array:
        return np.asarray(np.maximum(np.maximum(sums[:-1] - self.upper, self.lower - sums[:-1]), 0.0))

    def problem(self, sums: Array, slopes: Array, steps: Array, row_scale: Array, price: float) -> LinearProblem:
        """`steps` is their box. A violation of `row_scale` costs `price`."""
        constants = self._sign * (sums[self.source] - self._limit)
        constants[np.abs(constants) < _ROUNDING * row_scale[self.source]] = 0.0
        reach = self.change(np.abs(slopes), np.abs(steps).max(axis=0))[self.source]
        is_faint = reach + np.abs(constants) < _FAINT
        slacks = self._slack_sign * row_scale[self._slack_source]
        value = np.concatenate([slopes[self._entry] * self._entry_sign, constants, slacks])[self._order]
        value[np.repeat(is_faint, self._length)] = 0.0
        one, box, cost = self.one, np.zeros((2, self.width)), np.zeros(self.width)
        box[:, :one], box[:, one], box[1, one + 1 :] = steps, 1.0, np.inf
        cost[self.column[self._in_rows :]], cost[one + 1 :] = slopes[self._in_rows :], price
        return LinearProblem(cost, Rows(self._length, self._column, value, self._is_equal), box)


def _with_objective(exact: Exact) -> Sums:
    row, column, value, constant = exact.sums
    entry = (len(constant), exact.program.objective, 1.0, 0.0)
    return Sums(*(np.append(old, new) for old, new in zip((row, column, value, constant), entry, strict=True)))
