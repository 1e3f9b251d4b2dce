"""Least-error multipliers for the KKT conditions at a point, with its terms and integers held.

They are the duals of the LP that successive linear programming would solve next: the model, linearised at the point,
within a small box around it. So no threshold has to say which constraints bind, and no step depends on units.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.lp.highs import PLAIN, new_highs, pass_model, solving
from gdpc.backend.lp.rows import Rows, totals
from gdpc.backend.scaling.sizes import Sizes
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.model import Constraint, Model, blocks
from gdpc.study.gradients import Differentiator, Gradient, combination

_RADIUS = 1e-5  # of the box, as a share of each variable's size
_EXACT = 1e-9  # the relative error below which a local solve could add nothing


class _Row(NamedTuple):
    """`gradient . step <= slack`, or an equation."""

    gradient: Gradient
    slack: float
    is_equation: bool


class KktFit:
    """The multipliers that come nearest to the KKT conditions at one point, and how near that is.

    Inside, the objective is minimised, and `cost + sum(multiplier * gradient)` is the reduced cost.
    """

    def __init__(self, model: Model, point: Sequence[float], sizes: Sizes, clock: Clock) -> None:
        self._sign = -1.0 if model.objective.maximize else 1.0
        self._count = len(point)
        self._clock = clock
        self.step = np.zeros(len(point))  # to the LP's optimum
        at = Evaluator(point)
        differentiator = Differentiator(at)
        in_force = (block for term, block in blocks(model.body) if term is None or point[term] > 0.5)
        self._constraints = [constraint for block in in_force for constraint in block.constraints]
        rows = [self._linearised(constraint, at, differentiator) for constraint in self._constraints]
        target = combination([(self._sign, differentiator.gradient(model.objective.expression))])
        self._ties = differentiator.ties
        rows += [_Row(tie, 0.0, True) for tie in self._ties]

        # The variables of the kinks come after those of the model, each at the first of its ties.
        width = self._count + len(self._ties)
        self._size = np.zeros(width)
        self._size[: self._count] = np.maximum(np.abs(point), 0.1 * sizes.variables)
        for tie in self._ties:
            kink = max(tie)
            reach = np.nansum([abs(slope) * self._size[index] for index, slope in tie.items() if index != kink])
            self._size[kink] = max(self._size[kink], 2 * float(reach))
        self._room = np.array([[-math.inf], [math.inf]]).repeat(width, axis=1)
        for index, (variable, value) in enumerate(zip(model.variables, point, strict=True)):
            is_free = variable.kind == "continuous"
            self._room[:, index] = (variable.lower - value, variable.upper - value) if is_free else 0.0

        self._cost = totals(np.array(list(target), np.intp), np.array(list(target.values())), width)
        self._slack = np.array([row.slack for row in rows])
        self._rows = Rows(
            np.array([len(row.gradient) for row in rows], np.intp),
            np.array([index for row in rows for index in row.gradient], np.intp),
            np.array([slope for row in rows for slope in row.gradient.values()], float),
            np.array([row.is_equation for row in rows], bool),
        )
        self._row_of = np.arange(len(rows)).repeat(self._rows.length)
        self._hold_steep_variables()
        self._multipliers = self._solve()
        if self._orient_kinks():
            self._multipliers = self._solve()
        typical_cost = float(np.median(sizes.costs)) if len(sizes.costs) else 0.0
        self._judge(np.abs(point), max(abs(at.value(model.objective.expression)), typical_cost))

    def _linearised(self, constraint: Constraint, at: Evaluator, differentiator: Differentiator) -> _Row:
        self._clock.poll()
        left, sense, right, *_ = constraint
        sign = -1.0 if sense == ">=" else 1.0
        gradient = combination([(sign, differentiator.gradient(left)), (-sign, differentiator.gradient(right))])
        return _Row(gradient, max(0.0, -at.excess(constraint)[0]), sense == "==")

    def _per_row(self, values: Array) -> Array:
        return totals(self._row_of, values, len(self._slack))

    def _hold_steep_variables(self) -> None:
        """A variable with an infinite slope, as under a square root at zero, gives no condition."""
        column, value = self._rows.column, self._rows.value
        is_steep = ~np.isfinite(value)
        value[is_steep] = 0.0
        self._is_near = self._slack <= _RADIUS * self._per_row(np.abs(value) * self._size[column])
        self._is_steep = ~np.isfinite(self._cost)
        self._is_steep[column[is_steep & self._is_near[self._row_of]]] = True
        self._cost[self._is_steep] = 0.0
        self._room[:, self._is_steep] = 0.0

    def _solve(self) -> Array:
        """Each step is scaled to lie in [-1, 1], each row to a sum of 1, and the costs to at most 1."""
        import highspy

        radius = np.where(self._room[0] < self._room[1], _RADIUS * self._size, 0.0)
        slopes, cost = self._rows.value * radius[self._rows.column], self._cost * radius
        reach, cost_unit = self._per_row(np.abs(slopes)), np.abs(cost).max(initial=0.0)
        kept, multipliers = self._is_near & (reach > 0), np.zeros(len(reach))
        if not (kept.any() and cost_unit):
            return multipliers
        rows = self._rows._replace(value=slopes / reach[self._row_of]).only(kept)
        box = np.clip(np.nan_to_num(self._room / radius), -1.0, 1.0)
        tolerances = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        highs = new_highs(solver="simplex", **PLAIN, **tolerances)
        pass_model(highs, cost / cost_unit, rows, box)
        lowest, highest = np.where(rows.equal, 0.0, -np.inf), (self._slack / reach)[kept]
        highs.changeRowsBounds(len(lowest), np.arange(len(lowest), dtype=np.int32), lowest, highest)
        with solving(highs, cbSimplexInterrupt=lambda event: event.interrupt(bool(self._clock.reason_to_stop()))):
            highs.run()
        self._clock.poll()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            solution = highs.getSolution()
            self.step = (np.array(solution.col_value) * radius)[: self._count]
            multipliers[kept] = -np.array(solution.row_dual) * cost_unit / reach[kept]
        return np.where(self._rows.equal, multipliers, np.maximum(multipliers, 0.0))

    def _orient_kinks(self) -> bool:
        """The pieces that meet at a kink share its weight, so their multipliers have one sign. True if they did not."""
        pieces = defaultdict(list)
        for row, tie in enumerate(self._ties, len(self._constraints)):
            pieces[max(tie)].append(row)
        shares = [(rows, self._multipliers[rows]) for rows in pieces.values() if len(rows) > 1]
        if not any(share.min() < 0 < share.max() for _, share in shares):
            return False
        signs = np.ones(len(self._slack))
        for rows, share in shares:
            self._rows.equal[rows], signs[rows] = False, math.copysign(1.0, share.sum())
        self._rows.value[:] *= signs[self._row_of]
        return True

    def _judge(self, magnitudes: Array, objective_size: float) -> None:
        """Errors are relative to what cancels. `error` also forgives one that is small beside the objective."""
        pull, cancelled = self._rows.combined(self._multipliers, len(self._cost))
        reduced = self._cost + pull
        distance = np.abs(np.where(reduced > 0, *self._room))  # to the bound towards which the objective falls
        is_held = distance <= _RADIUS * self._size
        share = np.nan_to_num(np.abs(reduced) / (cancelled + np.abs(self._cost)))
        self._reduced = np.where(is_held & (share > 1e-12), reduced, 0.0)

        magnitudes = np.concatenate([magnitudes, np.zeros(len(self._ties))])
        row_size = self._per_row(np.abs(self._rows.value) * magnitudes[self._rows.column])
        is_priced = self._multipliers != 0
        share = np.where(is_held, np.fmin(share, np.where(distance > 0, distance / magnitudes, 0.0)), share)
        row_share = np.where(is_priced & (self._slack > 0), self._slack / row_size, 0.0)
        errors = np.concatenate([share, row_share])
        gains = (
            np.abs(reduced) * np.minimum(distance, self._size),
            np.where(is_priced, self._multipliers * self._slack, 0),
        )
        self.is_exact = bool(errors.max(initial=0.0) <= _EXACT)
        self.error = float(np.fmin(errors, np.concatenate(gains) / objective_size).max(initial=0.0))

    def rates(self) -> tuple[list[tuple[Constraint, float | None]], list[float | None]]:
        """Of the objective, in its own sense: per constraint in force, and per variable."""
        column, is_free = self._rows.column, self._room[0] < self._room[1]
        has_steep, has_free = (self._per_row(1.0 * marks[column]) > 0 for marks in (self._is_steep, is_free))
        multipliers = np.where(self._is_near & has_steep & ~has_free, math.nan, self._multipliers).tolist()
        rows = [
            (constraint, self._rate(multiplier if constraint.sense == ">=" else -multiplier))
            for constraint, multiplier in zip(self._constraints, multipliers, strict=False)
        ]
        reduced = np.where(self._is_steep, math.nan, self._reduced)[: self._count].tolist()
        return rows, list(map(self._rate, reduced))

    def _rate(self, value: float) -> float | None:
        return self._sign * value + 0.0 if math.isfinite(value) else None
