"""The best point so far. Inside the search every value is to be minimised."""

import math

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock, timed
from gdpc.backend.exact import Exact
from gdpc.ir.evaluate import FEASIBILITY_TOLERANCE, Evaluator, violations
from gdpc.passes.integrality import has_whole_optimum

# Tighter than the promise, so that the objective gains little by breaking constraints.
_TOLERANCE = FEASIBILITY_TOLERANCE / 10
# By how much a number may pass a whole value and still count as that value.
_MARGIN = 1e-6
_WARY_MARGIN = 0.01


class Incumbent:
    def __init__(self, exact: Exact, clock: Clock) -> None:
        self.exact = exact
        self.clock = clock
        self.model = exact.program.model
        self.value = math.inf  # may be finite with no point: then only better points are of interest
        self.point: Array | None = None
        self.is_whole = has_whole_optimum(exact.program)

    @property
    def cutoff(self) -> float:
        """If there is a better point, then there is one whose value is not above this."""
        return self.rounded_up(self.value) - 1 if self.is_whole and abs(self.value) < 1e9 else self.value

    @property
    def highest_open_bound(self) -> float:
        """The cutoff, or the most that `rounded_up` takes for it."""
        return self.cutoff + _MARGIN * self.is_whole

    def rules_out(self, bound: float) -> bool:
        """Whether a node with this bound can be closed."""
        return bound > self.highest_open_bound

    @property
    def limit(self) -> float:
        """The bound once nothing is left up to the cutoff. The point may lie a rounding error above a whole value."""
        return min(self.value, self.cutoff + 1) if self.is_whole else self.value

    def rounded_up(self, bound: float, margin: float = _MARGIN) -> float:
        return float(np.ceil(bound - margin)) if self.is_whole else bound

    def rounded_warily(self, bound: float) -> float:
        """For a bound that may rest on HiGHS, whose slightest excess over a whole value would rule that value out."""
        return self.rounded_up(bound, _WARY_MARGIN)

    @timed("checking points")
    def offer(self, point: Array) -> bool:
        """Keeps the point if it is better, and feasible for the model as written."""
        point = self.exact.snapped(point)
        values = self.exact.tape.values(point)
        if np.isnan(values[self.exact.needs(values)]).any():  # rounding may have put it just outside a domain
            point = self.exact.snapped(np.round(point, 10))
            values = self.exact.tape.values(point)
        self.clock.work += 2e-5 * (2 + len(self.exact.tape.stages))
        is_better = values[self.exact.program.objective] < self.value
        return bool(is_better) and self.exact.looks_feasible(values) and self.take(point)

    def take(self, point: Array) -> bool:
        """Like `offer` without its screening, which a point that an earlier release stored need not pass."""
        value = self._value_at(point)
        if value >= self.value:
            return False
        self.value, self.point = value, point
        self._tidy(point)
        return True

    def _value_at(self, point: Array) -> float:
        """Infinite unless the point is feasible."""
        if next(violations(self.model, point.tolist(), _TOLERANCE), None) is not None:
            return math.inf
        goal = self.model.objective
        return Evaluator(point.tolist()).value(goal.expression) * (-1 if goal.maximize else 1)

    def _tidy(self, point: Array) -> None:
        """Ipopt stops just short of a bound, and a reader would take 3e-10 for a flow."""
        tidy = point
        for end in (0.0, *self.exact.box):
            tidy = np.where(np.abs(point - end) < 1e-8, end, tidy)
        if (tidy != point).any() and (value := self._value_at(tidy)) <= self.value + 1e-12 * abs(self.value):
            self.value, self.point = value, tidy
