"""Penalty successive linear programming, SLP (Zhang, Kim and Lasdon, 1985), with second-order corrections.

Each step solves the linearised problem in a trust region, warm, with our own simplex method. The linear rows hold from
the first step on, and the others are elastic. A selection of terms that is infeasible so shows after a few LPs, and a
problem that is linear once its discrete variables are fixed takes one.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock, timed
from gdpc.backend.formulation.screening import Exact
from gdpc.backend.lp.checked import LinearProgram
from gdpc.backend.lp.rows import totals
from gdpc.backend.lp.simplex import Sides
from gdpc.backend.nlp.step_lp import Iterate, LinearProblem, StepLp
from gdpc.kernels.simplex.state import OPTIMAL

_SLACK = 1e-9  # relative; a box that propagation has narrowed may leave the rows no room for rounding
_WIDE = 100.0  # times its scale; the longest step of a variable on which the rows depend linearly
_FAR = 1e3  # times its size; a start beyond that is an artefact of an unbounded relaxation


@dataclass(frozen=True)
class Parameters:
    iterations: int = 60
    radius: float = 0.25  # of each variable's scale, at the start
    penalty: float = 10.0  # on a row's relative violation, in units of the objective's scale
    penalty_growth: float = 30.0  # where it has stalled at a point that is infeasible
    largest_penalty: float = 1e4
    feasible: float = 1e-7  # the relative violation from which polishing can take over
    restorable: float = 0.02  # the relative violation from which an unfinished descent is made feasible
    restoration_steps: int = 5
    converged: float = 1e-6  # the relative gain that is not worth a step
    hope: float = 5.0  # it gives up once so many steps like the last would not reach the cutoff
    shrinkage: float = 0.65  # of a variable's radius, when it turns back
    growth: float = 2.0  # when it goes on to the edge, and the step was good


class LocalPoint(NamedTuple):
    point: Array
    violation: float  # the sum of the rows' relative violations; zero if the point counts as feasible
    value: float
    is_vertex: bool = False  # then the trust region did not bind, and a second-order method has nothing to add


class _Step(NamedTuple):
    step: Array
    multipliers: Array  # their sizes, by row


class Slp:
    """It can be run many times, on boxes inside the first, and keeps its basis."""

    parameters = Parameters()

    def __init__(self, exact: Exact, start: Array, box: Array, clock: Clock) -> None:
        """The terms are those that `start` selects. Integers that `box` leaves open are relaxed."""
        self.clock = clock
        is_free = box[1] - box[0] > 1e-9 * (1 + np.abs(np.clip(0.0, *box)))
        self._fixed = np.where(box[0] * box[1] <= 0, 0.0, box.mean(axis=0))
        self.lp = lp = StepLp(exact, np.where(is_free, np.clip(start, *box), self._fixed), box, is_free, clock)
        self._sizes = exact.sizes[lp.free]
        self._solver = LinearProgram(np.zeros(lp.width), clock)
        self._basis: Sides | None = None

    def begin(self, start: Array, box: Array, pull: Array | None = None) -> bool:
        """Linearises at `start`, or further inside the box if the functions are undefined there."""
        free = self.lp.free
        self._box, self._pull = box[:, free], np.zeros(len(free)) if pull is None else pull[free]
        x = np.clip(np.clip(start[free], -_FAR * self._sizes, _FAR * self._sizes), *self._box)
        centre = np.clip([x - self._sizes, x + 2 * self._sizes], *self._box).mean(axis=0)
        for share in (0.0, 0.01, 0.3, 1.0):
            point = self._fixed.copy()
            point[free] = x + share * (centre - x)
            if (here := self.lp.at(point)) is not None:
                self.here, self._slopes = here, self.lp.slopes(here)
                self._scale = np.minimum(self._box[1] - self._box[0], 2 * np.maximum(np.abs(x), self._sizes))
                self._penalty = self.parameters.penalty
                self.set_radius(self.parameters.radius)
                self._rescale()
                return True
        return False

    def set_radius(self, share: float | Array) -> None:
        self._radius = np.where(self.lp.is_nonlinear, share, np.maximum(share, _WIDE)) * self._scale

    def _rescale(self) -> None:
        """A row's scale is how far it moves when its variables move by about their own size."""
        reach = np.minimum(np.abs(self.here.point[self.lp.free]) + 0.1 * self._scale, 2 * self._scale)
        scales = self.lp.change(np.abs(self._slopes), reach)
        self._row_scale = np.clip(scales[:-1], 1e-4, 1e7)
        self.goal_scale = max(float(scales[-1]), 1e-3 * abs(self.here.sums[-1])) or 1.0
        self._price = self._penalty * (self.goal_scale + np.abs(self._pull).sum())

    def linearised(self, sums: Array) -> LinearProblem:
        x, radius = self.here.point[self.lp.free], self._radius
        steps = np.array([np.maximum(self._box[0] - x, -radius), np.minimum(self._box[1] - x, radius)])
        steps += _SLACK * (1 + np.abs(x)) * [[-1], [1]]
        problem = self.lp.problem(sums, self._slopes, steps, self._row_scale, self._price)
        problem.cost[: len(x)] += self._pull
        return problem

    def _step(self, sums: Array) -> _Step | None:
        solver, (cost, rows, box) = self._solver, self.linearised(sums)
        solver.cost = cost
        solver.load(rows, box, self._basis)
        status, point, multipliers = solver.solve_unchecked()
        self._basis = solver.basis()
        self.clock.work += 1e-4
        if status != OPTIMAL:
            return None
        return _Step(point[: self.lp.one], totals(self.lp.source, np.abs(multipliers), len(self._row_scale)))

    def _moved(self, step: Array) -> Iterate | None:
        point, free = self.here.point.copy(), self.lp.free
        point[free] = np.clip(point[free] + step, *self._box)
        return self.lp.at(point)

    def _accept(self, trial: Iterate) -> None:
        self.here, self._slopes = trial, self.lp.slopes(trial)

    def _reach_linear_rows(self) -> bool:
        """The first step is taken whatever it does to the other rows, and as far as the linear ones ask."""
        for share in (self.parameters.radius, 1.0, _FAR):
            self.set_radius(share)
            if (found := self._step(self.here.sums)) is not None:
                break
        if found is None:
            return False
        self.set_radius(self.parameters.radius)
        for share in (1.0, 0.999, 0.9):  # the LP's point may lie on the edge of a domain
            if (trial := self._moved(share * found.step)) is not None:
                self._accept(trial)
                return True
        return False

    def _found(self, is_vertex: bool = False) -> LocalPoint:
        relative = self.lp.violations(self.here.sums) / self._row_scale
        violation = float(relative.sum()) if relative.max(initial=0.0) > self.parameters.feasible else 0.0
        return LocalPoint(self.here.point, violation, float(self.here.sums[-1]), is_vertex)

    @timed("SLP")
    def solve(
        self, start: Array, box: Array, cutoff: float = math.inf, pull: Array | None = None, iterations: int = 0
    ) -> LocalPoint | None:
        """The best iterate. `pull` is a further cost on the variables. None if the linear rows cannot be met."""
        if not self.begin(start, box, pull):
            return None
        if not len(self.lp.free):
            return self._found(is_vertex=True)
        first = self.here.point
        if not self._reach_linear_rows():
            return None
        if (
            not self.lp.is_nonlinear.any()
            and (np.abs(self.here.point - first)[self.lp.free] <= 0.5 * self._radius).all()
        ):
            return self._found(is_vertex=True)
        return self._descend(cutoff, iterations or self.parameters.iterations)

    def _merit(self, point: Array, sums: Array, weights: Array) -> float:
        return float(sums[-1] + self._pull @ point[self.lp.free] + weights @ self.lp.violations(sums))

    def _descend(self, cutoff: float, iterations: int) -> LocalPoint:
        p, lp = self.parameters, self.lp
        best = reached = self._found()
        weights, last_step = np.zeros(len(lp.lower)), np.zeros(len(lp.free))
        for iteration in range(iterations):
            if iteration % 8 == 0:
                self._rescale()
            here = self.here
            if (found := self._step(here.sums)) is None:
                break
            # Powell's rule: each row's weight in the merit function follows its multiplier.
            wanted = 1.5 * found.multipliers + 1e-3 * self.goal_scale / self._row_scale
            weights = np.minimum(np.maximum(wanted, (weights + wanted) / 2), self._price / self._row_scale)
            linear, now = here.sums + lp.change(self._slopes, found.step), self._merit(here.point, here.sums, weights)
            predicted = now - self._merit(here.point, linear, weights) - float(self._pull @ found.step)
            left = float((lp.violations(linear) / self._row_scale).sum())
            is_inside = bool((np.abs(found.step) <= 0.5 * self._radius).all())
            step, ratio = self._try(found.step, linear, weights, now, predicted)
            self._adapt_radius(step, last_step, ratio)
            last_step, reached = step if ratio > 0 else last_step, self._found(is_inside)
            if (reached.violation, reached.value) <= (best.violation, best.value) or self._pull.any():
                best = reached
            size = max(abs(now), 1e-3 * self.goal_scale)
            if reached.violation == 0 and predicted < p.converged * size:
                return best._replace(is_vertex=is_inside)
            if reached.violation > 0 and left > 0.9 * reached.violation and predicted < 1e-3 * self._price * left:
                if self._penalty >= p.largest_penalty or reached.value > cutoff:
                    break
                self._penalty *= p.penalty_growth
                self._radius = np.maximum(self._radius, 0.02 * self._scale)
                self._rescale()
            elif iteration > 3 and ratio > 0 and min(now, reached.value) - p.hope * max(predicted, 0.0) > cutoff:
                break
            elif (
                reached.violation > 0 and left < p.feasible and (iteration > iterations - 6 or predicted < 1e-5 * size)
            ):
                self._radius[lp.is_nonlinear] *= 0.4  # shorter steps leave less of the rows' curvature
        return self._restored(best) if 0 < reached.violation < p.restorable and reached.value < cutoff else best

    def _restored(self, best: LocalPoint) -> LocalPoint:
        """Newton steps onto the rows, each in a trust region not much larger than the violation."""
        self._price *= self.parameters.penalty_growth
        for _ in range(self.parameters.restoration_steps):
            before = self._found().violation
            for share in (3 * before, 100 * before):
                self.set_radius(min(share, 0.1))
                if (found := self._step(self.here.sums)) is None or (trial := self._moved(found.step)) is None:
                    return best
                if (self.lp.violations(trial.sums) / self._row_scale).sum() < 0.3 * before:
                    break
            assert trial is not None
            self._accept(trial)
            if not 0 < (reached := self._found()).violation < 0.7 * before:
                break
        return min(best, reached, key=lambda each: (each.violation, each.value))

    def _try(self, step: Array, linear: Array, weights: Array, now: float, predicted: float) -> tuple[Array, float]:
        """Moves if the step gains enough. Gives the step, and the share of the prediction that it gained, or zero."""

        def gain(trial: Iterate | None) -> float:
            return -math.inf if trial is None else now - self._merit(trial.point, trial.sums, weights)

        trial = self._moved(step)
        if trial is not None and gain(trial) < 0.7 * predicted and self.lp.is_elastic.any():
            corrected = self._step(self.here.sums + trial.sums - linear)
            if corrected is not None and gain(second := self._moved(corrected.step)) > gain(trial):
                trial, step = second, corrected.step
        if trial is None or not gain(trial) > 0.01 * predicted > 0:
            return step, 0.0
        self._accept(trial)
        return step, gain(trial) / predicted

    def _adapt_radius(self, step: Array, last_step: Array, ratio: float) -> None:
        p, radius, is_nonlinear = self.parameters, self._radius, self.lp.is_nonlinear
        if ratio == 0:
            factor = 0.35 * np.max(np.abs(step) / radius, where=is_nonlinear & (radius > 0), initial=0.01)
        else:
            goes_on = (np.abs(step) > 0.9 * radius) & (ratio > 0.3)
            factor = np.where(step * last_step < 0, p.shrinkage, np.where(goes_on, p.growth, 1.0))
            factor *= 0.7 if ratio < 0.1 else 1.0
        self._radius = np.where(is_nonlinear, radius * factor, radius)
