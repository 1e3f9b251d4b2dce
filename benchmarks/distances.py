"""How far a solver's points and bound are from the best known value. Each figure lies between 0 and 1."""

from collections.abc import Sequence
from typing import NamedTuple

LEAST_SIZE = 1e-2  # near zero, the absolute distance decides


class Known(NamedTuple):
    value: float | None  # with None there is nothing to measure against, and every figure is None
    maximize: bool

    def primal_gap(self, objective: float | None) -> float | None:
        """1 without a point, and 0 for one that beats the best known."""
        return self._shortfall(objective, -1.0 if self.maximize else 1.0)

    def bound_distance(self, bound: float | None) -> float | None:
        return self._shortfall(bound, 1.0 if self.maximize else -1.0)

    def primal_integral(self, improvements: Sequence[Sequence[float]] | None, limit: float) -> float | None:
        """The mean of the primal gap over the time limit (Berthold, 2013), from each point's time and value."""
        if improvements is None or self.value is None:
            return None
        gap, total = 1.0, limit
        for seconds, objective in improvements:
            new = min(gap, self.primal_gap(objective) or 0.0)
            total -= (gap - new) * max(0.0, limit - seconds)
            gap = new
        return total / limit

    def _shortfall(self, found: float | None, sign: float) -> float | None:
        if self.value is None:
            return None
        if found is None:
            return 1.0
        return min(1.0, max(0.0, sign * (found - self.value)) / max(abs(self.value), LEAST_SIZE))
