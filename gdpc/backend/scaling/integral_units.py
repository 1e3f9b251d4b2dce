"""Finds units in which a model of differences, such as a schedule or a packing, has whole data.

In quarter hours, durations of 0.25 and 1.5 hours are whole, and so is the optimum. Powers of two cannot find such
units. The rows are written anew in them, which may change a number in its fifteenth digit.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from gdpc.ir.expression import Expr, Sum, Var
from gdpc.ir.model import Constraint, Model, blocks, with_constraints
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.lowering.factor import Factoriser
from gdpc.passes.lowering.integer_rows import SAME_NUMBER, common_divisor
from gdpc.passes.lowering.magnitudes import QuantitySizes
from gdpc.passes.program import Linear, Quantities, terms_of

_LARGEST = 2.0**20  # whole number; finer units would close no more nodes


class IntegralUnits(NamedTuple):
    model: Model
    units: list[float]
    objective_unit: float


class _NoFitError(Exception):
    pass


def in_integral_units(model: Model, poll: Callable[[], None]) -> IntegralUnits | None:
    """None unless the model is linear, and each row has one continuous variable or the difference of two."""
    try:
        return _Rewriting(model, poll).result()
    except _NoFitError:
        return None


class _Rewriting:
    def __init__(self, model: Model, poll: Callable[[], None]) -> None:
        self.model = model
        self.quantities = Quantities(model)
        self.factoriser = Factoriser(Algebra(self.quantities), QuantitySizes(self.quantities, []), poll)
        self.goal = self._form(model.objective.expression)
        self.rows: dict[int, Linear] = {}  # by the identity of each constraint with a continuous variable
        for constraint in (each for _, block in blocks(model.body) for each in block.constraints):
            poll()
            sides = [side if not isinstance(side, float) else Sum(side, (), ()) for side in constraint[:3:2]]
            form = self._form(Sum(0.0, (1.0, -1.0), tuple(sides)))
            slopes = [c for _, c in self._continuous(form)]
            if len(slopes) > 2 or (len(slopes) == 2 and slopes[0] * slopes[1] > 0):
                raise _NoFitError
            if slopes:
                self.rows[id(constraint)] = form
        self.units = [1.0] * len(model.variables)

    def _form(self, expr: Expr) -> Linear:
        form = self.factoriser.form(expr)
        if len(self.quantities.definitions) > len(self.model.variables) or not math.isfinite(form.constant):
            raise _NoFitError
        return form

    def _continuous(self, form: Linear) -> list[tuple[int, float]]:
        return [(q, c) for q, c in terms_of(form) if not self.quantities.integer[q]]

    def result(self) -> IntegralUnits:
        self._choose_units()
        variables = list(self.model.variables)
        for index, (variable, unit) in enumerate(zip(variables, self.units, strict=True)):
            if variable.kind == "continuous" and variable.lower < variable.upper:
                lower, upper = (_whole(end / unit) for end in (variable.lower, variable.upper))
                start = None if variable.start is None else variable.start / unit
                variables[index] = variable._replace(lower=lower, upper=upper, start=start)
        objective_unit = _divisor([self.goal.constant, *(c * self.units[q] for q, c in terms_of(self.goal))])
        objective = self.model.objective._replace(expression=self._sum(self.goal, objective_unit))
        body = with_constraints(self.model.body, self._constraint)
        return IntegralUnits(Model(tuple(variables), objective, body, name=self.model.name), self.units, objective_unit)

    def _choose_units(self) -> None:
        """Variables that rows tie together get one unit between them, the greatest that divides all their data."""
        rows_of: dict[int, list[Linear]] = defaultdict(list)
        for form in self.rows.values():
            for variable, _ in self._continuous(form):
                rows_of[variable].append(form)
        waiting = {k for k, v in enumerate(self.model.variables) if v.kind == "continuous" and v.lower < v.upper}
        for first in sorted(waiting):
            if first not in waiting:
                continue
            waiting.remove(first)
            group, data = [first], list[float]()
            for variable in group:
                data += [end / self.units[variable] for end in self.model.variables[variable][1:3]]
                for form in rows_of[variable]:
                    slopes = dict(self._continuous(form))
                    size = abs(slopes[variable]) * self.units[variable]
                    data += [form.constant / size, *(c / size for q, c in terms_of(form) if q not in slopes)]
                    for other in waiting.intersection(slopes):
                        waiting.remove(other)
                        self.units[other] = size / abs(slopes[other])
                        group.append(other)
            divisor = _divisor(data)
            for variable in group:
                self.units[variable] *= divisor

    def _constraint(self, constraint: Constraint) -> Constraint:
        if (form := self.rows.get(id(constraint))) is None:
            return constraint
        variable, slope = self._continuous(form)[0]
        return constraint._replace(left=self._sum(form, abs(slope) * self.units[variable]), right=0.0)

    def _sum(self, form: Linear, divisor: float) -> Sum:
        coefficients = tuple(_whole(c * self.units[q] / divisor) for q, c in terms_of(form))
        return Sum(_whole(form.constant / divisor), coefficients, tuple(map(Var, form.args)))


def _divisor(data: list[float]) -> float:
    numbers = [number for number in data if 0 < abs(number) < math.inf] or [1.0]
    divisor = common_divisor(numbers)
    if divisor is None or max(map(abs, numbers)) > _LARGEST * divisor:
        raise _NoFitError
    return divisor


def _whole(number: float) -> float:
    if math.isfinite(number) and not abs(number - round(number)) <= SAME_NUMBER * abs(number):
        raise _NoFitError
    return float(round(number)) if math.isfinite(number) else number
