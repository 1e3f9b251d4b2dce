"""The curvature of a quantity by the rules of composition (Boyd and Vandenberghe, Convex Optimization, 3.2).

What these rules prove, the tangents of the quantity's own atoms hold exactly. It holds where the quantity is defined.
"""

import math
from collections.abc import Iterable

import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Interval
from gdpc.ir.shape import Shape
from gdpc.passes.classify.box import DEEPEST, Box, operator_on
from gdpc.passes.program import Apply, Estimator, Linear, terms_of


class Composition:
    def __init__(self, box: Box, tabulates: bool = False) -> None:
        """Only if it `tabulates` does it look at the second derivatives of curves, which takes milliseconds."""
        self.box = box
        self.tabulates = tabulates
        self.quantities = box.quantities
        self._known: dict[tuple[int, int], bool] = {}

    def bends(self, quantity: int, side: float, depth: int = 0) -> bool:
        """Whether it is convex for a positive `side`, concave for a negative one, and affine for 0."""
        if self.box.is_affine(quantity):
            return True
        key = quantity, (side > 0) - (side < 0)
        if key not in self._known:
            self.box.poll()
            sides = [key[1]] if side else [1, -1]
            self._known[key] = depth < DEEPEST and all(self._proves(quantity, each, depth + 1) for each in sides)
        return self._known[key]

    def all_bend(self, form: Linear, side: int) -> bool:
        return all(self.bends(q, side * c) for q, c in terms_of(form))

    def is_settled(self, quantity: int, side: float) -> bool:
        """Whether no other form could be relaxed better: it has that curvature, or an envelope as a bounded curve."""
        estimator = self.quantities.estimators.get(quantity)
        if estimator is not None and estimator.atom is atoms.Curve and not self.tabulates:
            lo, hi = self.box.range(estimator.args[0])
            if hi - lo < math.inf and self.box.is_affine(estimator.args[0]) and not _has_log_sum_exp(estimator.shape):
                return True
        return self.bends(quantity, side)

    def demands(self, definition: Apply, side: int) -> list[float] | None:
        """The side to which each argument must bend for an operator to bend to `side`. None if none would do."""
        if definition.atom is atoms.Product:
            return None
        ranges = [self.box.range(arg) for arg in definition.args]
        if definition.atom is atoms.Abs and (ranges[0].lo >= 0 or ranges[0].hi <= 0):
            return [side if ranges[0].lo >= 0 else -side]
        atom, box = operator_on(definition, ranges)
        return (side * atom.monotonicity(box)[:, 0]).tolist() if atom.curvature(box)[0] == side else None

    def _proves(self, quantity: int, side: int, depth: int) -> bool:
        definition, estimator = self.quantities.definitions[quantity], self.quantities.estimators.get(quantity)

        def hold(args: Iterable[int], sides: Iterable[float] | None) -> bool:
            return sides is not None and all(self.bends(*pair, depth) for pair in zip(args, sides, strict=True))

        if isinstance(definition, Apply):
            is_proved = hold(definition.args, self.demands(definition, side))
        else:
            is_proved = isinstance(definition, Linear) and hold(definition.args, [side * c for c in definition[1]])
        return is_proved or (estimator is not None and hold(estimator.args, self._as_a_whole(estimator, side)))

    def _as_a_whole(self, estimator: Estimator, side: int) -> list[float] | None:
        """The same as `demands`."""
        if estimator.atom is atoms.Monomial:
            fits = atoms.monomial_curvature(estimator.numbers) == side
            return [side * exponent for exponent in estimator.numbers] if fits else None
        if estimator.atom is atoms.Norm:
            ranges = map(self.box.range, estimator.args)
            return [1.0 if lo >= 0 else -1.0 if hi <= 0 else 0.0 for lo, hi in ranges] if side > 0 else None
        if estimator.atom is atoms.Convex:  # it is made for the box that it is named on
            return [0.0] * len(estimator.args) if estimator.numbers[0] == side else None
        if estimator.atom is atoms.Curve and self.tabulates:
            box = Interval(*np.reshape(self.box.range(estimator.args[0]), (2, 1, 1)))
            curve = atoms.Curve(np.reshape(estimator.numbers, (-1, 1)), box, estimator.shape)  # type: ignore[arg-type]
            return [0.0] if curve.curvature(box)[0] == side else None
        return None


def _has_log_sum_exp(shape: object) -> bool:
    """Intervals lose the second derivative of `log(1 + exp(x))` to cancellation, so such a curve gets no envelope."""
    steps = shape.steps if isinstance(shape, Shape) else ()
    sums = [steps[step.operands[0]] for step in steps if step.operation == "log"]
    return any(steps[operand].operation == "exp" for each in sums for operand in each.operands)
