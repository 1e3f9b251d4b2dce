"""The best point so far. Inside the search every value is to be minimised."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock, timed
from gdpc.backend.formulation.polish import polished
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.search.written import Written
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.feasibility import is_feasible
from gdpc.ir.model import Model
from gdpc.passes.presolve.integrality import has_integral_optimum

# By how much a number may pass a whole value and still count as that value.
_MARGIN = 1e-6
_WARY_MARGIN = 0.01
_SAME_VALUE = 1e-10  # relative; presolve changes the objective's rounding
_TIDY_LOSS = 1e-7  # the share of its value that a point may lose for its exact zeros

# Hears of a point that looks feasible, whether or not it is the best, and may draw on its polished forms.
Listener: TypeAlias = Callable[[Array, Iterable[Array]], None]


class Incumbent:
    def __init__(self, exact: Exact, clock: Clock, may_round: bool = True) -> None:
        """With `may_round`, bounds are rounded up where the optimal value is known to be an integer."""
        self.exact = exact
        self.clock = clock
        self.model = exact.program.model
        self.value = math.inf  # may be finite with no point: then only better points are of interest
        self.point: Array | None = None
        self.written: Written | None = None  # if the model is a presolved one
        self.written_point: Array | None = None  # `point`, in the model as written
        self.found_by = ""  # the name of a plugin
        self.listener: Listener | None = None
        self.is_integral = may_round and has_integral_optimum(exact.program)
        if clock.audit:
            clock.audit.incumbent(self)

    @property
    def cutoff(self) -> float:
        """If there is a better point, then there is one whose value is not above this."""
        return self.rounded_up(self.value) - 1 if self.is_integral and abs(self.value) < 1e9 else self.value

    @property
    def highest_open_bound(self) -> float:
        """The cutoff, or the most that `rounded_up` takes for it."""
        return self.cutoff + _MARGIN * self.is_integral

    def rules_out(self, bound: float) -> bool:
        """Whether a node with this bound can be closed."""
        return bound > self.highest_open_bound

    @property
    def limit(self) -> float:
        """The bound once nothing is left up to the cutoff. The point may lie a rounding error above a whole value."""
        return min(self.value, self.cutoff + 1) if self.is_integral else self.value

    def rounded_up(self, bound: float, margin: float = _MARGIN) -> float:
        return float(np.ceil(bound - margin)) if self.is_integral else bound

    def rounded_warily(self, bound: float) -> float:
        """For a bound that may rest on HiGHS, whose slightest excess over a whole value would rule that value out."""
        return self.rounded_up(bound, _WARY_MARGIN)

    @timed("checking points")
    def offer(self, point: Array) -> bool:
        """Keeps the point if it is better, and feasible for the model as written."""
        point = self.exact.snapped(point)
        values = self.exact.tape.values(point)
        if np.isnan(
            values[self.exact.domain_conditions(values)]
        ).any():  # rounding may have put it just outside a domain
            point = self.exact.snapped(np.round(point, 10))
            values = self.exact.tape.values(point)
        self.clock.work += 2e-5 * (2 + len(self.exact.tape.stages))
        is_better = values[self.exact.program.objective] < self.value
        if self.listener and not is_better and self.exact.looks_feasible(values):
            self.listener(point, polished(self.exact, point))
        return bool(is_better) and self.exact.looks_feasible(values) and self.take_polished(point)

    def take(self, point: Array, found_by: str = "") -> bool:
        """Keeps the very point, if it is better and feasible. It is for one that has been polished already."""
        value = self.value_at(point)
        if not (value < self.value and is_feasible(self.model, point.tolist())):
            return False
        written_point = point if self.written is None else self.written.feasible_point(point)
        if written_point is None:
            return False
        if self.written is not None:
            written_value = _value_in(self.written.model, written_point)
            value = value if written_value <= value + _SAME_VALUE * abs(value) else written_value
        return self._keep(value, point, written_point, found_by)

    def take_written(self, written_point: Array, found_by: str) -> bool:
        """The same for a point of the model as written."""
        if self.written is None:
            return self.take(written_point, found_by)
        model, point = self.written.model, self.written.reduction.reduced(written_point)
        value = _value_in(model, written_point)
        return is_feasible(model, written_point.tolist()) and self._keep(value, point, written_point, found_by)

    def _keep(self, value: float, point: Array, written_point: Array, found_by: str) -> bool:
        if is_better := value < self.value:
            self.value, self.point, self.written_point, self.found_by = value, point, written_point, found_by
            if self.listener:
                self.listener(point, [point])
        return is_better

    def confirms(self, value: float, point: Array | None) -> bool:
        """Checks a worker's point. Its nodes were cut off by `value`, so they count only if this is as good."""
        if point is not None:
            self.take(point, "a worker")
        return self.value <= value or self.value - value <= 1e-12 * abs(value)

    def take_polished(self, point: Array) -> bool:
        """A polished point gains nothing from the tolerance."""
        before, rough = self.value, self.value_at(point)
        for candidate in polished(self.exact, point):
            self.clock.work += 1e-4 * (1 + len(self.exact.tape.stages))
            self.take(candidate)
            if self.value <= rough + _TIDY_LOSS * abs(rough) + 1e-12:
                break
        return self.value < before

    def value_at(self, point: Array) -> float:
        return _value_in(self.model, point)


def _value_in(model: Model, point: Array) -> float:
    return Evaluator(point.tolist()).value(model.objective.expression) * (-1 if model.objective.maximize else 1)
