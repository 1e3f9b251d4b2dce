"""The model as written, behind the presolved one that a search works on."""

from functools import cached_property

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.polish import polished
from gdpc.backend.formulation.screening import Exact
from gdpc.ir.feasibility import is_feasible
from gdpc.passes.lowering.lower import lower
from gdpc.passes.presolve.reduction import Reduction


class Written:
    def __init__(self, reduction: Reduction, clock: Clock) -> None:
        self.reduction = reduction
        self.model = reduction.written
        self.clock = clock

    def feasible_point(self, point: Array) -> Array | None:
        """What a point of the presolved model stands for. The two round differently, so it may need polishing."""
        restored = self.reduction.restored(point)
        if is_feasible(self.model, restored.tolist()):
            return restored
        self.clock.work += 1e-3
        return next((each for each in polished(self._exact, restored) if is_feasible(self.model, each.tolist())), None)

    @cached_property
    def _exact(self) -> Exact:
        return Exact(lower(self.model, self.clock.poll))
