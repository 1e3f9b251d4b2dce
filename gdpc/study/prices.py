"""Why this: the binding constraints of a design, and their marginal prices.

With the terms and integers held, the prices are the multipliers of the KKT conditions: the objective's gradient is
the sum of each price times the gradient of `left - right`. So a price is the change in the objective per unit added
to the right side.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gdpc.backend.clock import Clock, StoppedError
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Var
from gdpc.ir.feasibility import GIVEN_TOLERANCE, Judge
from gdpc.ir.model import Constraint
from gdpc.study.budget import Budget
from gdpc.study.gradients import Differentiator, Gradient, combination
from gdpc.study.multipliers import Multipliers, multipliers
from gdpc.study.noise import sizes_of
from gdpc.study.requirements import Case, Requirement, Statement, oriented

_SAME_PRICE = 1e-6
_NEARLY_ZERO = 0.01  # of the estimated size of a variable or of the objective


@dataclass(frozen=True)
class Binding(Statement):
    price: float | None
    unique: bool
    price_range: tuple[float | None, float | None]  # None for no end


class _Row(NamedTuple):
    requirement: Requirement
    gradient: Gradient
    signs: tuple[float, float]  # the range that the sense of the constraint allows its price


def binding_constraints(case: Case, point: Sequence[float], budget: Budget) -> list[Binding]:
    """Those that involve no continuous variable are left out.

    A point within the gap need not be stationary. Then the answer is that of the local optimum beside it, and if
    there is none, there are no prices.
    """
    rows, found, smooth = _kkt(case, point, budget)
    if not found.stationary:
        from gdpc.study.local_optimum import local_optimum

        if better := local_optimum(case.problem, point, budget):
            rows, found, smooth = _kkt(case, better, budget)
    return [_priced(case, row, ends, smooth) for row, ends in zip(rows, found.ranges, strict=False)]


def _kkt(case: Case, point: Sequence[float], budget: Budget) -> tuple[list[_Row], Multipliers, bool]:
    """The binding rows, their multipliers, and whether all functions are smooth at the point."""
    at = Evaluator(point)
    differentiator = Differentiator(at)
    discrete = {index for index, variable in enumerate(case.model.variables) if variable.kind != "continuous"}
    rows = [row for row in _binding_rows(case, at, differentiator) if not discrete.issuperset(row.gradient)]
    target = differentiator.gradient(case.model.objective.expression)
    gradients = [row.gradient for row in rows] + differentiator.ties
    signs = [row.signs for row in rows] + [(-math.inf, math.inf)] * len(differentiator.ties)

    # A variable with an infinite slope, as under a square root at zero, gives no condition.
    steep = {index for each in (target, *gradients) for index, slope in each.items() if not math.isfinite(slope)}
    steep -= discrete
    held = discrete | steep
    target, *gradients = ({i: s for i, s in each.items() if s and i not in held} for each in (target, *gradients))
    sensitivity = _slopes_that_matter(case, at, differentiator, budget)
    found = multipliers(target, gradients, signs, sensitivity, budget.is_spent)
    return rows, found, not steep and not differentiator.has_kinks


def _slopes_that_matter(case: Case, at: Evaluator, differentiator: Differentiator, budget: Budget) -> dict[int, float]:
    """Per variable, the size of the objective over its own. Empty if time runs out, and then there are no prices."""
    try:
        estimated = sizes_of(case.model, Clock(budget.time_left(), budget.is_spent))
    except StoppedError:
        return {}
    sizes = dict(enumerate(map(max, map(abs, at.point), (_NEARLY_ZERO * estimated.variables).tolist())))
    for tie in differentiator.ties:  # its last variable is the one that it defines
        own = max(tie)
        reach = sum(abs(slope) * sizes[i] for i, slope in tie.items() if i != own and math.isfinite(slope))
        sizes[own] = max(sizes.get(own, 0.0), reach)
    objective = max(abs(at.value(case.model.objective.expression)), _NEARLY_ZERO * estimated.objective)
    return {index: objective / size for index, size in sizes.items() if size}


def _binding_rows(case: Case, at: Evaluator, differentiator: Differentiator) -> Iterator[_Row]:
    judge = Judge(case.model.variables, at, GIVEN_TOLERANCE)
    for requirement in case.requirements():
        constraint = _as_constraint(case, requirement)
        if constraint is None or (requirement.term is not None and at.point[requirement.term] < 0.5):
            continue
        excess, scale = at.excess(constraint)
        # The first test is cheap, but a big-M or a date would let a slack row pass it.
        if excess >= 0 or (-excess <= GIVEN_TOLERANCE * scale and -excess <= judge.slack(constraint)):
            left, right = differentiator.gradient(constraint.left), differentiator.gradient(constraint.right)
            raising_costs = (constraint.sense == ">=") != case.model.objective.maximize
            lowest = 0.0 if constraint.sense != "==" and raising_costs else -math.inf
            highest = 0.0 if constraint.sense != "==" and not raising_costs else math.inf
            yield _Row(requirement, combination([(1.0, left), (-1.0, right)]), (lowest, highest))


def _as_constraint(case: Case, requirement: Requirement) -> Constraint | None:
    kind, at, term = requirement
    match kind:
        case "constraint":
            return oriented(case.blocks[term].constraints[at])
        case "lower":
            return Constraint(Var(at), ">=", case.model.variables[at].lower)
        case "upper":
            return Constraint(Var(at), "<=", case.model.variables[at].upper)
        case "fix":
            return Constraint(case.fixes[at].expression, "==", case.fixes[at].value)
    return None


def _priced(case: Case, row: _Row, ends: tuple[float, float], smooth: bool) -> Binding:
    """Of a range, the price is the end that holds when an inequality is eased or an equation's right side rises."""
    least, most = ends
    unique = math.isfinite(most - least) and most - least <= _SAME_PRICE * max(abs(least), abs(most))
    if row.signs == (-math.inf, math.inf):
        preferred = [least, most] if case.model.objective.maximize else [most, least]
    else:
        preferred = [least if row.signs[0] == 0 else most]
    price = next((end + 0.0 for end in preferred if math.isfinite(end) and (smooth or unique)), None)
    price_range = (least + 0.0 if math.isfinite(least) else None, most + 0.0 if math.isfinite(most) else None)
    return Binding(**vars(case.describe(row.requirement)), price=price, unique=unique, price_range=price_range)
