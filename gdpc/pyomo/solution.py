"""A point of the IR as values, duals and reduced costs of Pyomo's components."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.gdp.disjunct import AutoLinkedBinaryVar, AutoLinkedBooleanVar

from gdpc.backend.outcome import Settings
from gdpc.interrupts import deferring_interrupts
from gdpc.pyomo.reader import Reading
from gdpc.study.budget import Budget

if TYPE_CHECKING:
    from gdpc.study.duals import Duals

NO_DUALS = "there are no duals, because gdpc found no local optimum at or beside the point"


class Solution:
    def __init__(self, reading: Reading, point: Sequence[float]) -> None:
        self._reading = reading
        self._point = point
        # The user may fix variables before asking for anything. An indicator is left to its binary, which sets it,
        # because setting it too would round a relaxed binary.
        self._free = [
            (twin, index)
            for index, twins in reading.sources.items()
            for twin in twins
            if not (twin.fixed or isinstance(twin, AutoLinkedBooleanVar))
        ]

    def values(self) -> Any:
        pairs = ((twin, float(self._point[index]) + 0.0) for twin, index in self._free)
        return ComponentMap((twin, _truth(value) if twin.ctype is pyo.BooleanVar else value) for twin, value in pairs)

    @cached_property
    def _duals(self) -> "Duals | None":
        from gdpc.study.duals import duals

        with deferring_interrupts():
            return duals(self._reading.model, self._point, Budget(Settings()))

    def has_duals(self) -> bool:
        return self._duals is not None

    def duals(self) -> dict[Any, float]:
        """Per unit added to the constraint's `lower` and `upper`. An infinite rate is left out."""
        rates = {id(row): rate for row, rate in self._duals.rows} if self._duals else {}
        found = {}
        for constraint, rows in self._reading.rows if self._duals else ():
            shares = [(sign, rates.get(id(row), 0.0)) for row, sign in rows]
            if all(rate is not None for _, rate in shares):
                found[constraint] = sum((sign * (rate or 0.0) for sign, rate in shares), 0.0)
        return found

    def reduced_costs(self) -> Any:
        """An infinite rate is left out."""
        rates = self._duals.variables if self._duals else [None] * len(self._point)
        numbers = ((twin, index) for twin, index in self._free if twin.ctype is pyo.Var)
        return ComponentMap((twin, rates[index]) for twin, index in numbers if rates[index] is not None)


def _truth(value: float) -> bool | None:
    """None for a fraction, by the rule that Pyomo has for indicators."""
    return value > 0.5 if min(abs(value), abs(1 - value)) <= AutoLinkedBinaryVar.INTEGER_TOLERANCE else None
