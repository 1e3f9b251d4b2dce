"""What a callback sees of each new best point."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from gdpc.api.values import Values
from gdpc.backend.outcome import Progress
from gdpc.ir import model as ir
from gdpc.study.budget import Budget


class Solution(Values):
    """A feasible point that is better than all before it. Its `bound` holds for the whole model."""

    def __init__(self, model: ir.Model, point: Sequence[float], progress: Progress) -> None:
        super().__init__(model, point)
        self.objective = progress.objective
        self.bound = progress.bound
        self.gap = progress.gap
        self.nodes = progress.nodes
        self.seconds = progress.seconds

    def __repr__(self) -> str:
        return f"<Solution: objective {self.objective}, bound {self.bound}>"


class Watcher:
    """Listens to all the searches behind one answer. Only the first, whose bound is that of the model, sets a bound."""

    def __init__(self, model: ir.Model, on_solution: Callable[[Solution], Any], budget: Budget) -> None:
        self._model = model
        self._on_solution = on_solution
        self._budget = budget
        self._sign = -1.0 if model.objective.maximize else 1.0
        self._best = math.inf
        self._bound: float | None = None

    def __call__(self, point: Sequence[float], now: Progress) -> bool:
        """True to stop."""
        if now.objective is None or not self._sign * now.objective < self._best:
            return False
        self._best = self._sign * now.objective
        budget = self._budget
        self._bound = self._bound if budget.solves else now.bound
        progress = Progress(budget.elapsed(), budget.nodes + now.nodes, now.open_nodes, now.objective, self._bound)
        stops = bool(self._on_solution(Solution(self._model, point[: len(self._model.variables)], progress)))
        budget.was_interrupted |= stops
        return stops
