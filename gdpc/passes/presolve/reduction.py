"""A presolved model, with the way there from the model as written, and the way back (postsolve)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import Array
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Expr
from gdpc.ir.model import Model


class Reduction(NamedTuple):
    """The two models have the same feasible points and objective values, under `reduced` and `restored`.

    `kept`, `removed` and the expressions number the written variables first, and then the added ones.
    """

    written: Model
    model: Model
    kept: tuple[int, ...]  # the variables of `model`
    removed: tuple[tuple[int, Expr], ...]  # each value is in variables that are kept, or that stand later here
    added: tuple[Expr, ...]  # each value is in earlier variables
    findings: dict[str, int]  # how many there were of each kind
    selectors: tuple[tuple[str, ...], ...]  # the binaries that select the terms of each recovered disjunction

    def reduced(self, point: Array) -> Array:
        """An unknown value is NaN, and so is what depends on it."""
        at = Evaluator(point.tolist())
        for value in self.added:
            at.point.append(at.value(value))
        return np.array(at.point)[list(self.kept)]

    def restored(self, point: Array) -> Array:
        """Rounding may take a value past a bound, so it is put back."""
        return np.clip(self._completed(point), *_bounds(self.written)) + 0.0

    def _completed(self, point: Array) -> Array:
        at = Evaluator(self._spread(point, 0.0).tolist())
        for variable, value in reversed(self.removed):
            number = at.value(value)  # It is undefined only in a term that is not selected, where any will do.
            at.point[variable] = number if math.isfinite(number) else 0.0
        return np.array(at.point[: len(self.written.variables)])

    def restored_ray(self, point: Array, ray: Array) -> Array:
        """What was removed follows its definition over the first step."""
        start, tip = (self._completed(each) for each in (point, point + ray))
        steps = self._spread(ray, np.nan)[: len(start)]
        return np.where(np.isnan(steps), tip - start, steps)

    def reduced_box(self, box: Array) -> Array:
        """Holds every point of the box. It may hold more, since it does not limit what was removed."""
        added = np.repeat([[0.0], [1.0]], len(self.added), axis=1)
        return np.hstack([box, added])[:, list(self.kept)]

    def restored_boxes(self, boxes: list[Array]) -> Iterator[Array]:
        whole = _bounds(self.written)
        own = np.array([variable for variable in self.kept if variable < whole.shape[1]], dtype=np.intp)
        for box in boxes:
            restored = whole.copy()
            restored[:, own] = box[:, : len(own)]
            yield restored

    def _spread(self, values: Array, rest: float) -> Array:
        spread = np.full(len(self.written.variables) + len(self.added), rest)
        spread[list(self.kept)] = values
        return spread


def _bounds(model: Model) -> Array:
    return np.array([[v.lower for v in model.variables], [v.upper for v in model.variables]])
