"""A solution pool: the best point of each of the best distinct designs that the searches have come across."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Expr
from gdpc.ir.feasibility import is_feasible
from gdpc.ir.model import Model

Key: TypeAlias = tuple[int, ...]

_WORTH_A_CHECK = 1e-6  # the relative gain; a rough point can seem better by the tolerance alone


class Member(NamedTuple):
    value: float  # to be minimised
    point: tuple[float, ...]


class Pool:
    """Two points are one design if they agree in all of the `marks`, which take whole values.

    It serves the searches of any model that restricts this one, and whose further variables come last.
    """

    def __init__(self, model: Model, marks: Sequence[Expr], capacity: int) -> None:
        self.model = model
        self.marks = marks
        self.capacity = capacity
        self.sign = -1.0 if model.objective.maximize else 1.0
        self.members: dict[Key, Member] = {}

    def key(self, point: Sequence[float]) -> Key:
        at = Evaluator(point)
        return tuple(round(at.value(mark)) for mark in self.marks)

    def best_first(self) -> list[tuple[Key, Member]]:
        return sorted(self.members.items(), key=lambda item: item[1].value)

    def consider(self, rough: Sequence[float], polished: Iterable[Sequence[float]]) -> None:
        """Draws on the `polished` forms of a point that looks feasible, but only if it would enter."""
        value = self._member(rough).value
        if self._admits(self.key(rough), value + _WORTH_A_CHECK * abs(value)):
            points = (point[: len(self.model.variables)] for point in polished)
            if (point := next((point for point in points if is_feasible(self.model, point)), None)) is not None:
                self.add(point)

    def add(self, point: Sequence[float]) -> None:
        """The point must be feasible."""
        key, member = self.key(point), self._member(point)
        if self._admits(key, member.value):
            self.members[key] = member
            if len(self.members) > self.capacity:
                del self.members[self.best_first()[-1][0]]

    def _member(self, point: Sequence[float]) -> Member:
        value = self.sign * Evaluator(point).value(self.model.objective.expression)
        return Member(value, tuple(point[: len(self.model.variables)]))

    def _admits(self, key: Key, value: float) -> bool:
        if key in self.members:
            return value < self.members[key].value
        return len(self.members) < self.capacity or value < max(member.value for member in self.members.values())
